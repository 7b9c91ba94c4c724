/* One pass over a dense tile, for four weighted sums of each column's distance d
   from its shift: of d, d ** 2, |d| and d * probe. They are added to the four rows
   of `sums`, which lie `pitch` apart. Short partial sums keep the rounding small. */
#include "dispatch.h"

#define RUN 1024

#define DEFINE_MOMENTS(type)                                                           \
    DISPATCHED void moments_by_column_##type(                                          \
        const type *X, ptrdiff_t stride, ptrdiff_t m, ptrdiff_t n, const double *shift,\
        const double *weights, const double *probe, double *sums, ptrdiff_t pitch)     \
    {                                                                                  \
        for (ptrdiff_t j = 0; j < n; j++)                                              \
            for (ptrdiff_t start = 0; start < m; start += RUN) {                       \
                const type *x = X + j * stride;                                        \
                ptrdiff_t stop = SMALLER(start + RUN, m);                              \
                double origin = shift[j], a = 0, b = 0, c = 0, p = 0;                  \
                SIMD(reduction(+ : a, b, c, p))                                        \
                for (ptrdiff_t i = start; i < stop; i++) {                             \
                    double d = x[i] - origin, weighted = weights[i] * d;               \
                    a += weighted;                                                     \
                    b += weighted * d;                                                 \
                    c += fabs(weighted);                                               \
                    p += probe[i] * d;                                                 \
                }                                                                      \
                sums[j] += a;                                                          \
                sums[pitch + j] += b;                                                  \
                sums[2 * pitch + j] += c;                                              \
                sums[3 * pitch + j] += p;                                              \
            }                                                                          \
    }                                                                                  \
                                                                                       \
    DISPATCHED void moments_by_row_##type(                                             \
        const type *X, ptrdiff_t stride, ptrdiff_t m, ptrdiff_t n, const double *shift,\
        const double *weights, const double *probe, double *sums, ptrdiff_t pitch)     \
    {                                                                                  \
        for (ptrdiff_t i = 0; i < m; i += 4) {                                         \
            /* Four rows a step. Past the end, row i stands in with weight 0. */       \
            const type *x[4];                                                          \
            double w[4], y[4];                                                         \
            for (int r = 0; r < 4; r++) {                                              \
                x[r] = X + (i + r < m ? i + r : i) * stride;                           \
                w[r] = i + r < m ? weights[i + r] : 0;                                 \
                y[r] = i + r < m ? probe[i + r] : 0;                                   \
            }                                                                          \
            SIMD()                                                                     \
            for (ptrdiff_t j = 0; j < n; j++) {                                        \
                double d0 = x[0][j] - shift[j], d1 = x[1][j] - shift[j];               \
                double d2 = x[2][j] - shift[j], d3 = x[3][j] - shift[j];               \
                double e0 = w[0] * d0, e1 = w[1] * d1, e2 = w[2] * d2, e3 = w[3] * d3; \
                sums[j] += (e0 + e1) + (e2 + e3);                                      \
                sums[pitch + j] += e0 * d0 + e1 * d1 + e2 * d2 + e3 * d3;              \
                sums[2 * pitch + j] += (fabs(e0) + fabs(e1)) + (fabs(e2) + fabs(e3));  \
                sums[3 * pitch + j] += y[0] * d0 + y[1] * d1 + y[2] * d2 + y[3] * d3;  \
            }                                                                          \
        }                                                                              \
    }

DEFINE_MOMENTS(float)
DEFINE_MOMENTS(double)
