cdef double MILD_INFLATION = _tolerances.MILD_INFLATION
cdef double MOST_DOWNDATE = _tolerances.MOST_DOWNDATE
# The drops that are taken out of the inverse in one block.
cdef Py_ssize_t MOST_PENDING = 32


@cython.final
cdef class Elimination:
    """A fit from which columns leave one by one. The fit itself stays as it is.

    Row k of R⁻¹ is the direction that only column k reaches, and a drop projects that
    direction out of the other rows. Working on their cross-products is faster, but squares
    the condition number. That is a pivoted Cholesky factorisation, in blocks, and after
    each block the slots of the columns that stay close up.

    Invariant: `coef` and `lengths` are those of the fit on the columns that have not left,
    whose RSS is higher by `loss`.
    """

    cdef Pursuit pursuit
    cdef Products products
    cdef Factor fit
    cdef bint is_mild
    cdef double loss, error
    # Each slot's position in the fit, and each position's slot or -1.
    cdef Py_ssize_t[::1] positions, slots, staying
    cdef Py_ssize_t width, n_pending, first
    # `is_free` is 1 for a column that may still leave, and otherwise 0.
    cdef double[::1] costs, lengths, trusted, is_free
    cdef scalar[:, ::1] rows, pending, coef
    cdef scalar[::1] weights
    # The lower triangle of the inverse, as it was before the pending drops.
    cdef const scalar* inverse

    def __init__(self, Pursuit pursuit, Products products):
        self.pursuit, self.products, self.fit = pursuit, products, pursuit.pool

    cdef reserve(self, Py_ssize_t capacity):
        self.costs, self.lengths, self.trusted, self.is_free = np.empty((4, capacity))
        self.positions, self.slots, self.staying = np.empty((3, capacity), np.intp)
        cdef scalar[:, ::1] rows = np.zeros((MOST_PENDING + self.fit.n_tasks, capacity), DTYPE)
        self.pending, self.coef = rows[:MOST_PENDING], rows[MOST_PENDING:]
        self.rows = np.empty((capacity, capacity), DTYPE)
        self.weights = np.empty(MOST_PENDING, DTYPE)

    cdef int open_slots(self, Factor fit) except -1 nogil:
        cdef Py_ssize_t k
        if fit is not self.fit:
            with gil:
                self.fit = fit
        self.width, self.first, self.n_pending, self.loss, self.error = fit.size, fit.size, 0, 0, 0
        for k in range(fit.size):
            self.positions[k] = self.slots[k] = k
            self.is_free[k] = k >= self.pursuit.n_forced
        return fit.solve()

    cdef int begin(self, Factor fit, bint is_rough_enough) except -1 nogil:
        """Start on a fit. Costs next to 0 are too fine for the cross-products."""
        cdef Py_ssize_t k, s
        cdef double inflation = fit.measure_inflation()
        self.open_slots(fit)
        self.is_mild = fit is self.pursuit.pool and is_rough_enough and inflation <= MILD_INFLATION
        if self.is_mild:
            self.inverse, self.error = self.products.inverted(), ARITHMETIC_ERROR * inflation
        for k in range(fit.size):
            for s in range(0 if self.is_mild else fit.size):
                self.rows[k, s] = fit.inverse[s, k]
            for s in range(fit.n_tasks):
                self.coef[s, k] = fit.coef[s, k]
            self.lengths[k] = self.trusted[k] = fit.inflation[k]
        return 0

    cdef int price_by_loss(self) except -1 nogil:
        cdef Py_ssize_t task
        for task in range(self.fit.n_tasks):
            add_squares(&self.costs[0], task > 0, 1, &self.coef[task, 0], self.width)
        vector_price(&self.costs[0], &self.lengths[0], &self.is_free[0], self.width)
        return 0

    cdef int price_by_size(self, scalar[:, ::1] coef, const double* scales) except -1 nogil:
        """With `scales`, sizes are in the columns' own units, as in Table I."""
        cdef Py_ssize_t k
        for k in range(self.fit.n_tasks):
            add_squares(&self.costs[0], k > 0, 1, &coef[k, 0], self.width)
        for k in range(self.width):
            self.costs[k] = sqrt(self.costs[k]) if self.is_free[k] else INFINITY
            if scales:
                self.costs[k] /= scales[self.fit.columns[self.positions[k]]]
        return 0

    cdef Py_ssize_t cheapest(self) except -2 nogil:
        """The position with the least cost, or -1 if none is free.

        Of those tied with it, the highest column: the lowest stays.
        """
        cdef const double* costs = &self.costs[0]
        cdef double least = vector_min(costs, self.width)
        cdef Py_ssize_t k, found = -1
        if least == INFINITY:
            return -1
        cdef double error = max(self.pursuit.accuracy.error(), self.error)
        least *= 1 + min(self.pursuit.accuracy.widest_tie, error)
        for k in range(self.width):
            if costs[k] <= least and (
                found < 0 or self.fit.columns[self.positions[k]] > self.fit.columns[found]
            ):
                found = self.positions[k]
        return found

    cdef int by_size(self, Py_ssize_t K, const double* scales, Py_ssize_t* order) except -1 nogil:
        """Write the positions of the pool's smallest coefficients, until K are left."""
        cdef Py_ssize_t k
        self.open_slots(self.pursuit.pool)
        self.price_by_size(self.fit.coef, scales)
        for k in range(self.width - K):
            order[k] = self.cheapest()
            self.costs[order[k]] = INFINITY
        return 0

    cdef Py_ssize_t by_loss(
        self, Factor fit, Py_ssize_t K, double budget, Py_ssize_t* order
    ) except -1 nogil:
        """Write the position whose loss raises the RSS least, until K are left and then
        while the total loss is within `budget`. Return how many leave."""
        cdef Py_ssize_t count = 0, position
        self.begin(fit, budget < 0)
        while True:
            self.price_by_loss()
            position = self.cheapest()
            if position < 0 or (
                fit.size - count <= K and self.loss + self.costs[self.slots[position]] > budget
            ):
                return count
            self.drop(position)
            order[count] = position
            count += 1

    cdef int drop(self, Py_ssize_t position) except -1 nogil:
        if self.n_pending == MOST_PENDING:
            self.close_up()
        cdef Py_ssize_t slot = self.slots[position], task
        for task in range(self.fit.n_tasks):
            self.loss += square(self.coef[task, slot]) / self.lengths[slot]
        self.is_free[slot], self.slots[position] = 0, -1
        if self.is_mild:
            self.drop_from_products(slot)
        else:
            self.drop_from_rows(slot)
        cdef double work = (0.3 if self.is_mild else 3.0) * self.width * self.width
        return self.pursuit.callbacks.spend(work)

    cdef inline scalar entry(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t pitch = self.rows.shape[1]
        return self.inverse[i * pitch + j] if j <= i else conj(self.inverse[j * pitch + i])

    cdef int drop_from_products(self, Py_ssize_t drop) except -1 nogil:
        """`pending` holds what each drop of this block takes from the inverse."""
        cdef Py_ssize_t count = self.n_pending, pitch = self.rows.shape[1], k
        cdef double reciprocal = 1 / sqrt(self.lengths[drop])
        cdef scalar* row = &self.pending[count, 0]
        memcpy(row, self.inverse + drop * pitch, drop * sizeof(scalar))
        for k in range(drop, self.width):
            row[k] = conj(self.inverse[k * pitch + drop])
        for k in range(count):
            self.weights[k] = -reciprocal * conj(self.pending[k, drop])
        combine(
            row, reciprocal, row, &self.weights[0], &self.pending[0, 0], pitch, count, self.width
        )
        add_squares(&self.lengths[0], True, -1, row, self.width)
        for k in range(self.fit.n_tasks):
            add_multiple(&self.coef[k, 0], -reciprocal * self.coef[k, drop], row, self.width)
        self.n_pending += 1
        return 0

    cdef int close_up(self) except -1 nogil:
        """Give up the slots of the columns that left, and take the block out of the rest."""
        cdef Py_ssize_t width = 0, pitch = self.rows.shape[1], k, s
        cdef Py_ssize_t* staying = &self.staying[0]
        for k in range(self.width):
            if self.slots[self.positions[k]] >= 0:
                staying[width], self.positions[width] = k, self.positions[k]
                self.slots[self.positions[width]] = width
                self.lengths[width], self.is_free[width] = self.lengths[k], self.is_free[k]
                width += 1
        for k in range(width):
            gather(&self.rows[k, 0], self.inverse + staying[k] * pitch, staying, k + 1)
        for s in range(self.n_pending):
            gather(&self.pending[s, 0], &self.pending[s, 0], staying, width)
        for s in range(self.fit.n_tasks):
            gather(&self.coef[s, 0], &self.coef[s, 0], staying, width)
        add_block(
            &self.rows[0, 0], pitch, -1, &self.pending[0, 0], pitch, &self.pending[0, 0], pitch,
            width, width, self.n_pending, True,
        )
        self.inverse, self.width, self.n_pending = &self.rows[0, 0], width, 0
        return 0

    cdef int drop_from_rows(self, Py_ssize_t drop) except -1 nogil:
        """`rows` holds the rows of R⁻¹, less the directions dropped earlier. It is
        triangular: none of those has entries before `first`."""
        self.first = min(self.first, drop)
        cdef Py_ssize_t first = self.first, size = self.width, width = size - first, k, s
        cdef const scalar* direction = &self.rows[drop, first]
        cdef double length = squared_norm(direction, width)
        cdef scalar overlap
        cdef Py_ssize_t count = 0, i
        for k in range(size):
            self.staying[count] = k
            count += self.is_free[k] != 0
        project_rows(
            &self.rows[0, first], self.rows.shape[1], &self.staying[0], count, direction,
            1 / length, width, &self.pending[0, 0],
        )
        for i in range(count):
            k, overlap = self.staying[i], -self.pending[0, i]
            for s in range(self.fit.n_tasks):
                self.coef[s, k] = self.coef[s, k] + overlap * self.coef[s, drop]
            self.lengths[k] -= square(overlap) * length
            if self.lengths[k] * MOST_DOWNDATE < self.trusted[k]:
                s = min(first, k)
                self.lengths[k] = self.trusted[k] = squared_norm(&self.rows[k, s], size - s)
        return 0
