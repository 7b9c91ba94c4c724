# Multiplications between two polls: some tens of milliseconds.
cdef double WORK_BETWEEN_POLLS = 1e8


@cython.final
cdef class Table:
    """The columns themselves, for whatever must be worked out stably.

    Invariant: `basis[:size]` is orthonormal, and spans the columns `held[:size]` with
    the factor `triangle`.
    """

    # A row for each column, and then the target.
    cdef const double[:, ::1] vectors
    cdef const double[::1] rounding_errors
    cdef Py_ssize_t n, length, size
    cdef double[:, ::1] basis, triangle, rests
    cdef double[::1] weights, residual, coordinates
    cdef Py_ssize_t[::1] held
    cdef double work

    # Each column's group, whose columns are adjacent, and whether it counts in a rank.
    cdef const Py_ssize_t[::1] owners, starts, is_counted
    cdef bint has_groups
    cdef object poll
    cdef double next_poll

    def __init__(self, columns):
        self.vectors, self.rounding_errors, self.owners, self.starts, self.is_counted = columns
        self.n, self.length = self.rounding_errors.shape[0], self.vectors.shape[1]
        self.has_groups = np.diff(columns.starts).max(initial=0) > 1
        cdef Py_ssize_t most = min(self.n, self.length) + 2
        self.basis, self.triangle = np.empty((most, self.length)), np.empty((most, most))
        self.rests = np.empty((self.n + 1, max(self.n, self.length)))
        self.weights, self.coordinates = np.empty((2, self.n + 1))
        self.residual, self.held = np.empty(self.length), np.empty(self.n + 1, np.intp)

    cdef columns_of(self, groups):
        """With one spare place at the end, so that the array is never empty."""
        cdef Py_ssize_t group, j
        found = [j for group in groups for j in range(self.starts[group], self.starts[group + 1])]
        return np.array([*found, 0], np.intp)

    cdef Py_ssize_t rank_of(self, const Py_ssize_t* columns, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t rank = 0, k
        for k in range(count):
            rank += self.is_counted[columns[k]]
        return rank

    cdef watch(self, poll):
        self.poll, self.next_poll = poll, self.work + WORK_BETWEEN_POLLS

    cdef inline int listen(self) except -1 nogil:
        """Look for Ctrl-C and at the clock, if it is time to."""
        if self.work > self.next_poll:
            self.next_poll = self.work + WORK_BETWEEN_POLLS
            with gil:
                PyErr_CheckSignals()
                if self.poll is not None:
                    self.poll()
        return 0

    cdef double project(self, Py_ssize_t j, double* rest, double* shares) noexcept nogil:
        """Split a vector into its shares of the basis and the rest. Return the rest's
        squared norm. A second sweep removes what the first one's cancellation left."""
        cdef Py_ssize_t s
        cdef double share, norm = 1, before
        memcpy(rest, &self.vectors[j, 0], 8 * self.length)
        memset(shares, 0, 8 * self.size)
        for _ in range(2):
            for s in range(self.size):
                share = plain_dot(&self.basis[s, 0], rest, self.length)
                plain_add(rest, -share, &self.basis[s, 0], self.length)
                shares[s] += share
            self.work += (2.0 * self.length + 40) * (self.size + 1)
            before, norm = norm, plain_dot(rest, rest, self.length)
            if 16 * norm > before:
                break
        return norm

    cdef bint is_dependent(self, Py_ssize_t j, double norm, double* shares) noexcept nogil:
        """Whether rounding the columns could have put j this far from the basis."""
        cdef double reach = self.rounding_errors[j] * self.rounding_errors[j], weight
        cdef Py_ssize_t s
        memcpy(&self.weights[0], shares, 8 * self.size)
        for s in range(self.size - 1, -1, -1):
            weight = self.weights[s] / self.triangle[s, s]
            plain_add(&self.weights[0], -weight, &self.triangle[s, 0], s)
            reach += (weight * self.rounding_errors[self.held[s]]) ** 2
        return not norm > reach or self.size == self.length

    cdef Py_ssize_t span(self, const Py_ssize_t* columns, Py_ssize_t count) except -1 nogil:
        """Hold these columns up to the first dependent one. Return how many that is."""
        cdef Py_ssize_t k = 0, i
        cdef double norm
        while k < min(count, self.size) and self.held[k] == columns[k]:
            k += 1
        self.size = k
        for k in range(k, count):
            self.listen()
            norm = self.project(columns[k], &self.basis[k, 0], &self.triangle[k, 0])
            if self.is_dependent(columns[k], norm, &self.triangle[k, 0]):
                break
            self.triangle[k, k] = norm = sqrt(norm)
            for i in range(self.length):
                self.basis[k, i] *= 1 / norm
            self.held[k], self.size = columns[k], k + 1
        return self.size

    cdef Py_ssize_t span_all(self, Py_ssize_t* columns, Py_ssize_t count) except -1 nogil:
        """Hold these columns, and strike the dependent ones from them. Return the rest."""
        cdef Py_ssize_t k
        while self.span(columns, count) < count:
            count -= 1
            k = self.size
            memmove(columns + k, columns + k + 1, (count - k) * sizeof(k))
        return count

    cdef inline void spend(self, double work) noexcept nogil:
        self.work += work

    cdef double rss(self) noexcept nogil:
        return self.project(self.n, &self.residual[0], &self.coordinates[0])

    cdef int project_into(
        self, Tableau tableau, Py_ssize_t* free, Py_ssize_t count
    ) except -1 nogil:
        """Fill in the free columns' projected Gram matrix. Dependent ones leave `free`."""
        cdef Py_ssize_t i, kept = 0
        cdef double norm
        for i in range(count):
            self.listen()
            norm = self.project(free[i], &self.rests[kept, 0], &self.coordinates[0])
            if not self.is_dependent(free[i], norm, &self.coordinates[0]):
                free[kept] = free[i]
                kept += 1
        norm = self.rss()
        return tableau.fill(self, &self.rests[0, 0], self.length, kept, &self.residual[0], norm)

    cdef double invert_into(self, Tableau tableau, Py_ssize_t first) except -1 nogil:
        """Fill in the inverse Gram matrix of the held columns, for those from `first` on.
        Return the trace of the whole inverse."""
        cdef Py_ssize_t size = self.size, k, s
        cdef double trace = 0, rss = self.rss()
        cdef double* row
        for k in range(size):
            # Each row of the inverse is solved alone, so that its error is a small
            # multiple of its own norm.
            row = &self.rests[k, 0]
            memset(row, 0, 8 * k)
            row[k] = 1 / self.triangle[k, k]
            for s in range(k + 1, size):
                row[s] = -plain_dot(row + k, &self.triangle[s, k], s - k) / self.triangle[s, s]
            trace += plain_dot(row, row, size)
        tableau.fill(
            self, &self.rests[first, first], size - first, size - first, &self.coordinates[first],
            rss,
        )
        self.work += 0.5 * size * size * size
        return trace
