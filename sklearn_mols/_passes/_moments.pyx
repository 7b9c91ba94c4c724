"""The sums behind the columns' means and norms. See _moments.pyi."""

from cython cimport floating
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t

import numpy as np

ctypedef fused index:
    int32_t
    int64_t

cdef extern from "moments.h" nogil:
    enum: RUN
    void moments_by_row_float(
        const float*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*,
        const double*, const double*, double*, Py_ssize_t,
    )
    void moments_by_row_double(
        const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*,
        const double*, const double*, double*, Py_ssize_t,
    )
    void moments_by_column_float(
        const float*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*,
        const double*, const double*, double*, Py_ssize_t,
    )
    void moments_by_column_double(
        const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*,
        const double*, const double*, double*, Py_ssize_t,
    )


def dense_moments(X, const double[::1] shift, const double[::1] weights, const double[::1] probe):
    sums = np.zeros((4, X.shape[1]))
    if X.itemsize == 4:
        add_dense[float](X, shift, weights, probe, sums)
    else:
        add_dense[double](X, shift, weights, probe, sums)
    return sums


cdef int add_dense(
    const floating[:, :] X, const double[::1] shift, const double[::1] weights,
    const double[::1] probe, double[:, ::1] sums,
) except -1:
    cdef Py_ssize_t m = X.shape[0], n = X.shape[1], item = sizeof(floating), start = 0, j, k
    cdef double[:, ::1] partial = sums
    if X.strides[0] == item or m == 1:
        with nogil:
            if floating is float:
                moments_by_column_float(
                    &X[0, 0], X.strides[1] // item, m, n, &shift[0],
                    &weights[0], &probe[0], &sums[0, 0], n,
                )
            else:
                moments_by_column_double(
                    &X[0, 0], X.strides[1] // item, m, n, &shift[0],
                    &weights[0], &probe[0], &sums[0, 0], n,
                )
        return 0

    if m > RUN:
        partial = np.zeros((4, n))
    with nogil:
        while start < m:
            if floating is float:
                moments_by_row_float(
                    &X[start, 0], X.strides[0] // item, min(<Py_ssize_t>RUN, m - start), n,
                    &shift[0], &weights[start], &probe[start], &partial[0, 0], n,
                )
            else:
                moments_by_row_double(
                    &X[start, 0], X.strides[0] // item, min(<Py_ssize_t>RUN, m - start), n,
                    &shift[0], &weights[start], &probe[start], &partial[0, 0], n,
                )
            start += RUN
            if m > RUN:
                for k in range(4):
                    for j in range(n):
                        sums[k, j] += partial[k, j]
                        partial[k, j] = 0
    return 0


def sparse_moments(
    const floating[::1] data, const index[::1] indices, const index[::1] indptr,
    bint by_row, Py_ssize_t n, const double[::1] weights, const double[::1] probe,
):
    result = np.zeros((n, 4))
    cdef double[:, ::1] sums = result
    cdef Py_ssize_t line, entry, i, j
    cdef double weighted
    with nogil:
        for line in range(indptr.shape[0] - 1):
            for entry in range(indptr[line], indptr[line + 1]):
                i = line if by_row else indices[entry]
                j = indices[entry] if by_row else line
                weighted = weights[i] * data[entry]
                sums[j, 0] += weighted
                sums[j, 1] += weighted * data[entry]
                sums[j, 2] += fabs(weighted)
                sums[j, 3] += probe[i] * data[entry]
    return np.ascontiguousarray(result.T)


# Sums of squares outside this and its reciprocal may have under- or overflowed.
cdef double SMALLEST_SQUARE = 1e-250

# A one-pass variance that cancels by more than this factor is measured again.
cdef double MOST_CANCELLATION = 64.0


def summarise(
    const double[:, ::1] sums, const double[::1] shift, double total, bint centre,
    const double[:] rounding,
):
    cdef Py_ssize_t n = shift.shape[0], j
    result = np.zeros((4, n))
    cdef double[:, ::1] out = result
    cdef double remainder, spread, scale, offset, resolution, worst = 0
    troubled = []
    for j in range(n):
        if sums[2, j] == 0:
            continue
        remainder = sums[0, j] / total if centre else 0
        spread = sums[1, j] - remainder * sums[0, j]
        # Written so that NaN is trouble too.
        if not (
            SMALLEST_SQUARE < sums[1, j] < 1 / SMALLEST_SQUARE
            and sums[1, j] <= MOST_CANCELLATION * spread
        ):
            troubled.append(j)
            continue
        scale = sqrt(spread)
        offset = fabs(shift[j] + remainder) * sqrt(total) / scale
        resolution = rounding[j if rounding.shape[0] > 1 else 0] * (1 + offset)
        out[0, j] = remainder
        if resolution < 1:
            out[1, j], out[2, j], out[3, j] = scale, 1 / scale, offset
            worst = max(worst, offset)
    return result, troubled, worst
