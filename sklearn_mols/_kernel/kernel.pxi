# The kernel: Table I of the paper, on unit-norm columns and a unit-norm target.
# The file that includes this one defines `scalar` and the loops over it.
#
# Each part is a class with one invariant, and only its own methods write its fields.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, exp, fabs, nextafter, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcmp, memcpy, memmove, memset

import numpy as np

from .._passes import allowed_threads, run_in_background, subtract_gram
from . import _tolerances
from ._memory import require_room_for_pool

include "arrays.pxi"
include "callbacks.pxi"
include "factor.pxi"
include "target.pxi"
include "candidates.pxi"
include "rounding.pxi"
include "small_table.pxi"
include "cache.pxi"
include "look_ahead.pxi"
include "coarse.pxi"
include "screen.pxi"
include "sketch.pxi"
include "pursuit.pxi"
include "growth.pxi"
include "products.pxi"
include "subset.pxi"
include "elimination.pxi"
include "prune.pxi"
include "exits.pxi"
include "exchanges.pxi"


cdef packed struct Outcome:
    Py_ssize_t size, n_rounds, cut_short, is_ill_conditioned
    double unmet_rss, total_inflation


@cython.final
cdef class Kernel:
    """The steps, for one thread and any number of targets. See _real.pyi."""

    cdef readonly Pursuit pursuit
    cdef readonly Pruner pruner
    cdef Growth growth
    cdef Exchanges exchanges
    cdef Py_ssize_t L
    cdef bint defers_refits
    cdef Py_ssize_t[:, ::1] columns
    cdef scalar[:, :, ::1] coef
    cdef Outcome[::1] outcomes

    def __init__(self, plan, source):
        self.pursuit = Pursuit(plan, source)
        self.growth = Growth(plan, self.pursuit)
        self.pruner = Pruner(plan, self.pursuit)
        self.L, self.defers_refits = plan.L, plan.defers_refits

    def set_targets(self, correlations, values, tols, roundings, results):
        self.pursuit.target.take(correlations, values, tols, roundings)
        self.columns, self.coef, self.outcomes = results

    def solve(self, Py_ssize_t K, Py_ssize_t first_row):
        cdef Py_ssize_t target
        with nogil:
            for target in range(self.pursuit.target.count):
                self.begin(target)
                self.complete(K, first_row + target)

    def solve_path(self, const Py_ssize_t[::1] sizes):
        cdef Py_ssize_t row
        with nogil:
            for row in range(sizes.shape[0]):
                if row == 0 or not self.growth.can_resume(sizes[row], self.L):
                    self.begin(0)
                self.complete(sizes[row], row)

    cdef int begin(self, Py_ssize_t target) except -1 nogil:
        self.growth.begin(True)
        return self.pursuit.start(target)

    cdef int complete(self, Py_ssize_t K, Py_ssize_t row) except -1 nogil:
        self.growth.grow(K, self.L)
        self.pruner.prune(K, self.L, self.growth.stop)
        return self.record(row, self.growth.progress)

    cdef int record(self, Py_ssize_t row, Progress progress) except -1 nogil:
        self.outcomes[row].n_rounds = progress.n_rounds
        self.outcomes[row].cut_short = progress.cut_short
        self.outcomes[row].unmet_rss = self.pursuit.unmet_rss()
        if not self.pruner.is_pruned:
            return self.refit_into(row, self.pursuit.pool)
        if self.pruner.rival_wins:
            return self.refit_into(row, self.pruner.rival.fit)
        return self.refit_into(row, self.pruner.kept.fit)

    cdef int refit_into(self, Py_ssize_t row, Factor fit) except -1 nogil:
        fit.solve()
        self.outcomes[row].is_ill_conditioned = self.pursuit.is_ill_conditioned(fit)
        self.outcomes[row].total_inflation = fit.total_inflation()
        if self.outcomes[row].is_ill_conditioned and not self.defers_refits:
            self.pursuit.refit(fit)
        return self.write(row, fit)

    cdef int write(self, Py_ssize_t row, Factor fit) except -1 nogil:
        cdef Py_ssize_t k, task
        self.outcomes[row].size = fit.size
        for k in range(fit.size):
            self.columns[row, k] = fit.columns[k]
            for task in range(fit.n_tasks):
                self.coef[row, task, k] = fit.coef[task, k]
        return 0

    # The same steps one at a time, for Python to drive.

    def start(self, Py_ssize_t target, const Py_ssize_t[::1] columns):
        with nogil:
            self.growth.begin(False)
            self.pursuit.start(target)
            self.pursuit.admit_all(columns)

    def grow(self, Py_ssize_t K, Py_ssize_t L):
        with nogil:
            self.growth.grow(K, L)
        return self.growth.progress

    def prune(self, Py_ssize_t K, Py_ssize_t L):
        with nogil:
            self.pruner.prune(K, L, self.growth.stop)
        return self.pruner.result

    def exchange(self, Py_ssize_t position, const Py_ssize_t[::1] columns):
        cdef Exchanges exchanges = self.scorer()
        with nogil:
            self.growth.begin(False)
            exchanges.remove(position)
            self.pursuit.admit_all(columns)

    def scorer(self):
        if self.exchanges is None:
            self.exchanges = Exchanges(self.pursuit)
        return self.exchanges

    def revise(self, const Py_ssize_t[::1] columns):
        cdef Factor pool = self.pursuit.pool
        cdef Py_ssize_t k, n_leaving = 0
        cdef unsigned char[::1] stays = np.zeros(self.pursuit.candidates.n, np.uint8)
        for k in range(columns.shape[0]):
            stays[columns[k]] = True
        for k in range(self.pursuit.n_forced, pool.size):
            n_leaving += not stays[pool.columns[k]]
        if 3 * n_leaving > pool.size or self.pursuit.n_removed > MOST_UPDATES:
            return False
        if self.pursuit.is_screened or not self.pursuit.is_large_and_mild():
            return False
        with nogil:
            self.growth.begin(False)
            for k in range(pool.size - 1, self.pursuit.n_forced - 1, -1):
                if not stays[pool.columns[k]]:
                    self.pursuit.remove(k)
            self.pursuit.admit_all(columns)
        return pool.size == columns.shape[0]

    def sign_exits(self, bint by_loss, scales, Py_ssize_t K, double budget):
        return SignExits(self.pruner).run(by_loss, scales, K, budget)

    def group_exits(self, members, starts, *arguments):
        return GroupExits(self.pruner, members, starts).run(*arguments)

    def regrow(self, Py_ssize_t target, Py_ssize_t K, bint may_resume):
        with nogil:
            if not (may_resume and self.growth.can_resume(K, self.L)):
                self.begin(target)
            self.growth.grow(K, self.L)
        return self.growth.progress

    def bounds(self):
        if not self.pursuit.is_screened:
            return None
        try:
            self.pursuit.screen.rank()
        finally:
            self.pursuit.rest()
        return None if self.pursuit.screen.is_stuck else np.array(self.pursuit.screen.bounds)

    def admit(self, const Py_ssize_t[::1] columns, Py_ssize_t count):
        with nogil:
            self.pursuit.admit_first(columns, count)

    def verify(self):
        with nogil:
            self.pursuit.verify()

    def refit(self, Py_ssize_t row, Progress progress):
        with nogil:
            self.record(row, progress)

    def refit_ill_conditioned(self, const Py_ssize_t[::1] columns, const scalar[:, ::1] rows):
        cdef Py_ssize_t count = columns.shape[0], row, k
        cdef Subset subset = Subset(self.coef.shape[1], self.pursuit.callbacks, None)
        cdef Py_ssize_t[::1] positions = np.empty(self.pursuit.candidates.n, np.intp)
        with nogil:
            subset.reserve(self.columns.shape[1], count)
            for k in range(count):
                positions[columns[k]] = k
            for row in range(self.outcomes.shape[0]):
                if not self.outcomes[row].is_ill_conditioned:
                    continue
                # Neighbouring sizes often begin with the same columns.
                k = subset.fit.size
                if not (
                    0 < k <= self.outcomes[row].size
                    and not memcmp(&subset.fit.columns[0], &self.columns[row, 0], k * sizeof(k))
                ):
                    subset.start(&rows[0, 0], &rows[count, 0], &columns[0], count, count, 0)
                for k in range(subset.fit.size, self.outcomes[row].size):
                    subset.add(positions[self.columns[row, k]])
                subset.fit.solve()
                self.write(row, subset.fit)
