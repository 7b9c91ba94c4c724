/* A few rows of the Gram matrix of a dense X, in one pass and with no packing of X.

   BLAS copies X into its own layout first, which for a dozen rows costs more than
   the arithmetic. The loop is written once over the compiler's generic vectors, and
   built for AVX-512 and AVX2, chosen at run time, or for NEON. Every other processor
   and compiler uses BLAS. */
#include <stddef.h>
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
    const ptrdiff_t *J;
    const double *W;
    ptrdiff_t row_stride, column_stride;
} Left;

/* Add the share of X[top:bottom, left:right], at least four columns wide, to the product
   with `given`. The rows of `out` lie `pitch` apart. Returns 0 if out of memory. */
typedef int (*Multiply)(const Table *table, const Left *given, ptrdiff_t top, ptrdiff_t bottom,
                        ptrdiff_t left, ptrdiff_t right, double *out, ptrdiff_t pitch);

/* The loop at one width of vector. `batch_bytes` is a row of the left factor. */
typedef struct {
    int vector_bytes, batch_bytes;
    Multiply for_double, for_float;
} Loop;

#define INLINE __attribute__((always_inline)) inline
#define UNROLL _Pragma("GCC unroll 6")
#define JOINED(name, type, bytes) name##_##type##_##bytes
#define JOIN(name, type, bytes) JOINED(name, type, bytes)
#define NAMED(name) JOIN(name, T, BYTES)

/* The rows gathered at once, and the columns whose sums are kept at once. Both
   buffers fit the second-level cache. */
#define BAND 2048
#define PANEL 1024

/* With MOLS_EVERY_WIDTH, all widths are built without their instruction sets. They
   are slow then, but can be tested on any processor. */
#if defined(MOLS_EVERY_WIDTH)
#define FOR_UNITS(units) static
#define SUPPORTS(units) 1
#define HAS_WIDE_VECTORS
#define HAS_SHORT_VECTORS
#elif defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define FOR_UNITS(units) __attribute__((target(units))) static
#define SUPPORTS(units) __builtin_cpu_supports(units)
#define HAS_WIDE_VECTORS
#elif defined(__aarch64__) && defined(__GNUC__)
#define HAS_SHORT_VECTORS
#endif

/* Four columns' sums of VECTORS vectors each, and one row of the left factor, nearly
   fill the 16 registers of AVX2 and the 32 of NEON. */
#ifdef HAS_WIDE_VECTORS
#define FUNCTION FOR_UNITS("avx512f,fma")
#define BYTES 64
#define VECTORS 3
#include "product_width.h"
#define FUNCTION FOR_UNITS("avx2,fma")
#define BYTES 32
#define VECTORS 3
#include "product_width.h"
#endif
#ifdef HAS_SHORT_VECTORS
#define FUNCTION static
#define BYTES 16
#define VECTORS 6
#include "product_width.h"
#endif

/* Write the loops that this processor can run, widest first. Returns how many. */
static int available_loops(Loop loops[3])
{
    int count = 0;
#ifdef HAS_WIDE_VECTORS
    if (SUPPORTS("avx512f") && SUPPORTS("fma"))
        loops[count++] = loop_64;
    if (SUPPORTS("avx2") && SUPPORTS("fma"))
        loops[count++] = loop_32;
#endif
#ifdef HAS_SHORT_VECTORS
    loops[count++] = loop_16;
#endif
    return count;
}
