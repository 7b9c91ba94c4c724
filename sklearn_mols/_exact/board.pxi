@cython.final
cdef class Board:
    """The best subsets of each size that one stretch of the search has met.

    Invariant: a subset of size s with an RSS above `limits[s]` is of no interest.
    """

    cdef Table table
    cdef double floor
    cdef double[::1] limits
    cdef Py_ssize_t[::1] counts, sorted_columns
    cdef double[:, ::1] rss
    cdef Py_ssize_t[:, :, ::1] columns

    def __init__(self, Table table, Py_ssize_t K, Py_ssize_t n_best, double floor):
        self.table, self.floor, self.rss = table, floor, np.empty((K + 1, n_best))
        self.counts, self.sorted_columns = np.zeros((2, K + 1), np.intp)
        self.columns = np.empty((K + 1, n_best, K + 1), np.intp)

    cdef clear(self, limits):
        self.limits = np.array(limits)
        self.counts[:] = 0

    cdef list entries(self):
        columns = np.asarray(self.columns)
        return [
            (self.rss[size, i], tuple(columns[size, i, :size].tolist()))
            for size in range(self.counts.shape[0])
            for i in range(self.counts[size])
        ]

    cdef void offer(self, const Py_ssize_t* columns, Py_ssize_t size) noexcept nogil:
        """Fit a subset from the table, in sorted order so that every route to it gives
        the same bits, and keep it if it is good enough."""
        cdef Py_ssize_t* ordered = &self.sorted_columns[0]
        cdef Py_ssize_t n_best = self.rss.shape[1], i, k
        for k in range(size):
            i = k
            while i and ordered[i - 1] > columns[k]:
                ordered[i] = ordered[i - 1]
                i -= 1
            ordered[i] = columns[k]
        if self.table.span(ordered, size) < size:
            return
        cdef double rss = max(self.table.rss(), self.floor)
        i = self.counts[size]
        if rss > self.limits[size] or (i == n_best and not self.beats(rss, size, i - 1)):
            return
        i = min(i, n_best - 1)
        self.counts[size] = i + 1
        while i and self.beats(rss, size, i - 1):
            self.rss[size, i] = self.rss[size, i - 1]
            memcpy(&self.columns[size, i, 0], &self.columns[size, i - 1, 0], size * sizeof(k))
            i -= 1
        self.rss[size, i] = rss
        memcpy(&self.columns[size, i, 0], ordered, size * sizeof(k))
        if self.counts[size] == n_best:
            self.limits[size] = min(self.limits[size], self.rss[size, n_best - 1] * (1 + 4 * TIE))

    cdef bint beats(self, double rss, Py_ssize_t size, Py_ssize_t i) noexcept nogil:
        """Whether `sorted_columns` comes before entry i. Ties go to the lowest columns."""
        cdef Py_ssize_t k
        if grade(rss) != grade(self.rss[size, i]):
            return rss < self.rss[size, i]
        for k in range(size):
            if self.sorted_columns[k] != self.columns[size, i, k]:
                return self.sorted_columns[k] < self.columns[size, i, k]
        return False
