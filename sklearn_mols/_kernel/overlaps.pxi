# A larger group is costed only when a bound from its last costing cannot rule it out.
cdef Py_ssize_t FEW_MEMBERS = 8


@cython.final
cdef class OverlapExits:
    """Elimination of whole groups that span some of each other's columns.

    Every column has a row, dependent or not. Its first `n_null` entries are its weights in
    the mixtures of columns that add up to nothing. The rest, times the coordinates `z`, is
    its coefficient in one best fit. A group that leaves takes with it only the combinations
    of its rows that have no part in any such mixture: the others, the rest can make up for.

    Invariant: the rows and `z` are those of the groups that have not left. Row g of `hints`
    is a direction that only group g reaches, or 0.
    """

    cdef Callbacks callbacks
    cdef double[:, ::1] rows, z, hints, work
    # Group g has the rows from `starts[g]` to `starts[g + 1]`.
    cdef const Py_ssize_t[::1] starts
    cdef unsigned char[::1] has_left
    cdef Py_ssize_t n_null, k
    # Of the group that was last split: in `work`, its shared combinations come first, and
    # its own ones fill the end.
    cdef Py_ssize_t n_shared, n_own
    cdef double least

    def __init__(self, Kernel kernel, rows, Py_ssize_t n_null, z, starts, double least):
        self.callbacks, self.least = kernel.pursuit.callbacks, least
        self.rows, self.z, self.starts = rows, z, starts
        self.n_null, self.k = n_null, self.z.shape[1]
        self.hints = np.zeros((len(starts) - 1, self.k))
        self.work = np.empty((np.diff(starts).max(initial=0) + 1, n_null + self.k))
        self.has_left = np.zeros(len(starts) - 1, np.uint8)

    cdef inline double* own(self, Py_ssize_t i) noexcept nogil:
        return &self.work[self.work.shape[0] - 1 - i, self.n_null]

    cdef inline void take_out_shared(self, double* row) noexcept nogil:
        cdef Py_ssize_t i
        cdef double share
        for i in range(self.n_shared):
            share = dot(&self.work[i, 0], row, self.n_null)
            if share:
                add_multiple(row, -share, &self.work[i, 0], self.n_null + self.k)

    cdef inline void take_out_own(self, double* direction) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n_own):
            add_multiple(direction, -dot(self.own(i), direction, self.k), self.own(i), self.k)

    cdef int split(self, Py_ssize_t g) except -1 nogil:
        """Gram-Schmidt on a group's rows: by their mixtures first, and then by the rest."""
        cdef Py_ssize_t width = self.n_null + self.k, i
        cdef double* row
        cdef double length
        self.n_shared = self.n_own = 0
        for i in range(self.starts[g], self.starts[g + 1]):
            row = &self.work[self.n_shared, 0]
            memcpy(row, &self.rows[i, 0], width * sizeof(double))
            self.take_out_shared(row)
            length = sqrt(dot(row, row, self.n_null))
            if length > self.least:
                combine(row, 1 / length, row, row, row, 0, 0, width)
                self.n_shared += 1
                continue
            row += self.n_null
            self.take_out_own(row)
            length = sqrt(dot(row, row, self.k))
            if length > 0:
                combine(self.own(self.n_own), 1 / length, row, row, row, 0, 0, self.k)
                self.n_own += 1
            self.callbacks.spend(2.0 * width * self.n_own)
        return 0

    cdef double along(self, const double* direction) noexcept nogil:
        """The sum of squares along a direction, times its squared length."""
        cdef Py_ssize_t task
        cdef double total = 0
        for task in range(self.z.shape[0]):
            total += square(dot(direction, &self.z[task, 0], self.k))
        return total

    cdef double cost(self, Py_ssize_t g) except -1 nogil:
        """How far the RSS would rise without a group."""
        cdef Py_ssize_t i
        cdef double total = 0
        cdef double* hint = &self.hints[g, 0]
        self.split(g)
        memset(hint, 0, self.k * sizeof(double))
        for i in range(self.n_own):
            total += self.along(self.own(i))
            if self.is_large(g):
                add_multiple(hint, dot(self.own(i), &self.z[0, 0], self.k), self.own(i), self.k)
        return total

    cdef inline bint is_large(self, Py_ssize_t g) noexcept nogil:
        return self.starts[g + 1] - self.starts[g] > FEW_MEMBERS

    cdef double least_cost(self, Py_ssize_t g) noexcept nogil:
        cdef double length = dot(&self.hints[g, 0], &self.hints[g, 0], self.k)
        # A little less, to allow for rounding.
        return 0.999 * self.along(&self.hints[g, 0]) / length if length > 0 else 0

    cdef int remove(self, Py_ssize_t leaver) except -1 nogil:
        cdef Py_ssize_t g, i
        self.split(leaver)
        self.has_left[leaver] = True
        for i in range(self.z.shape[0]):
            self.take_out_own(&self.z[i, 0])
        for g in range(self.has_left.shape[0]):
            if self.has_left[g]:
                continue
            for i in range(self.starts[g], self.starts[g + 1]):
                self.take_out_shared(&self.rows[i, 0])
                self.take_out_own(&self.rows[i, self.n_null])
                self.callbacks.spend(2.0 * self.k * (self.n_own + self.n_shared))
            if self.is_large(g):
                self.take_out_own(&self.hints[g, 0])
        return 0

    def run(
        self, const unsigned char[::1] is_free, const double[::1] hidden,
        const double[::1] noise_spreads, double rss, double residual_df, double noise_spread,
        double m, Py_ssize_t count, double budget,
    ):
        cdef Py_ssize_t n_groups = is_free.shape[0], done = 0, g, turn
        cdef Py_ssize_t[::1] order = np.empty(n_groups, np.intp)
        cdef double[::1] after = np.empty(n_groups)
        cdef double risen = 0, loss, least, spread, most_df
        with nogil:
            while done < count:
                least = INFINITY
                # The small groups go first, so that they can rule large ones out.
                for turn in range(2):
                    for g in range(n_groups):
                        if self.is_large(g) != turn:
                            continue
                        after[g], spread = INFINITY, max(noise_spread - noise_spreads[g], 0)
                        if self.has_left[g] or not is_free[g]:
                            continue
                        if self.is_large(g):
                            loss = risen + self.least_cost(g)
                            most_df = residual_df + hidden[g] + self.starts[g + 1] - self.starts[g]
                            if variance_bound(rss + loss, most_df, spread, m) > least:
                                continue
                        loss = risen + self.cost(g)
                        if loss <= budget:
                            after[g] = variance_bound(
                                rss + loss, residual_df + hidden[g] + self.n_own, spread, m
                            )
                            least = min(least, after[g])
                if least == INFINITY:
                    break
                # Of tied groups the last leaves.
                g = n_groups - 1
                while not after[g] <= least * (1 + LEAST_IMPROVEMENT):
                    g -= 1
                risen += self.cost(g)
                residual_df += hidden[g] + self.n_own
                noise_spread -= noise_spreads[g]
                self.remove(g)
                order[done] = g
                done += 1
        return np.asarray(order[:done])
