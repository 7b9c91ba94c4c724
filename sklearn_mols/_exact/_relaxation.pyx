"""The bound that knows the limit K: the perspective relaxation. See _relaxation.pyi."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport qsort

import numpy as np

from . import _tolerances

cdef extern from "loops.h" nogil:
    void plain_add(double*, double, const double*, Py_ssize_t)

cdef double EPS = _tolerances.EPS
# The bound is looked at after every few sweeps, this many times at most.
cdef Py_ssize_t SWEEPS = 4, MOST_LOOKS = 100
# It is good enough once it could rise by no more than this share of what it lacks.
cdef double CLOSE_ENOUGH = 0.1


cdef int descending(const void* a, const void* b) noexcept nogil:
    cdef double first = (<const double*>a)[0], second = (<const double*>b)[0]
    return (first < second) - (first > second)


@cython.final
cdef class Relaxation:
    """With the Gram matrix as A + μI and any γ, let g = c - Aγ. A subset's RSS is at least
    1 - γᵀAγ, less the sum of g² / μ over its columns. Coordinate descent on the relaxed
    problem finds a good γ, but the bound holds whether or not that converges.

    Invariant: `slope` is g for `coef`, up to rounding until it is renewed.
    """

    cdef const double[:, ::1] gram
    cdef const double[::1] correlations, curvatures
    cdef const Py_ssize_t[::1] starts
    cdef double mu, allowance
    cdef Py_ssize_t n
    cdef double[::1] coef, slope, wanted
    cdef const Py_ssize_t[::1] fixed, free
    # For each free group: the norm of its coefficients, and its sum of g² / μ.
    cdef double[::1] norms, worths, ordered
    # Whether a group has a whole place. The others share the remaining places.
    cdef unsigned char[::1] is_whole
    cdef double shared, base
    cdef Py_ssize_t n_whole

    def __init__(self, gram, correlations, starts, curvatures, double mu, double allowance):
        self.gram, self.correlations, self.starts = gram, correlations, starts
        self.curvatures, self.mu, self.allowance = curvatures, mu, allowance
        self.n = len(gram) - 1
        self.slope, self.wanted = np.empty((2, self.n))
        self.norms, self.worths, self.ordered = np.empty((3, len(starts)))
        self.is_whole = np.empty(len(starts), np.uint8)

    def tighten(self, fixed, free, limits, coef, poll):
        cdef Py_ssize_t depth = len(fixed), places, last = -1
        cdef double relaxed
        self.fixed, self.free, self.coef = fixed.astype(np.intp), free.astype(np.intp), coef
        limits = limits[depth + 1 : depth + 1 + len(free)]
        bounds, ordered = np.full(len(limits), -INFINITY), np.asarray(self.ordered)[: len(limits)]
        for look in range(MOST_LOOKS):
            with nogil:
                self.assess()
            latest = self.base - ordered.cumsum()
            bounds = np.maximum(bounds, latest)
            lacks = np.where(bounds <= limits, limits - latest, -1)
            if not len(lacks) or lacks.max() < 0:
                return INFINITY, free[:0], -1
            places = lacks.argmax() + 1
            relaxed = self.relaxed_value(places) - latest[places - 1]
            if look == MOST_LOOKS - 1 or (look and relaxed < CLOSE_ENOUGH * lacks.max()):
                break
            poll()
            with nogil:
                if places != last:
                    self.share_places()
                for _ in range(SWEEPS):
                    self.sweep(places)
            last = places
        # A group must take the place of the last of the worthiest, or be one of them.
        worths, is_open = np.asarray(self.worths)[: len(free)], lacks >= 0
        stays = worths >= (ordered - lacks)[is_open].min()
        norms = np.where(stays, np.asarray(self.norms)[: len(free)], -1)
        best = norms.argmax() if norms.max() > 0 else worths.argmax()
        return bounds[is_open].min(), free[stays], free[best]

    cdef double squares(self, const double* values, Py_ssize_t group, double error) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.starts[group], self.starts[group + 1]):
            total += (fabs(values[j]) + error) * (fabs(values[j]) + error)
        return total

    cdef void move(self, Py_ssize_t j, double step) noexcept nogil:
        plain_add(&self.slope[0], -step, &self.gram[j, 0], self.n)
        self.slope[j] += self.mu * step

    cdef void assess(self) noexcept nogil:
        """Renew the slope, and work out the bound's parts, each lowered by its error."""
        cdef Py_ssize_t count = 4, j
        cdef double size = 0, spent = 0
        self.slope[:] = self.correlations[: self.n]
        for j in range(self.n):
            if self.coef[j]:
                self.move(j, self.coef[j])
                count, size = count + 2, size + fabs(self.coef[j])
        cdef double error = EPS * count * (1 + 2 * size)
        for j in range(self.n):
            spent += self.coef[j] * (self.correlations[j] - self.slope[j])
        for j in range(self.fixed.shape[0]):
            spent += self.squares(&self.slope[0], self.fixed[j], error) / self.mu
        for j in range(self.free.shape[0]):
            self.worths[j] = self.squares(&self.slope[0], self.free[j], error) / self.mu
            self.worths[j] *= 1 + 4 * self.n * EPS
            self.ordered[j] = self.worths[j]
            self.norms[j] = sqrt(self.squares(&self.coef[0], self.free[j], 0))
        qsort(&self.ordered[0], self.free.shape[0], sizeof(double), descending)
        self.base = 1 - spent - 3 * error * size - 4 * self.n * EPS * fabs(spent) - self.allowance

    cdef double relaxed_value(self, Py_ssize_t places):
        """That of the relaxed problem at `coef`, which no bound can exceed."""
        cdef Py_ssize_t j
        cdef double value = 1, rest
        for j in range(self.n):
            value -= self.coef[j] * (self.correlations[j] + self.slope[j])
        for j in range(self.fixed.shape[0]):
            value += self.mu * self.squares(&self.coef[0], self.fixed[j], 0)
        norms = np.asarray(self.norms)[: self.free.shape[0]]
        cdef double[::1] ordered = -np.sort(-norms[norms > 0])
        j, rest = 0, norms.sum()
        while j < min(places - 1, ordered.shape[0]) and ordered[j] * (places - j) > rest:
            value, rest, j = value + self.mu * ordered[j] * ordered[j], rest - ordered[j], j + 1
        return value + self.mu * rest * rest / (places - j)

    cdef void share_places(self) noexcept nogil:
        cdef Py_ssize_t i
        self.shared, self.n_whole = 0, 0
        for i in range(self.free.shape[0]):
            self.is_whole[i] = False
            self.shared += self.norms[i]

    cdef double pull(self, Py_ssize_t group) noexcept nogil:
        """The norm of where a gradient step would take a group, times its curvature."""
        cdef double total = 0, value
        cdef Py_ssize_t j
        for j in range(self.starts[group], self.starts[group + 1]):
            value = self.curvatures[group] * self.coef[j] + self.slope[j]
            total += value * value
        return sqrt(total)

    cdef void step(self, Py_ssize_t group, double factor) noexcept nogil:
        """Go to that place, times the curvature and a factor."""
        cdef Py_ssize_t j, first = self.starts[group], end = self.starts[group + 1]
        cdef double* wanted = &self.wanted[0]
        for j in range(first, end):
            wanted[j] = factor * (self.curvatures[group] * self.coef[j] + self.slope[j])
        for j in range(first, end):
            self.move(j, wanted[j] - self.coef[j])
            self.coef[j] = wanted[j]

    cdef void sweep(self, Py_ssize_t places) noexcept nogil:
        cdef Py_ssize_t i, group, left
        cdef double pull, norm, price
        for i in range(self.fixed.shape[0]):
            self.step(self.fixed[i], 1 / (self.curvatures[self.fixed[i]] + self.mu))
        for i in range(self.free.shape[0]):
            group = self.free[i]
            self.n_whole -= self.is_whole[i]
            self.shared -= 0 if self.is_whole[i] else self.norms[i]
            pull, left = self.pull(group), places - self.n_whole
            price = self.mu / left
            norm = max(pull - price * self.shared, 0) / (self.curvatures[group] + price)
            self.is_whole[i] = left > 1 and norm * (left - 1) > max(self.shared, 0)
            if self.is_whole[i]:
                norm = pull / (self.curvatures[group] + self.mu)
            if norm or self.norms[i]:
                self.step(group, norm / pull if pull else 0)
            self.norms[i] = norm
            self.n_whole += self.is_whole[i]
            self.shared += 0 if self.is_whole[i] else norm
