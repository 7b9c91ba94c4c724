"""The kernel, compiled for complex numbers. vectors.h describes the loops."""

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


cdef void add_block(
    scalar* out, Py_ssize_t pitch, double sign, const scalar* A, Py_ssize_t a_pitch,
    const scalar* B, Py_ssize_t b_pitch, Py_ssize_t m, Py_ssize_t n, Py_ssize_t depth, bint lower,
) noexcept nogil:
    """A lower triangle is Hermitian, so only then is A conjugated."""
    cdef Py_ssize_t i, s
    cdef scalar weight
    for i in range(m):
        for s in range(depth):
            weight = conj(A[s * a_pitch + i]) if lower else A[s * a_pitch + i]
            add_multiple(out + i * pitch, sign * weight, B + s * b_pitch, i + 1 if lower else n)


cdef void project_rows(
    scalar* rows, Py_ssize_t pitch, const Py_ssize_t* which, Py_ssize_t count,
    const scalar* direction, double scale, Py_ssize_t n, scalar* shares,
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        shares[k] = scale * dot(direction, rows + which[k] * pitch, n)
        add_multiple(rows + which[k] * pitch, -shares[k], direction, n)


cdef void rotate_rows(
    scalar* upper, scalar* lower, scalar a, scalar b, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        rotate(upper + j, lower + j, a, b)


include "kernel.pxi"
