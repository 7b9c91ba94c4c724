# With limits by rank, this many spare entries end a stretch, so that the limits can fall.
cdef Py_ssize_t SPARE_ENTRIES = 8


@cython.final
cdef class Leaderboard:
    """The best subsets of each size that one stretch of the search has met.

    Invariant: a subset of size s and rank s + e with an RSS above `limits[e, s]` is of
    no interest. The last row of the limits serves every higher rank.
    """

    cdef Table table
    cdef double floor
    cdef double[:, ::1] limits
    cdef Py_ssize_t[::1] counts
    cdef double[:, ::1] rss
    cdef Py_ssize_t[:, ::1] ranks
    cdef short[:, :, ::1] subsets
    # With limits by rank, subsets of one size cannot be compared here. All are listed.
    cdef list listed
    cdef bint is_stale
    cdef const Py_ssize_t[::1] forced

    # The subset last fitted: its groups in order, and how many columns it spared.
    cdef short[::1] groups
    cdef Py_ssize_t[::1] columns
    cdef Py_ssize_t size, rank, n_held, n_spared
    cdef double fitted_rss

    def __init__(self, Table table, forced, Py_ssize_t K, Py_ssize_t n_best, double floor):
        self.table, self.floor, self.rss = table, floor, np.empty((K + 1, n_best))
        self.counts, self.ranks = np.zeros(K + 1, np.intp), np.empty((K + 1, n_best), np.intp)
        self.subsets, self.listed = np.empty((K + 1, n_best, K + 1), np.int16), []
        self.groups, self.columns = np.empty(table.n + 2, np.int16), np.empty(table.n + 1, np.intp)
        self.forced = np.bincount(forced, minlength=table.starts.shape[0])

    cdef clear(self, limits):
        self.limits, self.listed, self.is_stale = np.array(limits), [], False
        self.counts[:] = 0

    cdef list entries(self):
        rss, ranks, subsets = np.asarray(self.rss), np.asarray(self.ranks), np.asarray(self.subsets)
        return self.listed + [
            (rss[size, :n].copy(), ranks[size, :n].copy(), subsets[size, :n, :size].copy())
            for size, n in enumerate(self.counts)
            if n
        ]

    cdef inline const double* limits_beside(
        self, const Py_ssize_t* columns, Py_ssize_t width, Py_ssize_t size
    ) noexcept nogil:
        """The limits of every subset that holds these independent columns of `size` groups."""
        cdef Py_ssize_t last = self.limits.shape[0] - 1
        if not last:
            return &self.limits[0, 0]
        return &self.limits[min(max(self.table.rank_of(columns, width) - size, 0), last), 0]

    cdef Py_ssize_t span_without(self, Py_ssize_t position) except -1 nogil:
        """Hold the groups but the one at a position. Return how many columns that takes."""
        cdef Py_ssize_t count = 0, k, j, group
        for k in range(self.size):
            group = self.groups[k]
            for j in range(self.table.starts[group], self.table.starts[group + 1]):
                self.columns[count] = j
                count += k != position
        k = self.table.span_all(&self.columns[0], count)
        self.n_spared = count - k
        return k

    cdef int fit(self, const Py_ssize_t* columns, Py_ssize_t width) except -1 nogil:
        """Fit some columns' groups from the table, in sorted order so that every route to
        them gives the same bits. Return False if they are dependent plain columns."""
        cdef Py_ssize_t i, k, group
        self.size = 0
        for k in range(width):
            group, i = self.table.owners[columns[k]], self.size
            if k and group == self.table.owners[columns[k - 1]]:
                continue
            while i and self.groups[i - 1] > group:
                self.groups[i] = self.groups[i - 1]
                i -= 1
            self.groups[i], self.size = <short>group, self.size + 1
        self.n_held = self.span_without(-1)
        self.rank = self.table.rank_of(&self.columns[0], self.n_held)
        self.fitted_rss = max(self.table.rss(), self.floor)
        return self.table.has_groups or not self.n_spared

    cdef int has_idle_group(self) except -1 nogil:
        """Whether the others span some unforced group. That is a smaller subset's twin."""
        cdef Py_ssize_t k
        for k in range(self.size if self.n_spared else 0):
            if not self.forced[self.groups[k]] and self.span_without(k) >= self.n_held:
                return True
        return False

    cdef int offer(self, const Py_ssize_t* columns, Py_ssize_t width) except -1 nogil:
        """Keep the subset of these columns' groups, if it is good enough."""
        self.table.listen()
        if not self.fit(columns, width):
            return 0
        cdef Py_ssize_t n_best = self.rss.shape[1], size = self.size, i = self.counts[size]
        cdef double rss = self.fitted_rss
        if rss > self.limits_beside(&self.columns[0], self.n_held, size)[size]:
            return 0
        if (i == n_best and not self.beats(rss, size, i - 1)) or self.has_idle_group():
            return 0
        if self.limits.shape[0] > 1:
            with gil:
                subset = np.array(self.groups[:size])[None]
                self.listed.append((np.array([rss]), np.array([self.rank]), subset))
                self.is_stale = len(self.listed) > n_best + SPARE_ENTRIES
            return 0
        i = min(i, n_best - 1)
        self.counts[size] = i + 1
        while i and self.beats(rss, size, i - 1):
            self.rss[size, i], self.ranks[size, i] = self.rss[size, i - 1], self.ranks[size, i - 1]
            memcpy(&self.subsets[size, i, 0], &self.subsets[size, i - 1, 0], size * sizeof(short))
            i -= 1
        self.table.spend((size + 60.0) * (self.counts[size] - i))
        self.rss[size, i], self.ranks[size, i] = rss, self.rank
        memcpy(&self.subsets[size, i, 0], &self.groups[0], size * sizeof(short))
        if self.counts[size] == n_best:
            rss = self.rss[size, n_best - 1] * (1 + 4 * TIE)
            self.limits[0, size] = min(self.limits[0, size], rss)
        return 0

    cdef bint beats(self, double rss, Py_ssize_t size, Py_ssize_t i) noexcept nogil:
        """Whether `groups` comes before entry i. Ties go to the lowest groups."""
        cdef Py_ssize_t k
        if grade(rss) != grade(self.rss[size, i]):
            return rss < self.rss[size, i]
        for k in range(size):
            if self.groups[k] != self.subsets[size, i, k]:
                return self.groups[k] < self.subsets[size, i, k]
        return False
