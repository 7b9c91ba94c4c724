"""The kernel, compiled for complex numbers. vectors.h describes the four loops."""

ctypedef double complex scalar
DTYPE = "complex128"


cdef inline scalar conj(scalar x) noexcept nogil:
    return x.conjugate()


cdef inline double real(scalar x) noexcept nogil:
    return x.real


cdef scalar dot(const scalar* a, const scalar* b, Py_ssize_t n) noexcept nogil:
    cdef scalar total = 0
    cdef Py_ssize_t j
    for j in range(n):
        total = total + conj(a[j]) * b[j]
    return total


cdef void add_multiple(
    scalar* out, scalar weight, const scalar* x, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] = out[j] + weight * x[j]


cdef void add_squares(
    double* out, bint keep, double sign, const scalar* x, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] = (out[j] if keep else 0) + sign * square(x[j])


cdef void combine(
    scalar* out, double scale, const scalar* first, const scalar* weights,
    const scalar* rows, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t n,
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] = scale * first[j]
    for j in range(count):
        add_multiple(out, weights[j], rows + j * stride, n)


include "kernel.pxi"
