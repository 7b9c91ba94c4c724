/* Run-time choice of vector units, so that one wheel serves every x86-64 CPU. */
#ifndef MOLS_DISPATCH_H
#define MOLS_DISPATCH_H

#include <math.h>
#include <stddef.h>

/* Cloning needs GCC and glibc. Elsewhere the loops use the baseline vector
   units: SSE2 on x86-64, NEON on ARM. "fma" implies 256-bit AVX. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define CLONED_FOR(...) __attribute__((target_clones(__VA_ARGS__, "default"), unused)) static
#else
#define CLONED_FOR(...) static
#endif
#define DISPATCHED CLONED_FOR("fma")
/* For long, plain loops, which gain from AVX-512. */
#define DISPATCHED_WIDE CLONED_FOR("avx512f", "fma")

#ifdef _MSC_VER
#define SIMD(clauses)
#else
#define PRAGMA(text) _Pragma(#text)
#define SIMD(clauses) PRAGMA(omp simd clauses)
#endif

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

#endif
