"""Branch and bound over subsets, a stretch at a time. See _tree.pyi."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, log, rint, sqrt
from libc.string cimport memcpy, memmove, memset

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
include "leaderboard.pxi"
include "node.pxi"


@cython.final
cdef class Tree:
    """One thread's search. Its subsets are of groups, and a plain column is a group of one.

    Invariant: every subset under the given node has been offered to the board, is
    above its limit, or is under one of the nodes in `unfinished`.
    """

    cdef Table table
    cdef Leaderboard board
    cdef Node root
    # The columns of the groups that are fixed in, less any dependent ones.
    cdef Py_ssize_t[::1] fixed
    cdef double[::1] margins
    cdef double budget
    cdef list unfinished

    def __init__(self, columns, forced, Py_ssize_t K, Py_ssize_t n_best, double floor):
        self.table = Table(columns)
        self.board = Leaderboard(self.table, forced, K, n_best, floor)
        self.fixed, self.margins = np.empty(self.table.n + 2, np.intp), np.empty(self.table.n + 1)

    def independent(self, groups):
        cdef Py_ssize_t[::1] columns = self.table.columns_of(groups)
        self.table.watch(None)
        return np.array(columns[: self.table.span_all(&columns[0], columns.shape[0] - 1)])

    def fit_of(self, groups):
        cdef Py_ssize_t[::1] columns = self.table.columns_of(groups)
        self.table.watch(None)
        if not self.board.fit(&columns[0], columns.shape[0] - 1) or self.board.has_idle_group():
            return None
        return self.board.fitted_rss, self.board.rank

    def search(self, fixed, free, double bound, limits, double budget, poll):
        cdef Py_ssize_t depth = len(fixed), K = min(limits.shape[1], self.board.rss.shape[0]) - 1
        columns, free = self.independent(fixed), self.table.columns_of(free)[:-1]
        cdef Py_ssize_t width = len(columns)
        np.asarray(self.fixed)[:width] = columns
        self.table.watch(poll)
        self.board.clear(limits)
        if self.root is None or self.root.capacity < len(free):
            self.root = Node(self.table, len(free))
        self.root.start(free, bound)
        self.unfinished, self.budget = [], self.table.work + budget
        with nogil:
            self.root.measure(&self.fixed[0], width)
            self.explore(self.root, depth, width, K)
        return self.unfinished

    def found(self):
        return self.board.entries()

    cdef int explore(
        self, Node node, Py_ssize_t depth, Py_ssize_t width, Py_ssize_t K
    ) except -1 nogil:
        """Add up to K - depth of the node's groups to `fixed[:width]`, in every way."""
        cdef Py_ssize_t end, most
        cdef bint has_moved = node is not self.root
        cdef const double* limits = self.board.limits_beside(&self.fixed[0], width, depth)
        while True:
            self.table.listen()
            K = min(K, depth + node.forward.size)
            if K - depth >= PLACES_WORTH_AN_INVERSE:
                most = width + node.count if self.table.has_groups else K
                node.renew_inverse(&self.fixed[0], width, most, limits[K])
            K = node.largest_open_size(limits, depth, K)
            if K <= depth or (K - depth <= 2 and node.has_only_single_columns()):
                return self.try_last_places(node, width, limits + depth, K - depth)
            if has_moved and (self.table.work > self.budget or self.board.is_stale):
                return self.put_aside(node, width, K - depth)

            end = self.enter(node, width, K - depth > 3)
            if node.child.forward.least_rss() <= limits[depth + 1]:
                self.board.offer(&self.fixed[0], end)
            self.explore(node.child, depth + 1, end, K)
            node.fix_out(self.table.owners[self.fixed[width]])
            has_moved = True

    cdef Py_ssize_t enter(self, Node node, Py_ssize_t width, bint will_branch) except -1 nogil:
        """Make the node's child the one with its branching group. Return the new width."""
        cdef Py_ssize_t position
        self.fixed[width] = node.take_out(node.branching_position())
        cdef Py_ssize_t group = self.table.owners[self.fixed[width]]
        if node.child is None:
            with gil:
                node.make_child()
        node.child.fix_in(node, will_branch)
        while True:
            width += 1
            self.table.spend(1.5 * node.forward.size * node.forward.size + 200)
            if not node.child.forward.is_trusted():
                node.child.measure(&self.fixed[0], width)
            position = node.child.position_of(group)
            if position < 0:
                return width
            self.table.listen()
            self.fixed[width] = node.child.take_out(position)
            node.child.fix_in(node.child, will_branch)

    cdef int try_last_places(
        self, Node node, Py_ssize_t width, const double* limits, Py_ssize_t places
    ) except -1 nogil:
        """Try every single column, and with two places left every pair. `limits` starts
        at the present size."""
        cdef Py_ssize_t i, needed = node.needed_position(limits[places], places)
        cdef double weight, scale, rss
        for i in range(node.forward.size if places > 0 else 0):
            weight = node.forward.products[i] / node.forward.diagonal[i]
            scale = node.forward.target_scale + fabs(weight) * node.forward.scales[i]
            rss = node.forward.rss - weight * node.forward.products[i] - ERROR * scale * scale
            self.fixed[width] = node.free[i]
            if rss <= limits[1]:
                self.board.offer(&self.fixed[0], width + 1)
            if places == 2 and i >= needed:
                self.try_pairs(node, width, i, needed, max(rss - limits[2], 0), scale)
        return 0

    cdef int try_pairs(
        self, Node node, Py_ssize_t width, Py_ssize_t i, Py_ssize_t needed, double excess,
        double scale,
    ) except -1 nogil:
        """Pair column i with each before it, or only with the one that is needed."""
        cdef Py_ssize_t first = needed if 0 <= needed < i else 0, j
        cdef Py_ssize_t count = 1 if 0 <= needed < i else i
        self.table.spend(3 * count + 20)
        if not pair_margins(
            &self.margins[0], node.forward.matrix + i * node.forward.stride + first,
            node.forward.diagonal + first, node.forward.products + first,
            node.forward.scales + first, count, node.forward.diagonal[i],
            node.forward.products[i], node.forward.scales[i], scale, excess, ERROR,
        ):
            return 0
        for j in range(count):
            if self.margins[j] >= 0:
                self.fixed[width + 1] = node.free[first + j]
                self.board.offer(&self.fixed[0], width + 2)
        return 0

    cdef int put_aside(self, Node node, Py_ssize_t width, Py_ssize_t places) except -1 with gil:
        owners = np.asarray(self.table.owners)
        fixed = list(dict.fromkeys(owners[self.fixed[:width]].tolist()))
        free = list(dict.fromkeys(owners[node.free[: node.forward.size]].tolist()))
        self.unfinished.append(
            (node.bound_for(places), np.array(fixed, np.int16), np.array(free, np.int16))
        )
        return 0
