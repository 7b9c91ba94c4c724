"""Branch and bound over subsets, a stretch at a time. See _tree.pyi."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, log, rint, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from . import _tolerances

cdef extern from "loops.h" nogil:
    void triangle_update(double*, const double*, const double*, double, Py_ssize_t, Py_ssize_t)
    double plain_dot(const double*, const double*, Py_ssize_t)
    void plain_add(double*, double, const double*, Py_ssize_t)
    bint pair_margins(
        double*, const double*, const double*, const double*, const double*, Py_ssize_t,
        double, double, double, double, double, double,
    )
    void drop_bounds(
        double*, const double*, const double*, const double*, Py_ssize_t,
        double, double, double, double,
    )

cdef double ERROR = _tolerances.ERROR
cdef double TRUST = _tolerances.TRUST
cdef double TIE = _tolerances.TIE
cdef double MOST_ALLOWANCE = _tolerances.MOST_ALLOWANCE

# With fewer places left, trying every subset costs less than a new inverse.
cdef Py_ssize_t PLACES_WORTH_AN_INVERSE = 4


cdef inline double grade(double rss) noexcept nogil:
    return rint(log(rss) / TIE)


include "tableau.pxi"
include "table.pxi"
include "board.pxi"
include "node.pxi"


@cython.final
cdef class Tree:
    """One thread's search.

    Invariant: every subset under the given node has been offered to the board, is
    above its limit, or is under one of the nodes in `unfinished`.
    """

    cdef Table table
    cdef Board board
    cdef Node root
    cdef Py_ssize_t[::1] fixed
    cdef double[::1] margins
    cdef double work, budget
    cdef list unfinished

    def __init__(self, vectors, blur, Py_ssize_t K, Py_ssize_t n_best, double floor):
        self.table = Table(vectors, blur)
        self.board = Board(self.table, K, n_best, floor)
        self.fixed, self.margins = np.empty(len(blur) + 2, np.intp), np.empty(len(blur) + 1)
        self.root = Node(self.table)

    def rss_of(self, const Py_ssize_t[::1] columns):
        cdef Py_ssize_t size = columns.shape[0]
        if self.table.span(&columns[0] if size else NULL, size) < size:
            return None
        return max(self.table.rss(), self.board.floor)

    def search(self, fixed, free, double bound, limits, double budget, poll):
        cdef Py_ssize_t depth = len(fixed), K = len(limits) - 1
        np.asarray(self.fixed)[:depth] = fixed
        self.board.clear(limits, poll)
        self.root.start(free, bound)
        self.unfinished, self.work, self.budget = [], 0, self.table.work + budget
        with nogil:
            self.root.measure(&self.fixed[0], depth)
            self.explore(self.root, depth, K)
        return self.unfinished

    def found(self):
        return self.board.entries()

    cdef int explore(self, Node node, Py_ssize_t depth, Py_ssize_t K) except -1 nogil:
        """Add up to K - depth of the node's columns to `fixed[:depth]`, in every way."""
        cdef Py_ssize_t position
        cdef bint has_moved = node is not self.root
        while True:
            self.board.listen()
            K = min(K, depth + node.forward.size)
            if K - depth >= PLACES_WORTH_AN_INVERSE:
                node.renew_inverse(&self.fixed[0], depth, K, self.board.limits[K])
            K = node.largest_open_size(&self.board.limits[0], depth, K)
            if K - depth <= 2:
                return self.try_last_places(node, depth, K)
            if has_moved and self.work + self.table.work > self.budget:
                return self.put_aside(node, depth, K)

            position = node.branching_position()
            self.fixed[depth] = node.take_out(position)
            if node.child is None:
                with gil:
                    node.make_child()
            node.child.fix_in(node, K - depth > 3)
            self.work += 1.5 * node.forward.size * node.forward.size + 200
            if node.child.forward.least_rss() <= self.board.limits[depth + 1]:
                self.board.offer(&self.fixed[0], depth + 1)
            if not node.child.forward.is_trusted():
                node.child.measure(&self.fixed[0], depth + 1)
            self.explore(node.child, depth + 1, K)
            node.fix_out()
            has_moved = True

    cdef int try_last_places(self, Node node, Py_ssize_t depth, Py_ssize_t K) except -1 nogil:
        """Try every single column, and with two places left every pair."""
        cdef Py_ssize_t i, needed = node.needed_position(self.board.limits[K], K - depth)
        cdef double weight, scale, rss
        for i in range(node.forward.size if K > depth else 0):
            weight = node.forward.products[i] / node.forward.diagonal[i]
            scale = node.forward.target_scale + fabs(weight) * node.forward.scales[i]
            rss = node.forward.rss - weight * node.forward.products[i] - ERROR * scale * scale
            self.fixed[depth] = node.free[i]
            if rss <= self.board.limits[depth + 1]:
                self.board.offer(&self.fixed[0], depth + 1)
            if K == depth + 2 and i >= needed:
                self.try_pairs(node, depth, i, needed, max(rss - self.board.limits[K], 0), scale)
        return 0

    cdef int try_pairs(
        self, Node node, Py_ssize_t depth, Py_ssize_t i, Py_ssize_t needed, double excess,
        double scale,
    ) except -1 nogil:
        """Pair column i with each before it, or only with the one that is needed."""
        cdef Py_ssize_t first = needed if 0 <= needed < i else 0, j
        cdef Py_ssize_t count = 1 if 0 <= needed < i else i
        self.work += 3 * count + 20
        if not pair_margins(
            &self.margins[0], node.forward.matrix + i * node.forward.stride + first,
            node.forward.diagonal + first, node.forward.products + first,
            node.forward.scales + first, count, node.forward.diagonal[i],
            node.forward.products[i], node.forward.scales[i], scale, excess, ERROR,
        ):
            return 0
        for j in range(count):
            if self.margins[j] >= 0:
                self.fixed[depth + 1] = node.free[first + j]
                self.board.offer(&self.fixed[0], depth + 2)
        return 0

    cdef int put_aside(self, Node node, Py_ssize_t depth, Py_ssize_t K) except -1 with gil:
        fixed = np.array(self.fixed)[:depth].astype(np.int16)
        free = np.array(node.free)[: node.forward.size].astype(np.int16)
        self.unfinished.append((node.bound_for(K - depth), fixed, free))
        return 0
