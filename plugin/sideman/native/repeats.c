/* How well a sound repeats itself at each lag. notes/period.py says how, and does the same. */
#include "vectors.h"

enum { VECTORS = 4 }; /* of lags at a time; `lags` is a multiple of the widest */

/* `x` has `size` samples, and then `lags` zeros. */
void find_repeats(const float *x, int size, int lags, float *repeats) {
    for (int lag = 0; lag < lags; lag += VECTORS * LANES) {
        Vector sums[VECTORS] = {{0}};
        for (int i = 0; i < size - lag; i++)
            UNROLLED for (int v = 0; v < VECTORS; v++)
                sums[v] += x[i] * *(const Vector *)(x + i + lag + v * LANES);
        memcpy(repeats + lag, sums, sizeof sums);
    }
    double overlapping = 2.0 * repeats[0];
    for (int lag = 0; lag < lags; lag++) {
        repeats[lag] = (float)(2 * repeats[lag] / (overlapping + 1e-20));
        overlapping -= x[lag] * x[lag] + x[size - 1 - lag] * x[size - 1 - lag];
    }
}
