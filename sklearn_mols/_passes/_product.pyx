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

    ctypedef struct Left:
        Py_ssize_t count
        const Py_ssize_t* J
        const double* W
        Py_ssize_t row_stride, column_stride

    bint product_is_available()
    bint gram_double(
        const Table*, const Left*, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*
    )
    bint gram_float(
        const Table*, const Left*, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*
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
        cdef Py_ssize_t b
        for b in range(J.shape[0]):
            if not 0 <= J[b] < self.n:
                raise IndexError(f"There is no column {J[b]}.")
        return self.multiply(Left(J.shape[0], &J[0], NULL, 0, 0), rows, columns)

    def correlate(self, const double[:, :] W, slice rows=None, slice columns=None):
        if W.shape[0] != self.m:
            raise ValueError("W and X differ in their rows.")
        cdef Left given = Left(W.shape[1], NULL, &W[0, 0], W.strides[0] // 8, W.strides[1] // 8)
        return self.multiply(given, rows, columns)

    cdef multiply(self, Left given, slice rows, slice columns):
        cdef Py_ssize_t top = 0, bottom = self.m, left = 0, right = self.n
        cdef bint done
        if rows is not None:
            top, bottom, _ = rows.indices(self.m)
            left, right, _ = columns.indices(self.n)
        if right - left < 4 or bottom <= top:
            raise ValueError("The product needs at least one row and four columns.")

        result = np.zeros((given.count, right - left))
        cdef double[:, ::1] out = result
        with nogil:
            if self.single:
                done = gram_float(&self.table, &given, top, bottom, left, right, &out[0, 0])
            else:
                done = gram_double(&self.table, &given, top, bottom, left, right, &out[0, 0])
        if not done:
            raise MemoryError
        return result
