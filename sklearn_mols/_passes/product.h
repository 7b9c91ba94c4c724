/* A few rows of the Gram matrix of a dense X, in one pass and with no packing of X.

   BLAS copies X into its own layout first, which for a dozen rows costs more than
   the arithmetic. This kernel needs AVX2 and FMA, and is chosen at run time: every
   other processor and compiler uses BLAS. */
#include <stdlib.h>
#include <string.h>

#include "dispatch.h"

typedef struct {
    const void *X;
    /* Strides in numbers, not bytes. One of them is 1. */
    ptrdiff_t row_stride, column_stride;
    const double *shift, *remainder, *inverse_scales, *weights;
    /* Whether to subtract the shifts before multiplying, not after. */
    int shifted;
} Table;

/* What multiplies X: `count` of its own columns J or, if J is null, of a matrix W. */
typedef struct {
    ptrdiff_t count;
    const Py_ssize_t *J;
    const double *W;
    ptrdiff_t row_stride, column_stride;
} Left;

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)

static int product_is_available(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

#define AVX2 __attribute__((target("avx2,fma"))) static
#define INLINE __attribute__((always_inline)) inline
#define UNROLL _Pragma("GCC unroll 4")

/* The rows gathered at once, and the columns whose sums are kept at once. Both
   buffers fit the second-level cache. */
#define BAND 2048
#define PANEL 1024

#define T double
#define NAMED(name) name##_double
#include "product_template.h"
#undef T
#undef NAMED
#define T float
#define NAMED(name) name##_float
#include "product_template.h"

#else

static int product_is_available(void) { return 0; }
#define gram_double(...) 0
#define gram_float(...) 0

#endif
