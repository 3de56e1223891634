/* Plain C with GCC's and Clang's vector types. It allocates nothing and knows nothing of Python.
 * It is built once for each width of vector, which LANES gives in floats.
 */
#pragma once
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

typedef float Vector __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
