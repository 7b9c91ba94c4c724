/* The solver's inner loops. They call no BLAS, so they start no threads. */
#include <float.h>
#include <string.h>

#include "dispatch.h"

/* Columns a step: the output stays in the first-level cache while rows stream by. */
#define PANEL 1024

#ifdef __GNUC__
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
typedef long long quad_mask __attribute__((vector_size(32)));
#define QUAD(x, j) (*(const quad *)((x) + (j)))
#endif

DISPATCHED double vector_dot(const double *a, const double *b, ptrdiff_t n)
{
    ptrdiff_t j = 0;
    double total = 0;
#ifdef __GNUC__
    /* A pragma's reduction goes through memory, which for short vectors is most of the
       time. Four chains hide the latency of the additions. */
    quad s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
    for (; j + 16 <= n; j += 16) {
        s0 += QUAD(a, j) * QUAD(b, j);
        s1 += QUAD(a, j + 4) * QUAD(b, j + 4);
        s2 += QUAD(a, j + 8) * QUAD(b, j + 8);
        s3 += QUAD(a, j + 12) * QUAD(b, j + 12);
    }
    for (; j + 4 <= n; j += 4)
        s0 += QUAD(a, j) * QUAD(b, j);
    s0 = (s0 + s1) + (s2 + s3);
    if (j < n)
        total = a[j] * b[j] + (j + 1 < n ? a[j + 1] * b[j + 1] : 0)
                + (j + 2 < n ? a[j + 2] * b[j + 2] : 0);
    return total + ((s0[0] + s0[2]) + (s0[1] + s0[3]));
#else
    for (; j < n; j++)
        total += a[j] * b[j];
    return total;
#endif
}

DISPATCHED void vector_add(double *out, double weight, const double *x, ptrdiff_t n)
{
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++)
        out[j] += weight * x[j];
}

/* Take a direction out of the rows `which`: each loses its share times the direction, where
   its share is `scale` times their product. Four rows at a time read the direction once. */
DISPATCHED_WIDE void vector_project(double *rows, ptrdiff_t pitch, const ptrdiff_t *which,
                                    ptrdiff_t count, const double *direction, double scale,
                                    ptrdiff_t n, double *shares)
{
    /* The last rows go through the same sums, so that equal rows stay equal in every digit. */
    for (ptrdiff_t k = 0, last = count - 1; k < count; k += 4) {
        const double *a = rows + which[k] * pitch;
        const double *b = rows + which[SMALLER(k + 1, last)] * pitch;
        const double *c = rows + which[SMALLER(k + 2, last)] * pitch;
        const double *d = rows + which[SMALLER(k + 3, last)] * pitch;
        double sa = 0, sb = 0, sc = 0, sd = 0;
        SIMD(reduction(+ : sa, sb, sc, sd))
        for (ptrdiff_t j = 0; j < n; j++) {
            double x = direction[j];
            sa += x * a[j], sb += x * b[j], sc += x * c[j], sd += x * d[j];
        }
        double sums[4] = {sa, sb, sc, sd};
        for (ptrdiff_t i = k; i < SMALLER(k + 4, count); i++) {
            double *row = rows + which[i] * pitch, share = shares[i] = scale * sums[i - k];
            SIMD()
            for (ptrdiff_t j = 0; j < n; j++)
                row[j] -= share * direction[j];
        }
    }
}

/* out = scale * first + weights @ rows, for `count` rows `stride` apart. */
DISPATCHED_WIDE void vector_combine(double *out, double scale, const double *first,
                                    const double *weights, const double *rows,
                                    ptrdiff_t stride, ptrdiff_t count, ptrdiff_t n)
{
    for (ptrdiff_t start = 0; start < n; start += PANEL) {
        ptrdiff_t stop = SMALLER(start + PANEL, n), s = count % 4;
        /* The first sweep takes the odd rows. `first` stands in for those missing. */
        const double *a = s > 0 ? rows : first, *b = s > 1 ? rows + stride : first;
        const double *c = s > 2 ? rows + 2 * stride : first;
        double wa = s > 0 ? weights[0] : 0, wb = s > 1 ? weights[1] : 0;
        double wc = s > 2 ? weights[2] : 0;
        SIMD()
        for (ptrdiff_t j = start; j < stop; j++)
            out[j] = scale * first[j] + wa * a[j] + wb * b[j] + wc * c[j];
        for (; s + 8 <= count; s += 8) {
            const double *v = weights + s;
            double v0 = v[0], v1 = v[1], v2 = v[2], v3 = v[3];
            double v4 = v[4], v5 = v[5], v6 = v[6], v7 = v[7];
            a = rows + s * stride, b = a + 4 * stride;
            SIMD()
            for (ptrdiff_t j = start; j < stop; j++)
                out[j] = (out[j] + v0 * a[j] + v1 * a[j + stride] + v2 * a[j + 2 * stride]
                          + v3 * a[j + 3 * stride])
                         + (v4 * b[j] + v5 * b[j + stride] + v6 * b[j + 2 * stride]
                            + v7 * b[j + 3 * stride]);
        }
        if (s < count) {
            double v0 = weights[s], v1 = weights[s + 1], v2 = weights[s + 2], v3 = weights[s + 3];
            a = rows + s * stride;
            SIMD()
            for (ptrdiff_t j = start; j < stop; j++)
                out[j] = out[j] + v0 * a[j] + v1 * a[j + stride] + v2 * a[j + 2 * stride]
                         + v3 * a[j + 3 * stride];
        }
    }
}

/* The rows of B that are packed at once, and the columns. */
#define DEPTH 64
#define STRIP 12

/* out[:m, :n] += sign * Aᵀ B over `depth` rows. If `lower`, entries far above the diagonal
   are left out. */
DISPATCHED void vector_block(double *out, ptrdiff_t pitch, double sign, const double *A,
                             ptrdiff_t a_pitch, const double *B, ptrdiff_t b_pitch, ptrdiff_t m,
                             ptrdiff_t n, ptrdiff_t depth, int lower)
{
    double strip[DEPTH][STRIP], left[DEPTH / 4][DEPTH][4], sums[4][STRIP];
    for (ptrdiff_t first = 0; first < depth; first += DEPTH)
    for (ptrdiff_t top = 0; top < m; top += DEPTH) {
        ptrdiff_t count = SMALLER(depth - first, DEPTH), height = SMALLER(m - top, DEPTH);
        for (ptrdiff_t s = 0; s < count; s++)
            for (ptrdiff_t i = 0; i < (height + 3) / 4 * 4; i++)
                left[i / 4][s][i % 4] = i < height ? sign * A[(first + s) * a_pitch + top + i] : 0;
        for (ptrdiff_t j = 0; j < (lower ? SMALLER(n, top + height) : n); j += STRIP) {
            ptrdiff_t width = SMALLER(n - j, STRIP);
            for (ptrdiff_t s = 0; s < count; s++) {
                const double *row = B + (first + s) * b_pitch + j;
                if (width == STRIP)
                    memcpy(strip[s], row, sizeof strip[s]);
                else
                    for (int c = 0; c < STRIP; c++)
                        strip[s][c] = c < width ? row[c] : 0;
            }
            for (ptrdiff_t i = lower && j > top ? (j - top) / 4 * 4 : 0; i < height; i += 4) {
                double *corner = out + (top + i) * pitch + j;
#ifdef __GNUC__
                quad tile[4][3] = {{{0}}};
                for (ptrdiff_t s = 0; s < count; s++)
                    _Pragma("GCC unroll 4") for (int r = 0; r < 4; r++)
                        _Pragma("GCC unroll 3") for (int c = 0; c < 3; c++)
                            tile[r][c] += left[i / 4][s][r] * QUAD(strip[s], 4 * c);
                int is_whole = width == STRIP && i + 4 <= height;
                _Pragma("GCC unroll 4") for (int r = 0; r < 4; r++)
                    _Pragma("GCC unroll 3") for (int c = 0; c < 3; c++)
                        if (is_whole)
                            *(quad *)(corner + r * pitch + 4 * c) += tile[r][c];
                        else
                            *(quad *)(sums[r] + 4 * c) = tile[r][c];
                if (is_whole)
                    continue;
#else
                memset(sums, 0, sizeof sums);
                for (ptrdiff_t s = 0; s < count; s++)
                    for (int r = 0; r < 4; r++)
                        for (int c = 0; c < STRIP; c++)
                            sums[r][c] += left[i / 4][s][r] * strip[s][c];
#endif
                for (ptrdiff_t r = 0; r < SMALLER(height - i, 4); r++)
                    for (ptrdiff_t c = 0; c < width; c++)
                        corner[r * pitch + c] += sums[r][c];
            }
        }
    }
}

/* Turn two rows by the rotation with this cosine and sine. */
DISPATCHED void vector_rotate(double *upper, double *lower, double a, double b, ptrdiff_t n)
{
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++) {
        double x = upper[j], y = lower[j];
        upper[j] = a * x + b * y, lower[j] = a * y - b * x;
    }
}

/* Divide the free positions' costs by their lengths, and make the others' infinite. */
DISPATCHED void vector_price(double *costs, const double *lengths, const double *is_free,
                             ptrdiff_t n)
{
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++)
        costs[j] = (costs[j] + (1 - is_free[j])) / (fabs(lengths[j]) * is_free[j]);
}

/* The fall in the RSS when each column takes the place of one whose coefficient is `share`
   times its `length`. Each also raises `best`. A column is closed up to its floor and, if
   `positive`, where its own coefficient would not be above 0. */
CLONED_FOR("avx2") void vector_exchange(double *falls, double *best, const double *weights,
                                        double length, double share, const double *correlations,
                                        const double *norms, const double *floors, int positive,
                                        ptrdiff_t n)
{
    double least = positive ? 0 : -INFINITY, reciprocal = 1 / length;
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++) {
        double reach = weights[j] * reciprocal, freed = norms[j] + reach * reach;
        double pull = correlations[j] + share * reach;
        double closed = ((freed > floors[j]) & (pull > least)) ? 0 : -INFINITY;
        double fall = pull * pull / (freed > 1e-300 ? freed : 1) - share * share + closed;
        falls[j] = fall, best[j] = fall > best[j] ? fall : best[j];
    }
}

DISPATCHED double vector_min(const double *x, ptrdiff_t n)
{
    double least = INFINITY;
    SIMD(reduction(min : least))
    for (ptrdiff_t j = 0; j < n; j++)
        least = x[j] < least ? x[j] : least;
    /* clang starts such a reduction from the last finite number. */
    return least >= DBL_MAX ? INFINITY : least;
}

/* out = sign * x ** 2, plus out itself if `keep`. */
DISPATCHED_WIDE void vector_add_squares(double *out, int keep, double sign, const double *x,
                                        ptrdiff_t n)
{
    if (keep) {
        SIMD()
        for (ptrdiff_t j = 0; j < n; j++)
            out[j] += sign * x[j] * x[j];
    } else {
        SIMD()
        for (ptrdiff_t j = 0; j < n; j++)
            out[j] = sign * x[j] * x[j];
    }
}

/* Divide the open columns' gains by their norms and set the others' to -1.
   Returns how many open columns have a norm below their floor. */
DISPATCHED double vector_rank(double *gains, const double *norms,
                              const double *error_scales, double level, ptrdiff_t n)
{
    double imprecise = 0;
    SIMD(reduction(+ : imprecise))
    for (ptrdiff_t j = 0; j < n; j++) {
        double gain = gains[j] / norms[j], scale = error_scales[j];
        double below = norms[j] < level * scale ? 1.0 : 0.0;
        gains[j] = scale > 0 ? gain : -1.0;
        imprecise += scale > 0 ? below : 0.0;
    }
    return imprecise;
}

/* The same for gains that are one real task's squared correlations, in one sweep.
   Returns whether any open column has a norm below its floor. */
CLONED_FOR("avx2") int vector_rank_one(double *gains, const double *correlations,
                                       const double *norms, const double *error_scales,
                                       double level, ptrdiff_t n)
{
    ptrdiff_t j = 0;
    int any = 0;
#ifdef __GNUC__
    /* Left to itself, the compiler branches around the division. */
    const quad closed = {-1, -1, -1, -1}, zero = {0};
    quad_mask below = {0};
    for (; j + 4 <= n; j += 4) {
        quad gain = QUAD(correlations, j) * QUAD(correlations, j) / QUAD(norms, j);
        quad_mask is_open = (quad_mask)(QUAD(error_scales, j) > zero);
        below |= is_open & (quad_mask)(QUAD(norms, j) < level * QUAD(error_scales, j));
        *(quad *)(gains + j) = (quad)(((quad_mask)gain & is_open) | ((quad_mask)closed & ~is_open));
    }
    any = (below[0] | below[1] | below[2] | below[3]) != 0;
#endif
    for (; j < n; j++) {
        gains[j] = error_scales[j] > 0 ? correlations[j] * correlations[j] / norms[j] : -1;
        any |= error_scales[j] > 0 && norms[j] < level * error_scales[j];
    }
    return any;
}

/* norms += sign * x ** 2 and correlations += weight * x, in one sweep. */
DISPATCHED_WIDE void vector_apply(double *norms, double *correlations, double sign, double weight,
                                  const double *x, ptrdiff_t n)
{
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++) {
        double value = x[j];
        norms[j] += sign * value * value;
        correlations[j] += weight * value;
    }
}

DISPATCHED double vector_max(const double *x, ptrdiff_t n)
{
    ptrdiff_t half = n / 2;
    double low = x[n - 1], high = low;
    SIMD(reduction(max : low, high))
    for (ptrdiff_t j = 0; j < half; j++) {
        low = x[j] > low ? x[j] : low;
        high = x[half + j] > high ? x[half + j] : high;
    }
    high = low > high ? low : high;
    /* clang starts such a reduction from the last finite number. */
    return high <= -DBL_MAX ? -INFINITY : high;
}

/* The first j from `start` on with x[j] >= cutoff, or n. */
CLONED_FOR("avx2") ptrdiff_t vector_find(const double *x, double cutoff, ptrdiff_t start,
                                         ptrdiff_t n)
{
    for (; start + 32 <= n; start += 32) {
        long long any = 0;
        for (int j = 0; j < 32; j++)
            any |= x[start + j] >= cutoff ? -1LL : 0;
        if (any)
            break;
    }
    while (start < n && !(x[start] >= cutoff))
        start++;
    return start;
}
