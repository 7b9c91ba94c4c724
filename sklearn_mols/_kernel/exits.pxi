cdef double DEVIATIONS = _tolerances.DEVIATIONS
cdef double LEAST_IMPROVEMENT = _tolerances.LEAST_IMPROVEMENT


cdef inline double variance_bound(
    double rss, double residual_df, double noise_spread, double m
) noexcept nogil:
    """How choices of groups are compared. See `variance_upper_bound` in _real.pyi."""
    residual_df = max(residual_df, 1)
    # With few rows to spare, one repeated row makes the RSS 0. So a row of y's whole
    # variance is added. It fades as rows are spared, or it would drown a close fit.
    cdef double filled = min(noise_spread * noise_spread / m, 1 - residual_df / m)
    cdef double extra = pow(filled, residual_df) / m
    cdef double deviation = noise_spread * sqrt(2 / (m * residual_df))
    return (rss + extra) * m / residual_df * exp(min(DEVIATIONS * deviation, 50))


@cython.final
cdef class SignExits:
    """Elimination that keeps every unforced coefficient positive, after Lawson and Hanson.

    Invariant: `feasible` has no entry below 0, and is the fit's own after each exit.
    """

    cdef Elimination fit
    cdef double[::1] feasible

    def __init__(self, Pruner pruner):
        self.fit = pruner.ready()
        self.feasible = np.empty(pruner.pool.size)

    def run(self, bint by_loss, const double[::1] scales, Py_ssize_t K, double budget):
        cdef Factor pool = self.fit.pursuit.pool
        cdef Py_ssize_t count = 0, position
        cdef Py_ssize_t[:, ::1] found = np.empty((2, pool.size), np.intp)
        cdef const double* units = NULL
        cdef Py_ssize_t n_exits = 0
        if scales is not None:
            units = &scales[0]
        with nogil:
            self.fit.begin(pool, budget == INFINITY)
            while pool.size - count > K:
                if by_loss:
                    self.fit.price_by_loss()
                else:
                    self.fit.price_by_size(self.fit.coef, units)
                position = self.fit.cheapest()
                if position < 0:
                    break
                self.take_coef()
                while position >= 0:
                    self.fit.drop(position)
                    found[0, count] = pool.columns[position]
                    count += 1
                    position = self.first_blocking()
                if self.fit.loss > budget:
                    break
                found[1, n_exits] = count
                n_exits += 1
        return np.asarray(found[0, :count]).tolist(), np.asarray(found[1, :n_exits]).tolist()

    cdef int take_coef(self) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(self.fit.width):
            self.feasible[self.fit.positions[k]] = real(self.fit.coef[0, k])
        return 0

    cdef Py_ssize_t first_blocking(self) except -2 nogil:
        """Move towards the fit until a coefficient is 0. Return its position, or -1."""
        cdef Py_ssize_t k, found = -1
        cdef double coef, start, step, least = INFINITY
        for k in range(self.fit.width):
            coef = real(self.fit.coef[0, k])
            if coef <= 0 and self.fit.is_free[k]:
                start = self.feasible[self.fit.positions[k]]
                step = start / (start - coef) if start > coef else 0
                if step < least or (step == least and coef < real(self.fit.coef[0, found])):
                    found, least = k, step
        if found < 0:
            return -1
        for k in range(self.fit.width):
            start = self.feasible[self.fit.positions[k]]
            step = least * (real(self.fit.coef[0, k]) - start)
            self.feasible[self.fit.positions[k]] = max(start + step, 0)
        return self.fit.positions[found]


@cython.final
cdef class GroupExits:
    """Elimination of whole groups, none of which spans a column of another.

    Invariant: where the elimination works on cross-products, `blocks` holds each group's
    own part of the present inverse, as a lower triangle from `offsets` on.
    """

    cdef Elimination fit
    # Group g has the pool's positions `members[starts[g]:starts[g + 1]]`.
    cdef const Py_ssize_t[::1] members, starts
    cdef Py_ssize_t[::1] offsets
    cdef unsigned char[::1] has_left
    cdef scalar[::1] blocks, shares
    cdef scalar[:, ::1] work, coef

    def __init__(self, Pruner pruner, members, starts):
        self.fit, self.members, self.starts = pruner.ready(), members, starts
        sizes = np.diff(starts)
        largest = sizes.max(initial=1)
        self.offsets = offsets = np.r_[0, (sizes * (sizes + 1) // 2).cumsum()].astype(np.intp)
        self.blocks, self.shares = np.empty(offsets.max() + 1, DTYPE), np.empty(largest, DTYPE)
        self.work = np.empty((largest, max(pruner.pool.size, 1)), DTYPE)
        self.coef = np.empty((pruner.pool.n_tasks, largest), DTYPE)
        self.has_left = np.zeros(len(sizes), np.uint8)

    def run(
        self, const double[::1] ranks, const double[::1] noise_spreads, double residual_df,
        double noise_spread, double m, Py_ssize_t count, double budget,
    ):
        cdef Factor pool = self.fit.pursuit.pool
        cdef Py_ssize_t n_groups = ranks.shape[0], done = 0, g, k
        cdef Py_ssize_t[::1] order = np.empty(n_groups, np.intp)
        cdef double[::1] after = np.empty(n_groups + 1)
        cdef double loss, least
        with nogil:
            self.fit.begin(pool, budget == INFINITY)
            self.update_blocks(NULL)
            while done < count:
                for g in range(n_groups):
                    after[g] = INFINITY
                    if not self.has_left[g]:
                        loss = self.fit.loss + self.cost(g)
                        if loss <= budget:
                            after[g] = variance_bound(
                                max(pool.rss, 0) + loss, residual_df + ranks[g],
                                max(noise_spread - noise_spreads[g], 0), m,
                            )
                least = vector_min(&after[0], n_groups)
                if least == INFINITY:
                    break
                # Of tied groups the last leaves.
                g = n_groups - 1
                while not after[g] <= least * (1 + LEAST_IMPROVEMENT):
                    g -= 1
                self.has_left[g], order[done] = True, g
                residual_df += ranks[g]
                noise_spread -= noise_spreads[g]
                done += 1
                for k in range(self.starts[g], self.starts[g + 1]):
                    self.fit.drop(self.members[k])
                    if self.fit.is_mild:
                        self.update_blocks(&self.fit.pending[self.fit.n_pending - 1, 0])
        return np.asarray(order[:done])

    cdef int update_blocks(self, const scalar* row) except -1 nogil:
        """Take a drop's row out of the blocks or, with none, read them."""
        cdef Py_ssize_t g, i, j, slot
        cdef const Py_ssize_t* members
        cdef scalar* block
        for g in range(self.has_left.shape[0] if self.fit.is_mild else 0):
            if self.has_left[g] or self.starts[g] == self.starts[g + 1]:
                continue
            block, members = &self.blocks[self.offsets[g]], &self.members[self.starts[g]]
            for i in range(self.starts[g + 1] - self.starts[g]):
                slot = self.fit.slots[members[i]]
                if row:
                    self.shares[i] = row[slot]
                    for j in range(i + 1):
                        block[j] = block[j] - conj(row[slot]) * self.shares[j]
                else:
                    for j in range(i + 1):
                        block[j] = self.fit.entry(slot, members[j])
                block += i + 1
        return 0

    cdef double cost(self, Py_ssize_t g) except? -1 nogil:
        """How far the RSS would rise without a group: its columns are dropped from a copy."""
        cdef Py_ssize_t size = self.starts[g + 1] - self.starts[g], n = self.fit.width
        cdef Py_ssize_t i, j, s, slot
        cdef const scalar* block = &self.blocks[self.offsets[g]]
        cdef scalar* row
        cdef scalar value
        cdef double total = 0, reciprocal
        for i in range(size):
            row, slot = &self.work[i, 0], self.fit.slots[self.members[self.starts[g] + i]]
            if self.fit.is_mild:
                # Cholesky, with the reciprocals on its diagonal.
                for j in range(i + 1):
                    value = block[j]
                    for s in range(j):
                        value = value - conj(self.work[j, s]) * row[s]
                    row[j] = value * self.work[j, j] if j < i else 1 / sqrt(real(value))
                    self.shares[j] = conj(row[j])
                reciprocal, block = real(row[i]), block + i + 1
            else:
                memcpy(row, &self.fit.rows[slot, 0], n * sizeof(scalar))
                for j in range(i):
                    self.shares[j] = dot(&self.work[j, 0], row, n)
                    add_multiple(row, -self.shares[j], &self.work[j, 0], n)
                reciprocal = 1 / sqrt(squared_norm(row, n))
                combine(row, reciprocal, row, row, row, 0, 0, n)
            for s in range(self.coef.shape[0]):
                value = self.fit.coef[s, slot]
                for j in range(i):
                    value = value - self.shares[j] * self.coef[s, j]
                self.coef[s, i] = value * reciprocal
                total += square(self.coef[s, i])
            self.fit.pursuit.callbacks.spend(2.0 * i * (i if self.fit.is_mild else n))
        return total
