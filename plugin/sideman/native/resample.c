/* One hop of the chain's audio from a piece of input. resampler.py says how, and does the same. */
#include "vectors.h"

typedef struct {
    float *input;       /* `taps` samples from before, then room for the piece */
    const float *table; /* `phases` + 1 rows of `taps`, which is a multiple of 16 */
    float *hop;
    double step; /* input samples from one output sample to the next */
    double last_in, last_out, pole; /* of the DC filter */
    float ceiling;
    int32_t taps, phases, hop_size;
} Resampler;

INLINE float filtered(const Resampler *r, double position) {
    const int whole = (int)position;
    const double phase = (position - whole) * r->phases;
    const float *x = r->input + whole, *row = r->table + (int)phase * r->taps;
    const float between = (float)(phase - (int)phase);
    Vector sums = {0};
    for (int i = 0; i < r->taps; i += LANES) {
        const Vector early = *(const Vector *)(row + i), late = *(const Vector *)(row + r->taps + i);
        sums += *(const Vector *)(x + i) * (early + between * (late - early));
    }
    float sum = 0;
    UNROLLED for (int lane = 0; lane < LANES; lane++) sum += sums[lane];
    return sum;
}

/* `count` new samples are in place. The first output's filter begins at `position` in `input`. */
void make_hop(Resampler *r, int count, double position) {
    float *const piece = r->input + r->taps;
    for (int i = 0; i < count; i++) {
        const float x = piece[i] - piece[i] == 0 ? piece[i] : 0; /* not NaN or infinite */
        piece[i] = x > r->ceiling ? r->ceiling : x < -r->ceiling ? -r->ceiling : x;
    }
    for (int i = 0; i < r->hop_size; i++)
        r->hop[i] = r->taps ? filtered(r, position + i * r->step) : piece[i];
    memmove(r->input, r->input + count, r->taps * sizeof *r->input);

    double in = r->last_in, out = r->last_out;
    for (int i = 0; i < r->hop_size; i++) {
        out = r->pole * out + (1 + r->pole) / 2 * (r->hop[i] - in);
        in = r->hop[i];
        r->hop[i] = (float)out;
    }
    r->last_in = in;
    r->last_out = out * out < 1e-30 ? 0 : out; /* a denormal would slow all that follows */
}
