/* A 16-bit copy of unit-norm columns, and its products with a few unit vectors.

   A panel holds 16 columns. Each 32-bit word of it is one column's values in a pair of
   rows, so one instruction multiplies and adds both, and no sum runs across a vector.
   Unit norms keep every sum within 32 bits. */
#include <stdint.h>
#include <string.h>

#include "dispatch.h"

#define COARSE_UNIT 32767.0
#define COARSE_PANEL 16
/* The most vectors in a sweep. Each is a run of such words. */
#define COARSE_VECTORS 4

/* Column j is (X[rows, j] - shift[j] - remainder[j]) * roots * inverse_scales[j]. */
typedef struct {
    const void *X;
    /* Strides in numbers, not bytes. One of them is 1. */
    ptrdiff_t row_stride, column_stride, m, n;
    int is_single;
    const ptrdiff_t *rows;
    const double *roots, *shift, *remainder, *inverse_scales;
} Stored;

/* out[v * pitch + c] = column c of a panel times vector v, for 2 or 4 vectors. */
typedef void (*Sweep)(const uint32_t *panel, const uint32_t *vectors, ptrdiff_t pairs, int count,
                      int32_t *out, ptrdiff_t pitch);

/* The nearest integer, in the low half of a word. */
static inline uint32_t coarse_round(double value)
{
    return (uint32_t)((int32_t)(value + 32768.5) - 32768) & 0xffff;
}

static void sweep_plain(const uint32_t *panel, const uint32_t *vectors, ptrdiff_t pairs, int count,
                        int32_t *out, ptrdiff_t pitch)
{
    uint32_t sums[COARSE_VECTORS][COARSE_PANEL] = {{0}};
    for (ptrdiff_t i = 0; i < pairs; i++, panel += COARSE_PANEL, vectors++)
        for (int v = 0; v < count; v++)
            for (int c = 0; c < COARSE_PANEL; c++)
                sums[v][c] += (uint32_t)((int16_t)panel[c] * (int16_t)vectors[v * pairs])
                              + (uint32_t)((int16_t)(panel[c] >> 16)
                                           * (int16_t)(vectors[v * pairs] >> 16));
    for (int v = 0; v < count; v++)
        memcpy(out + v * pitch, sums[v], sizeof(sums[v]));
}

#define DEFINE_SWEEP(bytes, attributes, multiply)                                            \
    typedef uint32_t words_##bytes __attribute__((vector_size(bytes), aligned(4)));          \
    typedef int32_t signed_##bytes __attribute__((vector_size(bytes)));                      \
    attributes __attribute__((always_inline)) static inline void sweep_of_##bytes(           \
        const uint32_t *panel, const uint32_t *vectors, ptrdiff_t pairs, const int count,    \
        int32_t *out, ptrdiff_t pitch)                                                       \
    {                                                                                        \
        enum { PARTS = 4 * COARSE_PANEL / bytes };                                           \
        words_##bytes sums[COARSE_VECTORS][PARTS] = {{{0}}}, zero = {0};                     \
        for (ptrdiff_t i = 0; i < pairs; i++, panel += COARSE_PANEL) {                       \
            __builtin_prefetch((const void *)((uintptr_t)panel + 2048));                     \
            _Pragma("GCC unroll 4") for (int v = 0; v < count; v++) {                        \
                words_##bytes b = zero + vectors[v * pairs + i];                             \
                _Pragma("GCC unroll 4") for (int p = 0; p < PARTS; p++) {                    \
                    words_##bytes a = ((const words_##bytes *)panel)[p];                     \
                    sums[v][p] += (words_##bytes)(multiply);                                 \
                }                                                                            \
            }                                                                                \
        }                                                                                    \
        _Pragma("GCC unroll 4") for (int v = 0; v < count; v++)                              \
            _Pragma("GCC unroll 4") for (int p = 0; p < PARTS; p++)                          \
                ((words_##bytes *)(out + v * pitch))[p] = sums[v][p];                        \
    }                                                                                        \
    attributes static void sweep_##bytes(                                                    \
        const uint32_t *panel, const uint32_t *vectors, ptrdiff_t pairs, int count,          \
        int32_t *out, ptrdiff_t pitch)                                                       \
    {                                                                                        \
        if (count == 2)                                                                      \
            sweep_of_##bytes(panel, vectors, pairs, 2, out, pitch);                          \
        else                                                                                 \
            sweep_of_##bytes(panel, vectors, pairs, 4, out, pitch);                          \
    }

/* With MOLS_EVERY_WIDTH, all widths are built with their one instruction spelled out.
   They are slow then, but can be tested on any processor. */
#if defined(MOLS_EVERY_WIDTH)
#define HALVES(T, a, b) \
    ((T)(a << 16) >> 16) * ((T)(b << 16) >> 16) + ((T)a >> 16) * ((T)b >> 16)
DEFINE_SWEEP(64, , HALVES(signed_64, a, b))
DEFINE_SWEEP(32, , HALVES(signed_32, a, b))
DEFINE_SWEEP(16, , HALVES(signed_16, a, b))
#define OFFER_SWEEPS(offer) offer(1, sweep_64) offer(1, sweep_32) offer(1, sweep_16)
#elif defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#include <immintrin.h>
DEFINE_SWEEP(64, __attribute__((target("avx512bw"))), _mm512_madd_epi16((__m512i)a, (__m512i)b))
DEFINE_SWEEP(32, __attribute__((target("avx2"))), _mm256_madd_epi16((__m256i)a, (__m256i)b))
#define OFFER_SWEEPS(offer) \
    offer(__builtin_cpu_supports("avx512bw"), sweep_64) offer(__builtin_cpu_supports("avx2"), sweep_32)
#elif defined(__aarch64__) && defined(__GNUC__)
#include <arm_neon.h>
DEFINE_SWEEP(16, , vpaddq_s32(vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b)),
                              vmull_high_s16((int16x8_t)a, (int16x8_t)b)))
#define OFFER_SWEEPS(offer) offer(1, sweep_16)
#else
#define OFFER_SWEEPS(offer)
#endif

/* Write the sweeps that this processor can run, widest first. Returns how many. */
static int available_sweeps(Sweep sweeps[4])
{
    int count = 0;
#define OFFER(is_supported, sweep) if (is_supported) sweeps[count++] = sweep;
    OFFER_SWEEPS(OFFER)
    sweeps[count++] = sweep_plain;
    return count;
}

/* Rows are copied in runs of this many. */
#define COARSE_RUN 1024

#define DEFINE_COPIES(type)                                                                  \
    CLONED_FOR("avx2") void pack_by_row_##type(                                              \
        const Stored *t, ptrdiff_t left, ptrdiff_t right, uint32_t *copy)                    \
    {                                                                                        \
        ptrdiff_t pairs = (t->m + 1) / 2;                                                    \
        for (ptrdiff_t i = 0; i < t->m; i += 2) {                                            \
            ptrdiff_t next = SMALLER(i + 1, t->m - 1);                                       \
            const type *x = (const type *)t->X + t->rows[i] * t->row_stride;                 \
            const type *y = (const type *)t->X + t->rows[next] * t->row_stride;              \
            double a = t->roots[i] * COARSE_UNIT, b = (next - i) * t->roots[next] * COARSE_UNIT; \
            for (ptrdiff_t j = left; j < right; j += COARSE_PANEL) {                         \
                uint32_t *out = copy + j * pairs + i / 2 * COARSE_PANEL;                     \
                const double *shift = t->shift + j, *rest = t->remainder + j;                \
                const double *scale = t->inverse_scales + j;                                 \
                ptrdiff_t count = SMALLER(COARSE_PANEL, right - j);                          \
                FETCH(x + j, 8 * t->row_stride * sizeof(type));                              \
                FETCH(y + j, 8 * t->row_stride * sizeof(type));                              \
                SIMD()                                                                       \
                for (ptrdiff_t c = 0; c < count; c++)                                        \
                    out[c] = coarse_round((x[j + c] - shift[c] - rest[c]) * scale[c] * a)    \
                             | coarse_round((y[j + c] - shift[c] - rest[c]) * scale[c] * b) << 16; \
            }                                                                                \
        }                                                                                    \
    }                                                                                        \
                                                                                             \
    /* out = rows top to bottom of column j, times a factor. */                              \
    DISPATCHED void column_##type(                                                           \
        const Stored *t, ptrdiff_t j, ptrdiff_t top, ptrdiff_t bottom, double factor, double *out) \
    {                                                                                        \
        const type *x = (const type *)t->X + j * t->column_stride;                           \
        double shift = t->shift[j], rest = t->remainder[j], scale = t->inverse_scales[j];    \
        const double *roots = t->roots + top;                                                \
        const ptrdiff_t *rows = t->rows + top, count = bottom - top, step = t->row_stride;   \
        if (step == 1 && rows[count - 1] - rows[0] == count - 1) {                           \
            x += rows[0];                                                                    \
            SIMD()                                                                           \
            for (ptrdiff_t i = 0; i < count; i++)                                            \
                out[i] = (x[i] - shift - rest) * scale * roots[i] * factor;                  \
        } else                                                                               \
            for (ptrdiff_t i = 0; i < count; i++)                                            \
                out[i] = (x[rows[i] * step] - shift - rest) * scale * roots[i] * factor;     \
    }

#ifdef __GNUC__
#define FETCH(place, ahead)                                         \
    __builtin_prefetch((const void *)((uintptr_t)(place) + (ahead))), \
        __builtin_prefetch((const void *)((uintptr_t)(place) + (ahead) + 64))
#else
#define FETCH(place, ahead)
#endif

DEFINE_COPIES(float)
DEFINE_COPIES(double)

static void stored_column(const Stored *t, ptrdiff_t j, ptrdiff_t top, ptrdiff_t bottom,
                          double factor, double *out)
{
    (t->is_single ? column_float : column_double)(t, j, top, bottom, factor, out);
}

/* Write `count` values, times a factor, into half as many words. */
CLONED_FOR("avx2") void coarse_words(const double *x, ptrdiff_t count, double factor, uint32_t *out)
{
    SIMD()
    for (ptrdiff_t i = 0; i < count / 2; i++)
        out[i] = coarse_round(x[2 * i] * factor) | coarse_round(x[2 * i + 1] * factor) << 16;
    if (count % 2)
        out[count / 2] = coarse_round(x[count - 1] * factor);
}

CLONED_FOR("avx2") void pack_by_column(const Stored *t, ptrdiff_t left, uint32_t *panel)
{
    double run[COARSE_RUN];
    uint32_t words[COARSE_PANEL][COARSE_RUN / 2 + 16];
    ptrdiff_t width = SMALLER(COARSE_PANEL, t->n - left);
    memset(words + width, 0, (COARSE_PANEL - width) * sizeof(words[0]));
    for (ptrdiff_t top = 0; top < t->m; top += COARSE_RUN, panel += COARSE_RUN / 2 * COARSE_PANEL) {
        ptrdiff_t count = SMALLER(COARSE_RUN, t->m - top);
        for (ptrdiff_t c = 0; c < width; c++) {
            stored_column(t, left + c, top, top + count, 1, run);
            coarse_words(run, count, COARSE_UNIT, words[c]);
        }
        for (ptrdiff_t i = 0; i < (count + 1) / 2; i++)
            for (int c = 0; c < COARSE_PANEL; c++)
                panel[i * COARSE_PANEL + c] = words[c][i];
    }
}

/* Copy the columns from `left`, where a panel begins, to `right`. */
static void coarse_pack(const Stored *t, ptrdiff_t left, ptrdiff_t right, uint32_t *copy)
{
    if (t->column_stride == 1)
        (t->is_single ? pack_by_row_float : pack_by_row_double)(t, left, right, copy);
    else
        for (ptrdiff_t j = left; j < right; j += COARSE_PANEL)
            pack_by_column(t, j, copy + j * ((t->m + 1) / 2));
}

/* A true product is at most (|its coarse one| * unit + error) * upper. For a new
   direction, its square leaves `norms`. For the residual, it gives the gains' `bounds`. */
CLONED_FOR("avx2") void coarse_apply(const int32_t *products, double unit, double error,
                                     const double *upper, double *norms, const double *is_open,
                                     double *bounds, ptrdiff_t n)
{
    if (!bounds) {
        SIMD()
        for (ptrdiff_t j = 0; j < n; j++) {
            double most = (fabs((double)products[j]) * unit + error) * upper[j];
            norms[j] -= most * most;
        }
        return;
    }
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++) {
        double most = (fabs((double)products[j]) * unit + error) * upper[j];
        double bound = most * most / (norms[j] > 1e-100 ? norms[j] : 1e-100);
        bounds[j] = is_open[j] > 0 ? bound : -1;
    }
}

/* out[c][s] = columns[c] times row s of Q, exactly, for four columns of m numbers. */
DISPATCHED void four_products(const double *Q, ptrdiff_t pitch, ptrdiff_t count, ptrdiff_t m,
                              double *const columns[4], double *const out[4])
{
    const double *a = columns[0], *b = columns[1], *c = columns[2], *d = columns[3];
    for (ptrdiff_t s = 0; s < count; s += 2) {
        ptrdiff_t t = SMALLER(s + 1, count - 1);
        const double *p = Q + s * pitch, *q = Q + t * pitch;
        double pa = 0, pb = 0, pc = 0, pd = 0, qa = 0, qb = 0, qc = 0, qd = 0;
        SIMD(reduction(+ : pa, pb, pc, pd, qa, qb, qc, qd))
        for (ptrdiff_t i = 0; i < m; i++) {
            pa += p[i] * a[i], pb += p[i] * b[i], pc += p[i] * c[i], pd += p[i] * d[i];
            qa += q[i] * a[i], qb += q[i] * b[i], qc += q[i] * c[i], qd += q[i] * d[i];
        }
        out[0][t] = qa, out[1][t] = qb, out[2][t] = qc, out[3][t] = qd;
        out[0][s] = pa, out[1][s] = pb, out[2][s] = pc, out[3][s] = pd;
    }
}
