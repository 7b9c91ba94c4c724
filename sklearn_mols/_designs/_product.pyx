"""Gram rows of a dense array. See _product.pyi and product.h."""

cimport cython

import numpy as np

cdef extern from "product.h" nogil:
    ctypedef struct Table:
        const void* X
        Py_ssize_t row_stride, column_stride
        const double* shift
        const double* remainder
        const double* inverse_scales
        const double* weights
        bint shifted

    bint product_is_available()
    bint gram_double(
        const Table*, const Py_ssize_t*, Py_ssize_t,
        Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*,
    )
    bint gram_float(
        const Table*, const Py_ssize_t*, Py_ssize_t,
        Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*,
    )

IS_AVAILABLE = product_is_available()


@cython.final
cdef class Product:
    cdef Table table
    cdef bint single
    cdef Py_ssize_t m, n
    # The arrays that `table` points into.
    cdef object owners

    def __init__(
        self, X, const double[::1] shift, const double[:, ::1] summary,
        const double[::1] weights, bint shifted,
    ):
        cdef const float[:, :] floats
        cdef const double[:, :] doubles
        self.single = X.itemsize == 4
        if self.single:
            floats = X
            self.table.X = &floats[0, 0]
        else:
            doubles = X
            self.table.X = &doubles[0, 0]
        self.m, self.n = X.shape
        self.table.row_stride = X.strides[0] // X.itemsize
        self.table.column_stride = X.strides[1] // X.itemsize
        self.table.shift, self.table.weights = &shift[0], &weights[0]
        self.table.remainder, self.table.inverse_scales = &summary[0, 0], &summary[2, 0]
        self.table.shifted = shifted
        self.owners = X, shift, summary, weights

    def gram(self, const Py_ssize_t[::1] J, slice rows=None, slice columns=None):
        cdef Py_ssize_t top = 0, bottom = self.m, left = 0, right = self.n, count = J.shape[0], b
        cdef bint done
        if rows is not None:
            top, bottom, _ = rows.indices(self.m)
            left, right, _ = columns.indices(self.n)
        if right - left < 4 or bottom <= top:
            raise ValueError("The product needs at least one row and four columns.")
        for b in range(count):
            if not 0 <= J[b] < self.n:
                raise IndexError(f"There is no column {J[b]}.")

        result = np.zeros((count, right - left))
        cdef double[:, ::1] out = result
        with nogil:
            if self.single:
                done = gram_float(&self.table, &J[0], count, top, bottom, left, right, &out[0, 0])
            else:
                done = gram_double(&self.table, &J[0], count, top, bottom, left, right, &out[0, 0])
        if not done:
            raise MemoryError
        return result
