/* Plays one frame of a network from its tape. tape.py records the steps.
 *
 * On a single frame numpy spends several times longer between its calls than in them.
 * Plain C with GCC's and Clang's vector types; it allocates nothing and knows nothing of Python.
 */
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

enum { LANES = 8, MOST_ROWS = 4, MOST_VECTORS = 8, MOST_TAPS = 32 };
typedef float Vector __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t Index __attribute__((may_alias));

enum Operation { PRODUCT, SUM, RELU, GATHER, REMEMBER, CELL };

/* `out`, `a`, `b` and `bias` are offsets in memory. Matrices are stored by rows. */
typedef struct {
    int32_t operation, out, a, b, bias;
    int32_t rows, width, depth, stride;
    int32_t time_taps, time_spacing, across_taps, across_spacing;
    int32_t ring_frames, frame_size;
    float gain;
} Step;

typedef struct {
    const float *taps[MOST_TAPS], *weights, *bias;
    float *out;
    int tap_count, width, depth;
} Product;

/* A block of the product, summed in registers. Reads may pass the end of a row; writes do not. */
INLINE void tile(const Product *p, int row, int column, const int rows, const int vectors) {
    const long width = p->width, depth = p->depth;
    Vector sums[MOST_ROWS][MOST_VECTORS];
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < vectors; v++)
            sums[r][v] = ((const Vector *)(p->bias + column))[v];
    const float *weights = p->weights + column;
    for (int tap = 0; tap < p->tap_count; tap++) {
        const float *x = p->taps[tap] + row * depth;
        for (long k = 0; k < depth; k++, weights += width)
            UNROLLED for (int r = 0; r < rows; r++)
                UNROLLED for (int v = 0; v < vectors; v++)
                    sums[r][v] += x[r * depth + k] * ((const Vector *)weights)[v];
    }
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < vectors; v++) {
            const Vector sum = sums[r][v];
            const long start = column + v * LANES;
            float *out = p->out + (row + r) * width + start;
            if (start + LANES <= width)
                *(Vector *)out = sum;
            else
                for (int lane = 0; start + lane < width; lane++) out[lane] = sum[lane];
        }
}

/* Tiles of `vectors`, for as long as they fit. Returns the first column that is left. */
INLINE int tiles(const Product *p, int row, int column, const int rows, const int vectors) {
    for (; column + (vectors - 1) * LANES < p->width; column += vectors * LANES)
        tile(p, row, column, rows, vectors);
    return column;
}

INLINE const float *ring_frame(const Step *s, const float *ring, int64_t frame) {
    return ring + (frame + s->ring_frames) % s->ring_frames * s->frame_size;
}

/* out = bias + a b, where the columns of `a` are gathered from each tap of a ring. */
INLINE void product(const Step *s, float *memory, int64_t frame) {
    Product p = {.weights = memory + s->b, .bias = memory + s->bias, .out = memory + s->out,
                 .width = s->width, .depth = s->depth};
    for (int age = s->time_taps - 1; age >= 0; age--)
        for (int across = 0; across < s->across_taps; across++)
            p.taps[p.tap_count++] = ring_frame(s, memory + s->a, frame - age * s->time_spacing) +
                                    across * s->across_spacing * s->depth;
    int row = 0;
    for (; row + MOST_ROWS <= s->rows; row += MOST_ROWS) {
        const int column = s->width % (3 * LANES) ? 0 : tiles(&p, row, 0, MOST_ROWS, 3);
        tiles(&p, row, tiles(&p, row, column, MOST_ROWS, 2), MOST_ROWS, 1);
    }
    for (; row < s->rows; row++) {
        const int column = tiles(&p, row, tiles(&p, row, 0, 1, MOST_VECTORS), 1, 4);
        tiles(&p, row, tiles(&p, row, column, 1, 2), 1, 1);
    }
}

/* Lambert's continued fraction, good to 1e-5. Unlike tanhf, it is vectorised. */
INLINE float fast_tanh(float x) {
    x = x > 6.3f ? 6.3f : x;
    x = x < -6.3f ? -6.3f : x;
    const float s = x * x;
    return x * (34459425 + s * (4729725 + s * (135135 + s * (990 + s)))) /
           (34459425 + s * (16216200 + s * (945945 + s * (13860 + s * 45))));
}

INLINE float logistic(float x) { return 0.5f + 0.5f * fast_tanh(0.5f * x); }

/* One place of an LSTM. Its gates are in PyTorch's order: input, forget, candidate, output. */
INLINE void cell(float *restrict out, float *restrict state, const float *restrict gates, int n) {
    for (int i = 0; i < n; i++) {
        state[i] = logistic(gates[n + i]) * state[i] +
                   logistic(gates[i]) * fast_tanh(gates[2 * n + i]);
        out[i] = logistic(gates[3 * n + i]) * fast_tanh(state[i]);
    }
}

INLINE void sum(float *restrict out, const float *a, const float *b, float gain, int n) {
    for (int i = 0; i < n; i++) out[i] = a[i] + gain * b[i];
}

INLINE void play_step(const Step *s, float *memory, int64_t frame) {
    float *out = memory + s->out, *a = memory + s->a, *b = memory + s->b;
    const int rows = s->rows, width = s->width, stride = s->stride;
    switch (s->operation) {
    case PRODUCT:
        product(s, memory, frame);
        break;
    case SUM: /* `b` is one row, for every row of `a` */
        for (int r = 0; r < rows; r++) sum(out + r * width, a + r * width, b, s->gain, width);
        break;
    case RELU:
        for (int i = 0; i < width; i++) out[i] = a[i] > 0 ? a[i] : 0;
        break;
    case GATHER: /* `b` says where in `a` each row begins */
        for (int r = 0; r < rows; r++)
            memcpy(out + r * stride, a + ((const Index *)b)[r], width * sizeof *out);
        break;
    case REMEMBER:
        memcpy((float *)ring_frame(s, out, frame), a, width * sizeof *out);
        break;
    case CELL:
        for (int r = 0; r < rows; r++)
            cell(out + r * width, b + r * width, a + 4 * r * width, width);
        break;
    }
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static void play_with_avx2(const Step *steps, int count,
                                                               float *memory, int64_t frame) {
    for (int i = 0; i < count; i++) play_step(steps + i, memory, frame);
}
#endif

void play(const Step *steps, int count, float *memory, int64_t frame) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        play_with_avx2(steps, count, memory, frame);
        return;
    }
#endif
    for (int i = 0; i < count; i++) play_step(steps + i, memory, frame);
}
