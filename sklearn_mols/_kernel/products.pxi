@cython.final
cdef class Products:
    """The pool's cross-products and their inverse, each worked out only when asked for.

    Invariant: the lower triangles are those of the pool's first `n_inverted` and `n_crossed`
    columns, as it was at `lineage`. A cross-product that is not known yet is infinite.
    """

    cdef Factor pool
    cdef Callbacks callbacks
    cdef scalar[:, ::1] inverse, gram
    cdef Py_ssize_t n_inverted, n_crossed, lineage, capacity

    def __init__(self, Callbacks callbacks):
        self.callbacks, self.pool = callbacks, callbacks.pool

    cdef int follow(self) except -1 nogil:
        if self.lineage != self.pool.lineage:
            self.n_inverted, self.n_crossed, self.lineage = 0, 0, self.pool.lineage
        if self.capacity != self.pool.capacity:
            self.capacity = self.pool.capacity
            with gil:
                self.inverse, self.gram = np.empty((2, self.capacity, self.capacity), DTYPE)
        return 0

    cdef const scalar* inverted(self) except NULL nogil:
        """(XᴴX)⁻¹. Along a path, only the newest columns are missing."""
        cdef Py_ssize_t size = self.pool.size, k, end, pitch
        self.follow()
        pitch = self.capacity
        for k in range(self.n_inverted, size):
            memset(&self.inverse[k, 0], 0, min(k + 16, pitch) * sizeof(scalar))
        while self.n_inverted < size:
            k, end = self.n_inverted, min(self.n_inverted + BAND, size)
            add_block(
                &self.inverse[0, 0], pitch, 1, &self.pool.inverse[k, 0], pitch,
                &self.pool.inverse[k, 0], pitch, end, end, end - k, True,
            )
            self.n_inverted = end
            self.callbacks.spend(0.2 * (end - k) * end * end)
        return &self.inverse[0, 0]

    cdef int prepare(self) except -1 nogil:
        """Make `between` ready for the present pool."""
        cdef Py_ssize_t i, j
        self.follow()
        for i in range(self.n_crossed, self.pool.size):
            for j in range(i + 1):
                self.gram[i, j] = INFINITY
        self.n_crossed = self.pool.size
        return 0

    cdef inline scalar between(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """The product of the conjugate of the column at position i with that at j."""
        cdef Py_ssize_t low = min(i, j), high = max(i, j)
        if real(self.gram[high, low]) == INFINITY:
            self.gram[high, low] = dot(
                &self.pool.triangle[low, 0], &self.pool.triangle[high, 0], low + 1
            )
        return self.gram[high, low] if i <= j else conj(self.gram[high, low])
