cdef double MILD_INFLATION = _tolerances.MILD_INFLATION
cdef double MOST_DOWNDATE = _tolerances.MOST_DOWNDATE


@cython.final
cdef class Elimination:
    """Orders in which a fit's columns could leave.

    Invariant: a position's cost is what its leaving next would cost, or infinite if it
    has left. Each method writes the positions that leave into `order`, first to last.
    """

    cdef Pursuit pursuit
    cdef Factor pool
    cdef double[::1] costs, lengths, trusted
    cdef scalar[:, ::1] rows, coef
    cdef scalar[::1] weights
    # (XᴴX)⁻¹ for the pool's first `n_inverted` columns, as it was at `lineage`.
    cdef scalar[:, ::1] inverse
    cdef Py_ssize_t n_inverted, lineage

    def __init__(self, Pursuit pursuit):
        self.pursuit, self.pool = pursuit, pursuit.pool

    cdef reserve(self, Py_ssize_t capacity):
        cdef double[:, ::1] store = np.empty((3, capacity))
        self.costs, self.lengths, self.trusted = store[0], store[1], store[2]
        cdef scalar[:, ::1] rows = np.empty((2 * capacity + self.pool.n_tasks + 1, capacity), DTYPE)
        self.rows, self.inverse = rows[:capacity], rows[capacity : 2 * capacity]
        self.weights, self.coef, self.n_inverted = rows[2 * capacity], rows[2 * capacity + 1 :], 0

    cdef Py_ssize_t cheapest(self, Factor fit, double error) except -2 nogil:
        """The unforced position with the least cost, or -1 if none is left.

        Of those tied with it, the highest column: the lowest stays.
        """
        cdef double least = INFINITY
        cdef Py_ssize_t k, found = -1
        for k in range(self.pursuit.n_forced, fit.size):
            least = min(least, self.costs[k])
        if least == INFINITY:
            return -1
        least *= 1 + min(self.pursuit.watch.widest_tie, max(self.pursuit.watch.error(), error))
        for k in range(self.pursuit.n_forced, fit.size):
            if self.costs[k] <= least and (found < 0 or fit.columns[k] > fit.columns[found]):
                found = k
        return found

    cdef int by_size(self, Py_ssize_t K, const double* scales, Py_ssize_t* order) except -1 nogil:
        """The pool's smallest coefficients, until K are left. With `scales` they are
        compared in the columns' own units, as in Table I."""
        cdef Py_ssize_t k
        for k in range(self.pool.size):
            self.costs[k] = sqrt(self.pool.coef_energy(k))
            if scales:
                self.costs[k] /= scales[self.pool.columns[k]]
        for k in range(self.pool.size - K):
            order[k] = self.cheapest(self.pool, 0)
            self.costs[order[k]] = INFINITY
        return 0

    cdef Py_ssize_t by_loss(
        self, Factor fit, Py_ssize_t K, double budget, Py_ssize_t* order
    ) except -1 nogil:
        """The column whose loss raises the RSS least, until K are left and then while the
        total loss is within `budget`. Return how many leave.

        Row k of R⁻¹ is the direction that only column k reaches, and a drop projects that
        direction out of the other rows. Working on their cross-products is faster, but
        squares the condition number.
        """
        cdef Py_ssize_t size = fit.size, count = 0, first = size, k, s, drop
        cdef double inflation = fit.measure_inflation()
        cdef bint is_mild = fit is self.pool and budget < 0 and inflation <= MILD_INFLATION
        if is_mild:
            self.invert()
        for k in range(size):
            for s in range(0 if is_mild else size):
                self.rows[k, s] = fit.inverse[s, k]
            for s in range(fit.n_tasks):
                self.coef[s, k] = fit.coef[s, k]
            self.lengths[k] = self.trusted[k] = fit.inflation[k]
            self.costs[k] = fit.coef_energy(k) / fit.inflation[k]

        while True:
            drop = self.cheapest(fit, ARITHMETIC_ERROR * inflation if is_mild else 0)
            if drop < 0 or (size - count <= K and self.costs[drop] > budget):
                return count
            budget -= self.costs[drop]
            order[count], self.costs[drop] = drop, INFINITY
            # R⁻¹ is triangular: no dropped direction has entries before `first`.
            first = min(first, drop)
            if is_mild:
                self.drop_from_products(drop, count)
            else:
                self.drop_from_rows(drop, first, size)
            count += 1
            self.pursuit.link.spend(3.0 * (size - count) * size)

    cdef int invert(self) except -1 nogil:
        """Bring `inverse` up to date. Along a path, only the newest columns are missing."""
        cdef Py_ssize_t size = self.pool.size, k, s, first, known
        cdef Py_ssize_t done = self.n_inverted if self.lineage == self.pool.lineage else 0
        for k in range(size):
            first, known = max(k, done), done if k < done else 0
            memset(&self.inverse[k, 0] + known, 0, (size - known) * sizeof(scalar))
            if first == size:
                continue
            for s in range(first, size):
                self.weights[s] = conj(self.pool.inverse[s, k])
            combine(
                &self.inverse[k, 0], 1, &self.inverse[k, 0], &self.weights[first],
                &self.pool.inverse[first, 0], self.pool.capacity, size - first, size,
            )
            self.pursuit.link.spend(1.0 * (size - first) * size)
        self.n_inverted, self.lineage = size, self.pool.lineage
        return 0

    cdef int drop_from_products(self, Py_ssize_t drop, Py_ssize_t count) except -1 nogil:
        """`rows` holds what each of the `count` earlier drops took from the inverse."""
        cdef Py_ssize_t size = self.pool.size, k
        cdef double reciprocal = 1 / sqrt(self.lengths[drop])
        cdef scalar* row = &self.rows[count, 0]
        for k in range(count):
            self.weights[k] = -reciprocal * conj(self.rows[k, drop])
        combine(
            row, reciprocal, &self.inverse[drop, 0], &self.weights[0], &self.rows[0, 0],
            self.rows.shape[1], count, size,
        )
        add_squares(&self.lengths[0], True, -1, row, size)
        for k in range(self.pool.n_tasks):
            add_multiple(&self.coef[k, 0], -reciprocal * self.coef[k, drop], row, size)
        return self.update_costs(size)

    cdef int drop_from_rows(
        self, Py_ssize_t drop, Py_ssize_t first, Py_ssize_t size
    ) except -1 nogil:
        """`rows` holds the rows of R⁻¹, less the directions dropped earlier."""
        cdef Py_ssize_t width = size - first, k, s
        cdef const scalar* direction = &self.rows[drop, first]
        cdef double length = squared_norm(direction, width)
        cdef scalar overlap
        for k in range(self.pursuit.n_forced, size):
            if self.costs[k] == INFINITY:
                continue
            overlap = dot(direction, &self.rows[k, first], width) * (-1 / length)
            add_multiple(&self.rows[k, first], overlap, direction, width)
            for s in range(self.pool.n_tasks):
                self.coef[s, k] = self.coef[s, k] + overlap * self.coef[s, drop]
            self.lengths[k] -= square(overlap) * length
            if self.lengths[k] * MOST_DOWNDATE < self.trusted[k]:
                s = min(first, k)
                self.lengths[k] = self.trusted[k] = squared_norm(&self.rows[k, s], size - s)
        return self.update_costs(size)

    cdef int update_costs(self, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t k, task
        cdef double energy
        for k in range(self.pursuit.n_forced, size):
            if self.costs[k] != INFINITY:
                energy = 0
                for task in range(self.pool.n_tasks):
                    energy += square(self.coef[task, k])
                self.costs[k] = energy / self.lengths[k]
        return 0
