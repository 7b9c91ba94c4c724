"""Cross-products of matrices with a few entries in each row. See _entries.pyi."""

from libc.stdint cimport int32_t

import numpy as np


def cross_entries(
    const int32_t[:, ::1] left_columns,
    const double[:, ::1] left_values,
    Py_ssize_t left_width,
    const double[::1] weights,
    const int32_t[:, ::1] right_columns,
    const double[:, ::1] right_values,
    Py_ssize_t right_width,
    Py_ssize_t first,
):
    cdef Py_ssize_t m = weights.shape[0], n_right = right_columns.shape[1], row, a, b
    if not (
        left_columns.shape[0] == left_values.shape[0] == m
        and right_columns.shape[0] == right_values.shape[0] == m
        and left_columns.shape[1] == left_values.shape[1]
        and 0 <= first < n_right == right_values.shape[1]
    ):
        raise ValueError("The arrays do not fit together.")
    result = np.zeros((left_width, right_width))
    cdef double[:, ::1] out = result
    cdef double factor
    cdef double* line
    cdef const int32_t* columns
    cdef const double* values
    with nogil:
        for row in range(m):
            columns, values = &right_columns[row, 0], &right_values[row, 0]
            for a in range(left_columns.shape[1]):
                factor = weights[row] * left_values[row, a]
                if factor != 0:
                    line = &out[left_columns[row, a], 0]
                    for b in range(first, n_right):
                        line[columns[b]] += factor * values[b]
    return result
