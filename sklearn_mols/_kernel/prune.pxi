cdef enum:
    KEPT = 0  # the row of `masks` that marks the pool's surviving columns
    RIVAL = 1


@cython.final
cdef class Pruner:
    """The "Output" step of Table I, and backward elimination.

    Invariant: what the last pruning left is `subset` if `is_pruned`, or else the
    whole pool. It works on the pool's factor alone, and leaves the pool as it is.
    """

    cdef Pursuit pursuit
    cdef Factor pool, subset
    cdef Watch watch
    cdef Link link
    cdef const double[::1] scales
    cdef bint by_magnitude, is_pruned
    # Whether no subset can fit better than the one left.
    cdef readonly bint is_optimal
    cdef scalar[:, ::1] rows, tasks
    cdef scalar[::1] overlaps
    cdef double[::1] costs
    cdef unsigned char[:, ::1] masks

    def __init__(self, plan, Pursuit pursuit):
        self.pursuit, self.pool, self.watch = pursuit, pursuit.pool, pursuit.watch
        self.link, self.subset = pursuit.link, Factor(plan.n_tasks)
        self.scales, self.by_magnitude = plan.scales, plan.by_magnitude

    cdef reserve(self):
        cdef Py_ssize_t capacity = self.pool.capacity, n_tasks = self.pool.n_tasks
        self.subset.reserve(capacity)
        self.rows = np.empty((capacity, capacity), DTYPE)
        self.tasks = np.empty((n_tasks, capacity), DTYPE)
        self.overlaps = np.empty(max(capacity, n_tasks), DTYPE)
        self.costs, self.masks = np.empty(capacity), np.empty((2, capacity), np.uint8)

    cdef int prune(self, Py_ssize_t K, Py_ssize_t L, Stop stop) except -1 nogil:
        """Cut the pool to at most K columns."""
        cdef Py_ssize_t size = self.pool.size
        cdef double tol = self.pursuit.target.tol
        cdef bint is_exact = self.watch.is_exact
        cdef double nothing = (
            self.watch.rounding_rss() if is_exact else self.watch.negligible_gain()
        )
        cdef bint spends_tol = L > 1 and not self.by_magnitude and self.pool.rss < tol
        cdef bint has_zeros = self.has_cheap_column(self.pool, nothing)
        self.is_optimal = (is_exact or stop == NO_GAIN) and size <= K
        self.is_pruned = size > K or has_zeros or spends_tol
        if not self.is_pruned:
            return 0

        if self.subset.capacity < self.pool.capacity:
            with gil:
                self.reserve()
        self.keep_all()
        if has_zeros and self.eliminate(self.pool, size, nothing) <= K:
            self.is_optimal = is_exact or stop == NO_GAIN
            self.factor_subset(KEPT)
        elif size <= K:
            self.factor_subset(KEPT)
        elif self.by_magnitude:
            self.keep_largest(KEPT, K)
            self.factor_subset(KEPT)
        else:
            self.keep_the_better(K)

        if spends_tol and self.has_cheap_column(self.subset, tol - self.subset.rss):
            self.is_optimal = False
            self.eliminate(self.subset, K, tol - self.subset.rss)
            self.factor_subset(KEPT)
        return 0

    cdef int keep_the_better(self, Py_ssize_t K) except -1 nogil:
        """Backward elimination, or the K largest coefficients if they fit better."""
        self.keep_largest(RIVAL, K)
        cdef double rival_loss = self.factor_subset(RIVAL)
        self.keep_all()
        self.eliminate(self.pool, K, -1)
        cdef double loss = self.factor_subset(KEPT)
        if rival_loss < loss - min(self.watch.widest_tie * loss, self.watch.error() * sqrt(loss)):
            memcpy(&self.masks[KEPT, 0], &self.masks[RIVAL, 0], self.pool.size)
            self.factor_subset(KEPT)
        return 0

    cdef inline int keep_all(self) except -1 nogil:
        memset(&self.masks[KEPT, 0], 1, self.pool.size)
        return 0

    cdef int has_cheap_column(self, Factor fit, double budget) except -1 nogil:
        """Whether dropping some column raises the RSS by at most `budget`."""
        cdef Py_ssize_t k
        fit.solve()
        fit.measure_inflation()
        for k in range(self.pursuit.n_forced, fit.size):
            if fit.coef_energy(k) <= budget * fit.inflation[k]:
                return True
        return False

    cdef int keep_largest(self, int mask, Py_ssize_t K) except -1 nogil:
        """Mark the forced columns and the largest coefficients, K in all."""
        cdef Py_ssize_t k, _
        for k in range(self.pool.size):
            self.masks[mask, k], self.costs[k] = True, sqrt(self.pool.coef_energy(k))
            if self.by_magnitude:
                # Table I compares coefficients in the columns' own units.
                self.costs[k] /= self.scales[self.pool.columns[k]]
        for _ in range(self.pool.size - K):
            k = self.cheapest(self.pool)
            self.masks[mask, k], self.costs[k] = False, INFINITY
        return 0

    cdef Py_ssize_t cheapest(self, Factor fit) except -2 nogil:
        """The unforced position with the least cost, or -1 if none is finite.

        Of those tied with it, the highest column: the lowest stays.
        """
        cdef double least = INFINITY, tie = min(self.watch.widest_tie, self.watch.error())
        cdef Py_ssize_t k, found = -1
        for k in range(self.pursuit.n_forced, fit.size):
            least = min(least, self.costs[k])
        if least == INFINITY:
            return -1
        for k in range(self.pursuit.n_forced, fit.size):
            if self.costs[k] <= least * (1 + tie):
                if found < 0 or fit.columns[k] > fit.columns[found]:
                    found = k
        return found

    cdef Py_ssize_t eliminate(self, Factor fit, Py_ssize_t K, double budget) except -1 nogil:
        """Drop the column whose loss raises the RSS least, down to K columns and then
        while the total loss is within `budget`. Return how many are left.

        `fit` holds the columns marked KEPT. Row k of R⁻¹ is the direction that only
        column k reaches, so a drop projects that direction out of the other rows. This
        never forms (XᴴX)⁻¹, whose condition number is the square.
        """
        cdef Py_ssize_t size = fit.size, left = size, first = size, k, s, task, drop, width
        cdef double length
        cdef scalar overlap
        cdef scalar* direction
        fit.measure_inflation()
        for k in range(size):
            for s in range(size):
                self.rows[k, s] = fit.inverse[s, k]
            for task in range(fit.n_tasks):
                self.tasks[task, k] = fit.coef[task, k]
            self.costs[k] = fit.coef_energy(k) / fit.inflation[k]

        while True:
            drop = self.cheapest(fit)
            if drop < 0 or (left <= K and self.costs[drop] > budget):
                break
            budget -= self.costs[drop]
            self.costs[drop] = INFINITY
            left -= 1
            # R⁻¹ is triangular: no dropped direction has entries before `first`.
            first = min(first, drop)
            width, direction = size - first, &self.rows[drop, first]
            length = squared_norm(direction, width)
            for k in range(self.pursuit.n_forced, size):
                if self.costs[k] == INFINITY:
                    continue
                overlap = dot(direction, &self.rows[k, first], width) * (-1 / length)
                add_multiple(&self.rows[k, first], overlap, direction, width)
                self.costs[k] = 0
                for task in range(fit.n_tasks):
                    self.tasks[task, k] = self.tasks[task, k] + overlap * self.tasks[task, drop]
                    self.costs[k] += square(self.tasks[task, k])
                s = min(first, k)
                self.costs[k] /= squared_norm(&self.rows[k, s], size - s)
            self.link.spend(3.0 * left * size)

        s = 0
        for k in range(self.pool.size):
            if self.masks[KEPT, k]:
                self.masks[KEPT, k] = self.costs[s] != INFINITY
                s += 1
        return left

    cdef double factor_subset(self, int mask) except -1 nogil:
        """Factor the marked columns into `subset`, by Gram-Schmidt on the pool's triangle.
        Return how much higher its RSS is than the pool's."""
        cdef Py_ssize_t size = self.pool.size, k = 0, position, s, task, width
        cdef scalar* direction
        cdef double length, loss = 0
        self.subset.clear(0)
        for task in range(self.pool.n_tasks):
            memcpy(&self.tasks[task, 0], &self.pool.coordinates[task, 0], size * sizeof(scalar))
        for position in range(size):
            if not self.masks[mask, position]:
                continue
            direction, width = &self.rows[k, 0], position + 1
            memcpy(direction, &self.pool.triangle[position, 0], size * sizeof(scalar))
            for s in range(k):
                self.overlaps[s] = dot(&self.rows[s, 0], direction, width)
                add_multiple(direction, -self.overlaps[s], &self.rows[s, 0], width)
            length = sqrt(squared_norm(direction, width))
            for s in range(width):
                direction[s] = direction[s] * (1 / length)
            self.subset.set_column(k, self.pool.columns[position], &self.overlaps[0], 1, length)
            for task in range(self.pool.n_tasks):
                self.overlaps[task] = dot(direction, &self.tasks[task, 0], width)
                add_multiple(&self.tasks[task, 0], -self.overlaps[task], direction, width)
            self.subset.accept(&self.overlaps[0])
            k += 1
            self.link.spend(3.0 * k * width)
        for task in range(self.pool.n_tasks):
            loss += squared_norm(&self.tasks[task, 0], size)
        self.subset.correct_rss(self.pool.rss + loss)
        return loss
