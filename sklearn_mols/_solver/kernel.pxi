# The kernel: Table I of the paper, on unit-norm columns and a unit-norm target.
# The file that includes this one defines `scalar` and the loops over it.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from . import _tolerances

cdef extern from "vectors.h" nogil:
    double vector_rank(double*, const double*, const double*, double, Py_ssize_t)
    Py_ssize_t vector_find(const double*, double, Py_ssize_t, Py_ssize_t)
    double vector_max(const double*, Py_ssize_t)


cdef inline double square(scalar x) noexcept nogil:
    return real(conj(x) * x)


cdef inline double squared_norm(const scalar* x, Py_ssize_t n) noexcept nogil:
    return real(dot(x, x, n))


include "factor.pxi"
include "workspace.pxi"
include "fetch.pxi"
include "pool.pxi"
include "grow.pxi"
include "prune.pxi"
include "refit.pxi"


@cython.final
cdef class Kernel(Workspace):
    """The steps of the algorithm, as Python calls them. See _real.pyi."""

    def solve(
        self, Py_ssize_t K, Py_ssize_t L, refine, Py_ssize_t[:, ::1] columns,
        scalar[:, :, ::1] coef, Py_ssize_t[:, ::1] counts, bint resume=False,
    ):
        cdef Py_ssize_t target
        cdef bint refining = refine is not None
        with nogil:
            for target in range(counts.shape[0]):
                if not (resume and can_resume(self, K, L)):
                    start(self, target)
                counts[target, 1] = grow(self, K, L)
                counts[target, 2] = self.cut_short
                prune(self, K, L)
                if refining and not self.is_optimal:
                    with gil:
                        refine(self, K)
                counts[target, 0] = refit(self, target, columns, coef)

    def restart(self, const Py_ssize_t[::1] columns):
        with nogil:
            start(self, self.target)
            admit_all(self, columns)
            self.resumable = False

    def grow(self, Py_ssize_t K, Py_ssize_t L):
        with nogil:
            grow(self, K, L)

    def prune(self, Py_ssize_t K, Py_ssize_t L):
        with nogil:
            prune(self, K, L)

    def result(self):
        return self.subset if self.is_pruned else self.pool

    def exchange(self, Py_ssize_t position, const Py_ssize_t[::1] columns):
        with nogil:
            remove(self, position)
            admit_all(self, columns)

    def verify(self):
        with nogil:
            check_residual(self)
            if not self.is_exact:
                rank(self)
            self.pool.solve()
