/* The exact search's inner loops, on the lower triangles of symmetric matrices. */
#include "dispatch.h"

/* out = M - v vᵀ / pivot. Rows are padded to a multiple of four, and so is v. */
DISPATCHED void triangle_update(double *out, const double *M, const double *v, double pivot,
                                ptrdiff_t size, ptrdiff_t stride)
{
    double reciprocal = 1 / pivot;
    for (ptrdiff_t i = 1; i < size; i++) {
        double weight = v[i] * reciprocal, *to = out + i * stride;
        const double *from = M + i * stride;
        for (ptrdiff_t j = 0; j < i; j += 4) {
            double a = from[j] - weight * v[j], b = from[j + 1] - weight * v[j + 1];
            double c = from[j + 2] - weight * v[j + 2], d = from[j + 3] - weight * v[j + 3];
            to[j] = a, to[j + 1] = b, to[j + 2] = c, to[j + 3] = d;
        }
    }
}

DISPATCHED double plain_dot(const double *a, const double *b, ptrdiff_t n)
{
    double total = 0;
    SIMD(reduction(+ : total))
    for (ptrdiff_t j = 0; j < n; j++)
        total += a[j] * b[j];
    return total;
}

DISPATCHED void plain_add(double *out, double weight, const double *x, ptrdiff_t n)
{
    SIMD()
    for (ptrdiff_t j = 0; j < n; j++)
        out[j] += weight * x[j];
}

/* A first column has entered, and left an RSS of `excess` above the threshold. Each
   margin is at least 0 if that second column may remove the excess, given that entry
   (i, j) is known to within error * scales[i] * scales[j]. Returns whether any is. */
CLONED_FOR("avx2") int pair_margins(
    double *__restrict margins, const double *row, const double *diagonal,
    const double *products, const double *scales, ptrdiff_t count, double pivot, double product,
    double scale, double target_scale, double excess, double error)
{
    double reciprocal = 1 / pivot, slack = error * target_scale;
    long long any = 0;
    for (ptrdiff_t j = 0; j < count; j++) {
        double weight = row[j] * reciprocal, reach = scales[j] + fabs(weight) * scale;
        double norm = diagonal[j] - weight * row[j] - error * reach * reach;
        double correlation = fabs(products[j] - weight * product) + slack * reach;
        double margin = correlation * correlation - excess * norm;
        margins[j] = margin;
        any |= margin >= 0 ? -1LL : 0;
    }
    return any != 0;
}

/* For each column, a lower bound on the RSS without it. `products` are coefficients
   here, and `diagonal` is that of the inverse Gram matrix. */
DISPATCHED void drop_bounds(double *bounds, const double *diagonal, const double *products,
                            const double *scales, ptrdiff_t count, double rss,
                            double target_scale, double most_coef, double error)
{
    SIMD()
    for (ptrdiff_t j = 0; j < count; j++) {
        double ratio = products[j] / diagonal[j], weight = diagonal[j] > 0 ? ratio : 0;
        double reach = target_scale + fabs(weight) * scales[j];
        bounds[j] = rss + weight * products[j] - error * reach * (reach + 2 * most_coef);
    }
}
