# Multiplications between two polls: some tens of milliseconds.
cdef double WORK_BETWEEN_POLLS = 1e8


@cython.final
cdef class Board:
    """The best subsets of each size that one stretch of the search has met.

    Invariant: a subset of size s with an RSS above `limits[s]` is of no interest.
    """

    cdef Table table
    cdef object poll
    cdef double floor, next_poll
    cdef double[::1] limits
    cdef Py_ssize_t[::1] counts, sorted_columns
    cdef double[:, ::1] rss
    cdef Py_ssize_t[:, :, ::1] columns

    def __init__(self, Table table, Py_ssize_t K, Py_ssize_t n_best, double floor):
        self.table, self.floor, self.rss = table, floor, np.empty((K + 1, n_best))
        self.counts, self.sorted_columns = np.zeros((2, K + 1), np.intp)
        self.columns = np.empty((K + 1, n_best, K + 1), np.intp)

    cdef clear(self, limits, poll):
        self.poll, self.next_poll = poll, self.table.work + WORK_BETWEEN_POLLS
        self.limits = np.array(limits)
        self.counts[:] = 0

    cdef list entries(self):
        rss, columns = np.asarray(self.rss), np.asarray(self.columns)
        return [
            (rss[size, :count].copy(), columns[size, :count, :size].copy())
            for size, count in enumerate(self.counts)
            if count
        ]

    cdef inline int listen(self) except -1 nogil:
        """Look for Ctrl-C and at the clock, if it is time to."""
        if self.table.work > self.next_poll:
            self.next_poll = self.table.work + WORK_BETWEEN_POLLS
            with gil:
                PyErr_CheckSignals()
                self.poll()
        return 0

    cdef int offer(self, const Py_ssize_t* columns, Py_ssize_t size) except -1 nogil:
        """Fit a subset from the table, in sorted order so that every route to it gives
        the same bits, and keep it if it is good enough."""
        cdef Py_ssize_t* ordered = &self.sorted_columns[0]
        cdef Py_ssize_t n_best = self.rss.shape[1], i, k
        self.listen()
        for k in range(size):
            i = k
            while i and ordered[i - 1] > columns[k]:
                ordered[i] = ordered[i - 1]
                i -= 1
            ordered[i] = columns[k]
        if self.table.span(ordered, size) < size:
            return 0
        cdef double rss = max(self.table.rss(), self.floor)
        i = self.counts[size]
        if rss > self.limits[size] or (i == n_best and not self.beats(rss, size, i - 1)):
            return 0
        i = min(i, n_best - 1)
        self.counts[size] = i + 1
        while i and self.beats(rss, size, i - 1):
            self.rss[size, i] = self.rss[size, i - 1]
            memcpy(&self.columns[size, i, 0], &self.columns[size, i - 1, 0], size * sizeof(k))
            i -= 1
        self.table.spend((size + 60.0) * (self.counts[size] - i))
        self.rss[size, i] = rss
        memcpy(&self.columns[size, i, 0], ordered, size * sizeof(k))
        if self.counts[size] == n_best:
            self.limits[size] = min(self.limits[size], self.rss[size, n_best - 1] * (1 + 4 * TIE))
        return 0

    cdef bint beats(self, double rss, Py_ssize_t size, Py_ssize_t i) noexcept nogil:
        """Whether `sorted_columns` comes before entry i. Ties go to the lowest columns."""
        cdef Py_ssize_t k
        if grade(rss) != grade(self.rss[size, i]):
            return rss < self.rss[size, i]
        for k in range(size):
            if self.sorted_columns[k] != self.columns[size, i, k]:
                return self.sorted_columns[k] < self.columns[size, i, k]
        return False
