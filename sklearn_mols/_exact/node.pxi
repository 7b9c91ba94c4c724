@cython.final
cdef class Node:
    """The free columns under some that are fixed in, and what is known about them.

    Invariant: both tableaux list the columns of `free` in its order. No subset under
    the node has an RSS below `bound`, nor one without column j below `bounds[j]`. Of
    a group's columns, only one has such a bound.
    """

    cdef Table table
    cdef Node child
    cdef Py_ssize_t[::1] free, scratch
    cdef Py_ssize_t count, capacity
    cdef Tableau forward, inverse, part
    cdef double bound
    cdef double[::1] bounds
    # Whether `bounds` holds, and whether `inverse` does too.
    cdef bint has_bounds, has_inverse
    # No subset's coefficients add up to more, by magnitude.
    cdef double most_coef
    # The allowance for rounding when the inverse was new, and a position that kept it
    # from being made, or -1.
    cdef double first_allowance
    cdef Py_ssize_t dependent

    def __init__(self, Table table, Py_ssize_t capacity):
        self.table, self.capacity = table, capacity
        self.free, self.scratch = np.empty((2, table.n + 1), np.intp)
        self.forward, self.inverse = Tableau(capacity), Tableau(capacity)
        self.bounds = np.empty(capacity + 1)
        if table.has_groups:
            self.part = Tableau(min(np.diff(table.starts).max(), capacity))

    cdef make_child(self):
        self.child = Node(self.table, self.capacity)

    cdef start(self, free, double bound):
        self.count, self.bound = len(free), bound
        np.asarray(self.free)[: self.count] = free
        self.has_bounds = self.has_inverse = False

    cdef int measure(self, const Py_ssize_t* fixed, Py_ssize_t depth) except -1 nogil:
        """Work out the forward tableau from the table, and lose dependent columns."""
        cdef bint is_sound = self.table.span(fixed, depth) == depth
        self.table.project_into(self.forward, &self.free[0], self.count if is_sound else 0)
        if self.forward.size != self.count:
            self.has_bounds = self.has_inverse = False
        self.count, self.dependent = self.forward.size, -1
        return 0

    cdef int renew_inverse(
        self, const Py_ssize_t* fixed, Py_ssize_t depth, Py_ssize_t K, double limit
    ) except -1 nogil:
        """Make the inverse if there is none, or if rounding has blunted its bounds. No
        subset has more than K columns."""
        cdef Py_ssize_t total = depth + self.count, held
        cdef double blunt = max(MOST_ALLOWANCE * limit, 100 * self.first_allowance)
        if total > self.table.length or (
            self.has_inverse and self.inverse.allowance(self.most_coef) <= blunt
        ):
            return 0
        memcpy(&self.scratch[0], fixed, depth * sizeof(depth))
        memcpy(&self.scratch[depth], &self.free[0], self.count * sizeof(depth))
        held = self.table.span(&self.scratch[0], total)
        self.has_bounds = self.has_inverse = held == total
        if held < total:
            self.dependent = held - depth
            return 0
        self.most_coef = sqrt(K * self.table.invert_into(self.inverse, depth)) + 1
        self.first_allowance = self.inverse.allowance(self.most_coef)
        self.update_bounds()
        return 0

    cdef void update_bounds(self) noexcept nogil:
        self.bound = max(self.bound, self.inverse.rss - self.inverse.allowance(self.most_coef))
        drop_bounds(
            &self.bounds[0], self.inverse.diagonal, self.inverse.products, self.inverse.scales,
            self.count, self.inverse.rss, self.inverse.target_scale, self.most_coef, ERROR,
        )
        if self.table.has_groups:
            self.bound_groups()

    cdef void bound_groups(self) noexcept nogil:
        """Give a group's first column the bound without all of them."""
        cdef Py_ssize_t i, j, group, count
        for i in range(self.count):
            group, count = self.table.owners[self.free[i]], 0
            if self.bounds[i] == -INFINITY or self.is_alone(group):
                continue
            for j in range(i, self.count):
                if self.table.owners[self.free[j]] == group:
                    self.scratch[count], self.bounds[j], count = j, -INFINITY, count + 1
            self.part.gather(self.inverse, &self.scratch[0], count)
            self.table.spend(count * (count * count / 3.0 + 50))
            self.bounds[i] = 0
            while self.part.size and self.part.diagonal[self.part.size - 1] > 0:
                self.part.take_out(self.part.size - 1)
                self.part.pivot_from(self.part, 1)
                self.bounds[i] = max(
                    self.bounds[i], self.part.rss - self.part.allowance(self.most_coef)
                )

    cdef inline bint is_alone(self, Py_ssize_t group) noexcept nogil:
        return self.table.starts[group + 1] == self.table.starts[group] + 1

    cdef bint has_only_single_columns(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.count if self.table.has_groups else 0):
            if not self.is_alone(self.table.owners[self.free[j]]):
                return False
        return True

    cdef Py_ssize_t position_of(self, Py_ssize_t group) noexcept nogil:
        """That of a free column of a group, or -1."""
        cdef Py_ssize_t j
        for j in range(0 if self.is_alone(group) else self.count):
            if self.table.owners[self.free[j]] == group:
                return j
        return -1

    cdef Py_ssize_t largest_open_size(
        self, const double* limits, Py_ssize_t depth, Py_ssize_t K
    ) noexcept nogil:
        """The largest size up to K that may still be within its limit, or `depth`."""
        cdef Py_ssize_t size, needed, j
        cdef double closed = -INFINITY
        for size in range(K, depth, -1):
            if limits[size] > closed and limits[size] >= self.bound:
                needed = 0
                for j in range(self.count if self.has_bounds else 0):
                    needed += self.bounds[j] > limits[size]
                if needed <= size - depth:
                    return size
            closed = max(closed, limits[size])
        return depth

    cdef double bound_for(self, Py_ssize_t places):
        """Of the `places` + 1 columns that are most costly to drop, one must go."""
        if not self.has_bounds or places >= self.count:
            return self.bound
        return max(self.bound, np.sort(self.bounds[: self.count])[self.count - 1 - places])

    cdef Py_ssize_t needed_position(self, double limit, Py_ssize_t places) noexcept nogil:
        """A column that every subset within the limit holds, or -1."""
        cdef Py_ssize_t j
        for j in range(self.count if self.has_bounds and places == 2 else 0):
            if self.bounds[j] > limit:
                return j
        return -1

    cdef Py_ssize_t branching_position(self) noexcept nogil:
        """The column that costs most to drop, so that the branch without it ends soon.
        With no inverse, one that stands in its way, or else the largest gain."""
        cdef Py_ssize_t j, best = 0
        cdef double value, largest = -INFINITY
        if not self.has_bounds and self.dependent >= 0:
            return self.dependent
        for j in range(self.count):
            if self.has_bounds:
                value = self.bounds[j]
            else:
                value = self.forward.products[j] ** 2 / self.forward.diagonal[j]
            if value > largest:
                best, largest = j, value
        return best

    cdef Py_ssize_t take_out(self, Py_ssize_t position) noexcept nogil:
        """Set a column aside, for the child to fix in and then this node to fix out."""
        cdef Py_ssize_t column = self.free[position]
        self.count, self.dependent = self.count - 1, -1
        self.free[position], self.bounds[position] = self.free[self.count], self.bounds[self.count]
        self.forward.take_out(position)
        if self.has_inverse:
            self.inverse.take_out(position)
        return column

    cdef void fix_in(self, Node parent, bint will_branch) noexcept nogil:
        """Become `parent`, which may be this node, with the column that it set aside."""
        self.forward.pivot_from(parent.forward, -1)
        if parent is self:
            return
        self.count, self.bound, self.dependent = parent.count, parent.bound, -1
        memcpy(&self.free[0], &parent.free[0], self.count * sizeof(self.count))
        memcpy(&self.bounds[0], &parent.bounds[0], self.count * sizeof(double))
        self.has_bounds, self.has_inverse = parent.has_bounds, parent.has_inverse and will_branch
        self.most_coef, self.first_allowance = parent.most_coef, parent.first_allowance
        if self.has_inverse:
            self.inverse.copy_from(parent.inverse)

    cdef void fix_out(self, Py_ssize_t group) noexcept nogil:
        """Lose the column that was set aside, and the rest of its group."""
        cdef Py_ssize_t position
        while True:
            # Without an inverse, the bounds so far still hold for fewer columns.
            self.has_inverse = self.has_inverse and self.inverse.pivot > 0
            if self.has_inverse:
                self.inverse.pivot_from(self.inverse, 1)
            position = self.position_of(group)
            if position < 0:
                break
            self.take_out(position)
        if self.has_inverse:
            self.update_bounds()
