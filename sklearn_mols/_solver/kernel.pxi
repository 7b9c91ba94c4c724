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


cdef packed struct Outcome:
    Py_ssize_t size, n_rounds, cut_short
    double unmet_rss


cdef double unmet_rss(Workspace w) noexcept nogil:
    """The pool's RSS if it is above tol by more than rounding, or 0."""
    # With rows, an RSS near tol or near 0 has been measured.
    cdef double error = w.noise * (w.tol if w.has_rows else w.amplification * w.measured_rss)
    return w.pool.rss if w.tol >= 0 and not w.is_exact and w.pool.rss > w.tol + error else 0


@cython.final
cdef class Kernel(Workspace):
    """The steps of the algorithm, as Python calls them. See _real.pyi."""

    def solve(
        self, Py_ssize_t K, Py_ssize_t L, refine, Py_ssize_t[:, ::1] columns,
        scalar[:, :, ::1] coef, Outcome[::1] outcomes, bint resume=False,
    ):
        cdef Py_ssize_t target
        cdef bint refining = refine is not None
        with nogil:
            for target in range(outcomes.shape[0]):
                if not (resume and can_resume(self, K, L)):
                    start(self, target)
                outcomes[target].n_rounds = grow(self, K, L)
                outcomes[target].cut_short = self.cut_short
                prune(self, K, L)
                if refining and not self.is_optimal:
                    with gil:
                        refine(self, K)
                outcomes[target].unmet_rss = unmet_rss(self)
                outcomes[target].size = refit(self, target, columns, coef)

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
