"""The kernel, compiled for real numbers."""

ctypedef double scalar
DTYPE = "float64"

cdef extern from "vectors.h" nogil:
    double dot "vector_dot"(const double*, const double*, Py_ssize_t)
    void add_multiple "vector_add"(double*, double, const double*, Py_ssize_t)
    void add_squares "vector_add_squares"(double*, bint, double, const double*, Py_ssize_t)
    void combine "vector_combine"(
        double*, double, const double*, const double*, const double*,
        Py_ssize_t, Py_ssize_t, Py_ssize_t,
    )


cdef inline double conj(double x) noexcept nogil:
    return x


cdef inline double real(double x) noexcept nogil:
    return x


include "kernel.pxi"
