cdef enum:
    # The rows of `orders`.
    BY_LOSS = 0
    BY_SIZE = 1
    SPARE = 2


@cython.final
cdef class Pruner:
    """The "Output" step of Table I, and backward elimination.

    Invariant: `result` is what the last pruning left, which may be the pool itself.
    Along a path its columns need not be in order of entry.
    It works on the pool's factor alone, and leaves the pool as it is.
    """

    cdef Pursuit pursuit
    cdef Factor pool
    cdef RoundingMonitor accuracy
    cdef Elimination elimination
    cdef const double[::1] scales
    cdef bint by_magnitude
    cdef Py_ssize_t largest_K
    # What backward elimination leaves, and the largest coefficients.
    cdef Subset kept, rival
    cdef bint is_pruned, rival_wins
    # Whether no subset can fit better than the one left.
    cdef readonly bint is_optimal
    cdef Py_ssize_t[:, ::1] orders
    cdef unsigned char[::1] stays
    cdef Py_ssize_t capacity
    # The pool that both subsets were last cut from, if they can grow again within it.
    cdef Py_ssize_t cut_lineage, cut_size

    def __init__(self, plan, Pursuit pursuit):
        self.pursuit, self.pool, self.accuracy = pursuit, pursuit.pool, pursuit.accuracy
        self.scales, self.by_magnitude, self.largest_K = plan.scales, plan.by_magnitude, plan.K

    cdef reserve(self):
        self.capacity = self.pool.capacity
        if self.elimination is None:
            products = Products(self.pursuit.callbacks)
            self.elimination = Elimination(self.pursuit, products)
            self.kept = Subset(self.pool.n_tasks, self.pursuit.callbacks, products)
            self.rival = Subset(self.pool.n_tasks, self.pursuit.callbacks, products)
        self.elimination.reserve(self.capacity)
        self.orders = np.empty((3, self.capacity), np.intp)
        self.stays = np.empty(self.capacity, np.uint8)

    cdef Elimination ready(self):
        if self.capacity < self.pool.capacity:
            self.reserve()
        return self.elimination

    @property
    def result(self):
        if not self.is_pruned:
            return self.pool
        return self.rival.fit if self.rival_wins else self.kept.fit

    cdef int prune(self, Py_ssize_t K, Py_ssize_t L, Stop stop) except -1 nogil:
        """Cut the pool to at most K columns."""
        cdef Py_ssize_t size = self.pool.size, count = 0
        cdef bint is_exact = self.accuracy.is_exact
        cdef double nothing = (
            self.accuracy.rounding_rss() if is_exact else self.accuracy.negligible_gain()
        )
        cdef bint spends_tol = (
            L > 1 and not self.by_magnitude and self.pool.rss < self.pursuit.target.tol
        )
        cdef bint has_zeros = self.has_cheap_column(self.pool, nothing)
        cdef bint is_same_pool = self.cut_lineage == self.pool.lineage and self.cut_size == size
        self.is_optimal = (is_exact or stop == NO_GAIN) and size <= K
        self.is_pruned, self.rival_wins = size > K or has_zeros or spends_tol, False
        self.cut_size = 0
        if not self.is_pruned:
            return 0

        if self.capacity < self.pool.capacity:
            with gil:
                self.reserve()
        if has_zeros:
            count = self.elimination.by_loss(self.pool, size, nothing, &self.orders[SPARE, 0])
        if size - count <= K:
            self.is_optimal = is_exact or stop == NO_GAIN
            self.cut(self.kept, SPARE, count)
        elif self.by_magnitude:
            self.elimination.by_size(K, &self.scales[0], &self.orders[BY_SIZE, 0])
            self.cut(self.kept, BY_SIZE, size - K)
        else:
            self.keep_the_better(K, is_same_pool and self.kept.fit.size <= K)
        if spends_tol:
            self.cut_size = 0
            if self.rival_wins:
                return self.spend_tol(self.rival, K)
            return self.spend_tol(self.kept, K)
        return 0

    cdef int keep_the_better(self, Py_ssize_t K, bint can_extend) except -1 nogil:
        """Backward elimination, or the K largest coefficients if they fit better."""
        cdef Py_ssize_t size = self.pool.size
        if can_extend:
            # A larger K from the same pool only takes back the last columns to leave.
            self.extend(self.kept, BY_LOSS, K)
            self.extend(self.rival, BY_SIZE, K)
        else:
            self.elimination.by_loss(self.pool, K, -1, &self.orders[BY_LOSS, 0])
            self.elimination.by_size(K, NULL, &self.orders[BY_SIZE, 0])
            self.cut(self.kept, BY_LOSS, size - K)
            self.cut(self.rival, BY_SIZE, size - K)
        self.cut_lineage, self.cut_size = self.pool.lineage, size
        cdef double loss = self.kept.loss
        cdef double error = min(self.accuracy.widest_tie * loss, self.accuracy.error() * sqrt(loss))
        self.rival_wins = self.rival.loss < loss - error
        return 0

    cdef int spend_tol(self, Subset subset, Py_ssize_t K) except -1 nogil:
        """Drop further columns for as long as the RSS stays within tol."""
        cdef double budget = self.pursuit.target.tol - subset.fit.rss
        cdef Py_ssize_t count, k
        if not self.has_cheap_column(subset.fit, budget):
            return 0
        self.is_optimal = False
        count = self.elimination.by_loss(subset.fit, K, budget, &self.orders[SPARE, 0])
        memset(&self.stays[0], 0, self.pool.size)
        for k in range(subset.fit.size):
            self.stays[subset.positions[k]] = find(&self.orders[SPARE, 0], count, k) < 0
        return self.factor(subset)

    cdef int cut(self, Subset subset, int order, Py_ssize_t count) except -1 nogil:
        """Make a subset the pool, less the first `count` positions of an order."""
        cdef Py_ssize_t k
        memset(&self.stays[0], 1, self.pool.size)
        for k in range(count):
            self.stays[self.orders[order, k]] = False
        return self.factor(subset)

    cdef int factor(self, Subset subset) except -1 nogil:
        cdef Py_ssize_t position
        subset.reserve(min(self.largest_K, self.capacity), self.capacity)
        subset.start_from(self.pool, self.pursuit.is_large_and_mild())
        for position in range(self.pool.size):
            if self.stays[position]:
                subset.add(position)
        return subset.finish()

    cdef int extend(self, Subset subset, int order, Py_ssize_t K) except -1 nogil:
        while subset.fit.size < K:
            subset.add(self.orders[order, self.pool.size - subset.fit.size - 1])
        return subset.finish()

    def is_any_cheap(self, double budget):
        return self.has_cheap_column(self.pool, budget)

    cdef int has_cheap_column(self, Factor fit, double budget) except -1 nogil:
        """Whether dropping some column raises the RSS by at most `budget`."""
        cdef Py_ssize_t k
        fit.solve()
        fit.measure_inflation()
        for k in range(self.pursuit.n_forced, fit.size):
            if fit.coef_energy(k) <= budget * fit.inflation[k]:
                return True
        return False
