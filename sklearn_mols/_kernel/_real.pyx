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
    void add_block "vector_block"(
        double*, Py_ssize_t, double, const double*, Py_ssize_t, const double*, Py_ssize_t,
        Py_ssize_t, Py_ssize_t, Py_ssize_t, bint,
    )
    void project_rows "vector_project"(
        double*, Py_ssize_t, const Py_ssize_t*, Py_ssize_t, const double*, double, Py_ssize_t,
        double*,
    )
    void rotate_rows "vector_rotate"(double*, double*, double, double, Py_ssize_t)


cdef inline double conj(double x) noexcept nogil:
    return x


cdef inline double real(double x) noexcept nogil:
    return x


include "kernel.pxi"
include "small_groups.pxi"
include "overlaps.pxi"


def product(const double[:, ::1] A, const double[:, ::1] B):
    result = np.zeros((A.shape[1], B.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t m = A.shape[1], n = B.shape[1]
    if A.shape[0] != B.shape[0]:
        raise ValueError("A and B differ in their rows.")
    if m and n and A.shape[0]:
        with nogil:
            add_block(&out[0, 0], n, 1, &A[0, 0], m, &B[0, 0], n, m, n, A.shape[0], False)
    return result


def variance_upper_bound(
    const double[::1] rss, const double[::1] residual_df, const double[::1] noise_spread, double m
):
    cdef double[::1] losses = np.empty(rss.shape[0])
    cdef Py_ssize_t i
    for i in range(rss.shape[0]):
        losses[i] = variance_bound(rss[i], residual_df[i], noise_spread[i], m)
    return np.asarray(losses)


def small_triangle(const double[:, :] block):
    cdef Py_ssize_t m = block.shape[0], n = block.shape[1], k
    cdef double[:, ::1] rest = np.array(block.T, order="C"), R = np.zeros((n, n))
    cdef Py_ssize_t[::1] later = np.arange(1, n + 1, dtype=np.intp)
    cdef double* column
    with nogil:
        for k in range(n if m else 0):
            column = &rest[k, 0]
            R[k, k] = sqrt(dot(column, column, m))
            if R[k, k] > 0:
                combine(column, 1 / R[k, k], column, column, column, 0, 0, m)
                project_rows(&rest[0, 0], m, &later[k], n - k - 1, column, 1, m, &R[k, k] + 1)
    return np.asarray(R)
