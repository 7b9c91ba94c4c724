cdef Py_ssize_t MOST_UPDATES = _tolerances.MOST_UPDATES


@cython.final
cdef class Exchanges:
    """Scores every exchange of a pool column for another, from the factorisation alone.

    Dropping column i gives back one direction, row i of R⁻¹. Its product with every column
    is a row of `weights`, their regression on the pool, which a move changes by rank one.

    Invariant: `weights` is that of the pool's first `size` columns, as it was at `lineage`.
    """

    cdef Pursuit pursuit
    cdef Factor pool
    cdef Candidates candidates
    cdef scalar[:, ::1] weights
    cdef scalar[::1] row, shares
    cdef double[::1] floors, energies, falls, best
    cdef Py_ssize_t size, lineage, n_updates, capacity

    def __init__(self, Pursuit pursuit):
        self.pursuit, self.pool, self.candidates = pursuit, pursuit.pool, pursuit.candidates
        self.floors, self.energies, self.falls, self.best = np.empty((4, self.candidates.n))
        self.row = np.empty(self.candidates.n, DTYPE)

    cdef int catch_up(self) except -1 nogil:
        cdef Py_ssize_t n = self.candidates.n, size = self.pool.size, end
        if self.capacity < size:
            self.capacity, self.size = min(size + size // 4, self.pool.capacity), 0
            with gil:
                self.weights = None
                self.weights = aligned_empty(self.capacity, n, DTYPE)
                self.shares = np.empty(max(self.capacity, self.pool.n_tasks), DTYPE)
        if self.lineage != self.pool.lineage:
            self.size, self.lineage, self.n_updates = 0, self.pool.lineage, 0
        while self.size < size:
            end = min(self.size + BAND, size)
            memset(&self.weights[self.size, 0], 0, (end - self.size) * n * sizeof(scalar))
            add_block(
                &self.weights[0, 0], n, 1, &self.pool.inverse[self.size, 0], self.pool.capacity,
                &self.candidates.projections[self.size, 0], n, end, n, end - self.size, False,
            )
            self.pursuit.callbacks.spend(0.3 * (end - self.size) * end * n)
            self.size = end
        return 0

    cdef int remove(self, Py_ssize_t position) except -1 nogil:
        """Take a column out of the pool, and out of the weights if that is safe."""
        cdef Py_ssize_t n = self.candidates.n, size = self.pool.size, s
        cdef bint follows = self.lineage == self.pool.lineage and self.size == size
        if not (follows and self.n_updates < MOST_UPDATES and self.pursuit.is_large_and_mild()):
            return self.pursuit.remove(position)
        # The column of (XᴴX)⁻¹ says what each other weight takes over.
        memset(&self.shares[0], 0, size * sizeof(scalar))
        for s in range(position, size):
            add_multiple(
                &self.shares[0], conj(self.pool.inverse[s, position]), &self.pool.inverse[s, 0],
                s + 1,
            )
        cdef double reciprocal = -1 / real(self.shares[position])
        cdef scalar share
        memcpy(&self.row[0], &self.weights[position, 0], n * sizeof(scalar))
        for s in range(size):
            share = reciprocal * self.shares[s]
            if s != position:
                combine(
                    &self.weights[s - (s > position), 0], 1, &self.weights[s, 0], &share,
                    &self.row[0], n, 1, n,
                )
        self.pursuit.remove(position)
        self.size, self.lineage, self.n_updates = size - 1, self.pool.lineage, self.n_updates + 1
        return 0

    cdef int prepare(self, const Py_ssize_t[::1] barred) except -1 nogil:
        cdef Py_ssize_t j, n = self.candidates.n
        # A closed column can enter only in place of one that it depends on.
        cdef double floor = min(self.pursuit.accuracy.norm_floor(), 0.5)
        self.catch_up()
        self.pool.solve()
        self.pool.measure_inflation()
        for j in range(n):
            self.floors[j] = 0 if self.candidates.error_scales[j] > 0 else floor
            self.best[j] = -INFINITY
        for j in range(self.pool.size):
            self.floors[self.pool.columns[j]] = INFINITY
        for j in range(barred.shape[0]):
            self.floors[barred[j]] = INFINITY
        for j in range(self.pool.n_tasks):
            add_squares(&self.energies[0], j > 0, 1, &self.candidates.correlations[j, 0], n)
        return 0

    cdef int score(
        self, Py_ssize_t i, Py_ssize_t left, Py_ssize_t n, bint positive, double* falls
    ) except -1 nogil:
        """The falls in the RSS if n columns from `left` on took the place at position i."""
        cdef double length = sqrt(self.pool.inflation[i]), loss, freed
        cdef const scalar* correlations = &self.candidates.correlations[0, left]
        cdef const scalar* weights = &self.weights[i, left]
        cdef Py_ssize_t j
        if self.candidates.is_plain:
            vector_exchange(
                falls, &self.best[left], <const double*>weights, length,
                real(self.pool.coef[0, i]) / length, <const double*>correlations,
                &self.candidates.norms[left], &self.floors[left], positive, n,
            )
            return self.pursuit.callbacks.spend(4.0 * n)
        for j in range(self.pool.n_tasks):
            self.shares[j] = self.pool.coef[j, i] * (1 / (length * length))
        combine(
            &self.row[0], 0, correlations, &self.shares[0], correlations, self.candidates.n,
            self.pool.n_tasks, n,
        )
        loss = self.pool.coef_energy(i) / (length * length)
        for j in range(n):
            freed = square(weights[j]) / (length * length)
            falls[j] = 2 * real(conj(weights[j]) * self.row[j]) + loss * freed
            freed += self.candidates.norms[left + j]
            falls[j] = (falls[j] + self.energies[left + j]) / freed - loss
            if not freed > self.floors[left + j]:
                falls[j] = -INFINITY
            self.best[left + j] = max(self.best[left + j], falls[j])
        return self.pursuit.callbacks.spend((8.0 + self.pool.n_tasks) * n)

    def all_falls(self, bint positive):
        cdef Py_ssize_t first = self.pursuit.n_forced, n = self.candidates.n, i
        cdef double[:, ::1] falls = np.empty((self.pool.size - first, n))
        cdef const Py_ssize_t[::1] barred = np.empty(0, np.intp)
        with nogil:
            self.prepare(barred)
            for i in range(first, self.pool.size):
                self.score(i, 0, n, positive, &falls[i - first, 0])
        return np.asarray(falls)

    def find_best(self, const Py_ssize_t[::1] barred, double tie):
        cdef Py_ssize_t first = self.pursuit.n_forced, n = self.candidates.n, i, column
        cdef double best
        with nogil:
            self.prepare(barred)
            for i in range(first, self.pool.size):
                self.score(i, 0, n, False, &self.falls[0])
        best = vector_max(&self.best[0], n)
        if best == -INFINITY:
            return None
        # Of tied columns the lowest enters, and of tied positions the last leaves.
        column = vector_find(&self.best[0], best - tie, 0, n)
        for i in range(first, self.pool.size):
            self.score(i, column, 1, False, &self.falls[i - first])
        best, i = vector_max(&self.falls[0], self.pool.size - first), self.pool.size - 1
        while self.falls[i - first] < best - tie:
            i -= 1
        return i, column, best
