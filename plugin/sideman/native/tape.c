/* Plays one frame of a network from its tape. tape.py records the steps.
 *
 * On a single frame numpy spends several times longer between its calls than in them.
 */
#include "vectors.h"

enum { MOST_ROWS = LANES == 16 ? 8 : 4, MOST_VECTORS = 8, MOST_TAPS = 32 }; /* to fit the registers */
typedef int16_t Packed __attribute__((may_alias));
typedef int32_t Integers __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t Index __attribute__((may_alias));

enum Operation { PRODUCT, SUM, RELU, GATHER, REMEMBER, CELL, SCALE, BANDS, LOG1P, EXPM1, ROOT };

/* `out`, `a`, `b` and `bias` are offsets in memory. Matrices are stored by rows. */
typedef struct {
    int32_t operation, out, a, b, bias;
    int32_t rows, width, depth, stride;
    int32_t time_taps, time_spacing, across_taps, across_spacing;
    int32_t ring_frames, frame_size;
    float gain;
} Step;

typedef struct __attribute__((may_alias)) {
    int32_t place;
    float weight;
} Term;

typedef struct {
    const float *taps[MOST_TAPS], *weights, *bias;
    float *out;
    int tap_count, width, depth, skipped; /* the last counts weights */
    float unit; /* unless it is 0, the weights are 16-bit multiples of this */
} Product;

INLINE Vector unpacked(const Packed *weights) {
    int32_t wide[LANES]; /* by way of an array, GCC makes two instructions of this */
    for (int lane = 0; lane < LANES; lane++) wide[lane] = weights[lane];
    return __builtin_convertvector(*(const Integers *)wide, Vector);
}

/* A block of the product, summed in registers. Reads may pass the end of a row; writes do not. */
INLINE void tile(const Product *p, int row, int column, const int rows, const int vectors,
                 const int packed) {
    const long width = p->width, depth = p->depth;
    Vector sums[MOST_ROWS][MOST_VECTORS];
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < vectors; v++)
            sums[r][v] = (Vector){0};
    long at = p->skipped + column;
    for (int tap = 0; tap < p->tap_count; tap++) {
        const float *x = p->taps[tap] + row * depth;
        for (long k = 0; k < depth; k++, at += width)
            UNROLLED for (int r = 0; r < rows; r++)
                UNROLLED for (int v = 0; v < vectors; v++)
                    sums[r][v] += x[r * depth + k] *
                                  (packed ? unpacked((const Packed *)p->weights + at + v * LANES)
                                          : ((const Vector *)(p->weights + at))[v]);
    }
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < vectors; v++) {
            const long start = column + v * LANES;
            const Vector sum = sums[r][v] * (packed ? p->unit : 1) + *(const Vector *)(p->bias + start);
            float *out = p->out + (row + r) * width + start;
            if (start + LANES <= width)
                *(Vector *)out = sum;
            else
                for (int lane = 0; start + lane < width; lane++) out[lane] = sum[lane];
        }
}

/* Tiles of `vectors`, for as long as they fit. Returns the first column that is left. */
INLINE int tiles(const Product *p, int row, int column, const int rows, const int vectors,
                 const int packed) {
    for (; column + (vectors - 1) * LANES < p->width; column += vectors * LANES)
        tile(p, row, column, rows, vectors, packed);
    return column;
}

/* Several rows from end to end. */
INLINE void stripe(const Product *p, int row, const int rows) {
    const int column = p->width % (3 * LANES) ? 0 : tiles(p, row, 0, rows, 3, 0);
    tiles(p, row, tiles(p, row, column, rows, 2, 0), rows, 1, 0);
}

/* One row. A narrow tile waits on its own sums, so the widest that fits is taken. */
INLINE void lone_row(const Product *p, int row, const int packed) {
    int column = 0;
    UNROLLED for (int vectors = MOST_VECTORS; vectors > 0; vectors--)
        column = tiles(p, row, column, 1, vectors, packed);
}

INLINE const float *ring_frame(const Step *s, const float *ring, int64_t frame) {
    return ring + frame % s->ring_frames * s->frame_size;
}

/* out = bias + a b, where the columns of `a` are gathered from each tap of a ring.
 * Taps from before frame 0 are silent, and are left out. So a ring never has to be cleared. */
INLINE void product(const Step *s, float *memory, int64_t frame) {
    Product p = {.weights = memory + s->b, .bias = memory + s->bias, .out = memory + s->out,
                 .width = s->width, .depth = s->depth, .unit = s->gain};
    int age = s->time_taps - 1;
    for (; frame < age * s->time_spacing; age--) p.skipped += s->across_taps * s->depth * s->width;
    for (; age >= 0; age--)
        for (int across = 0; across < s->across_taps; across++)
            p.taps[p.tap_count++] = ring_frame(s, memory + s->a, frame - age * s->time_spacing) +
                                    across * s->across_spacing * s->depth;
    if (p.unit) {
        lone_row(&p, 0, 1);
        return;
    }
    int row = 0;
    for (; row + MOST_ROWS <= s->rows; row += MOST_ROWS) stripe(&p, row, MOST_ROWS);
    for (; row + MOST_ROWS / 2 <= s->rows; row += MOST_ROWS / 2) stripe(&p, row, MOST_ROWS / 2);
    for (; row < s->rows; row++) lone_row(&p, row, 0);
}

/* Lambert's continued fraction, good to 1e-5. Unlike tanhf, it is vectorised. */
INLINE float fast_tanh(float x) {
    x = x > 6.3f ? 6.3f : x;
    x = x < -6.3f ? -6.3f : x;
    const float s = x * x;
    return x * (34459425 + s * (4729725 + s * (135135 + s * (990 + s)))) /
           (34459425 + s * (16216200 + s * (945945 + s * (13860 + s * 45))));
}

typedef union {
    float value;
    int32_t bits;
} Number;

/* For x >= 0. The exponent's share, and a series for a mantissa near 1. */
INLINE float fast_log1p(float x) {
    Number n = {1 + x};
    const int32_t exponent = (n.bits - 0x3f3504f3) >> 23; /* the bits of the root of a half */
    n.bits -= exponent * (1 << 23);
    const float t = (n.value - 1) / (n.value + 1), s = t * t;
    return 0.69314718f * exponent + t * (2 + s * (2 / 3.f + s * (2 / 5.f + s * (2 / 7.f))));
}

/* For x from 0 to 80. A power of two, and a series for what is left. */
INLINE float fast_expm1(float x) {
    const int32_t exponent = (int32_t)(x * 1.44269504f + 0.5f);
    const float t = x - 0.69314718f * exponent, power = (Number){.bits = (exponent + 127) << 23}.value;
    const float rest = t * (1 + t * (0.5f + t * (1 / 6.f + t * (1 / 24.f + t * (1 / 120.f)))));
    return power * rest + (power - 1);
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

/* The root of each band's weighted power. A bin's imaginary part is `stride` after its real one. */
INLINE void bands(const Step *s, float *memory) {
    const Index *counts = (const Index *)(memory + s->bias);
    const Term *term = (const Term *)(memory + s->b);
    const float *real = memory + s->a, *imaginary = real + s->stride;
    for (int band = 0; band < s->rows; band++) {
        float power = 0;
        for (const Term *end = term + counts[band]; term < end; term++) {
            const float x = real[term->place], y = imaginary[term->place];
            power += term->weight * (x * x + y * y);
        }
        memory[s->out + band] = __builtin_sqrtf(power);
    }
}

/* Short rows would cost more in calls to memcpy than in copying. */
INLINE void copy(float *restrict out, const float *restrict in, int n) {
    int i = 0;
    for (; i + 4 <= n; i += 4) memcpy(out + i, in + i, 4 * sizeof *out);
    UNROLLED for (int rest = 0; rest < 3; rest++)
        if (i + rest < n) out[i + rest] = in[i + rest];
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
        if (width == 1)
            for (int r = 0; r < rows; r++) out[r * stride] = a[((const Index *)b)[r]];
        else
            for (int r = 0; r < rows; r++) copy(out + r * stride, a + ((const Index *)b)[r], width);
        break;
    case REMEMBER:
        memcpy((float *)ring_frame(s, out, frame), a, width * sizeof *out);
        break;
    case CELL:
        for (int r = 0; r < rows; r++)
            cell(out + r * width, b + r * width, a + 4 * r * width, width);
        break;
    case SCALE:
        for (int i = 0; i < width; i++) out[i] = a[i] * b[i];
        break;
    case BANDS:
        bands(s, memory);
        break;
    case LOG1P:
        for (int i = 0; i < width; i++) out[i] = fast_log1p(a[i]);
        break;
    case EXPM1:
        for (int i = 0; i < width; i++) out[i] = fast_expm1(a[i]);
        break;
    case ROOT:
        for (int i = 0; i < width; i++) out[i] = __builtin_sqrtf(a[i]);
        break;
    }
}

void play(const Step *steps, int count, float *memory, int64_t frame) {
    for (int i = 0; i < count; i++) play_step(steps + i, memory, frame);
}

typedef struct {
    int64_t in, in_size, out, out_size;
} Ends;

/* Several frames, whose inputs lie `stride` floats apart in `x`. */
void play_frames(const Step *steps, int count, float *memory, const Ends *ends, int64_t first,
                 int frames, const float *x, int64_t stride, float *y) {
    for (int i = 0; i < frames; i++) {
        memcpy(memory + ends->in, x + i * stride, ends->in_size * sizeof *x);
        play(steps, count, memory, first + i);
        memcpy(y + i * ends->out_size, memory + ends->out, ends->out_size * sizeof *y);
    }
}

/* The widest build that suits this processor. Ask the narrowest.
 * Processors with AVX-512 but not VBMI lower their clock to run it, and would slow the DAW too. */
int most_lanes(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512vbmi")) return 16;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 8;
#endif
    return 4;
}
