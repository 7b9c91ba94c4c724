# Above any gain on a unit-norm target.
cdef double FAVOURED = 2


@cython.final
cdef class Candidates:
    """Every column's relation to the pool.

    Invariant: the projections QᴴX, the residual correlations rᴴX and the squared
    norms left after projection are relative to the present pool. A column is open,
    and may enter, while its error scale is positive. Behind the screen only that last
    part holds, and only the columns that it has measured have a gain.
    """

    cdef Py_ssize_t n, n_tasks
    cdef readonly scalar[:, ::1] projections, correlations
    cdef readonly double[::1] norms, error_scales
    # How far each open column would lower the RSS, as last ranked. Otherwise -1.
    cdef readonly double[::1] gains
    cdef double[::1] usable
    cdef scalar[::1] weights
    # Whether there is one real task, whose sweeps can be fused.
    cdef bint is_plain

    def __init__(self, plan):
        cdef const double[::1] scales = plan.scales
        cdef Py_ssize_t j
        self.n, self.n_tasks = scales.shape[0], plan.n_tasks
        self.is_plain = self.n_tasks == 1 and sizeof(scalar) == sizeof(double)
        cdef double[:, ::1] store = aligned_empty(4, self.n, "float64")
        self.usable, self.gains = store[0], store[1]
        self.norms, self.error_scales = store[2], store[3]
        for j in range(self.n):
            self.usable[j] = scales[j] > 0
        self.correlations = aligned_empty(self.n_tasks, self.n, DTYPE)

    cdef reserve(self, Py_ssize_t capacity, Py_ssize_t size):
        cdef scalar[:, ::1] projections = aligned_empty(capacity, self.n, DTYPE)
        if size:
            projections[:size] = self.projections[:size]
        self.projections, self.weights = projections, np.empty(capacity, DTYPE)

    cdef int start(self, const scalar* correlations) except -1 nogil:
        memcpy(&self.correlations[0, 0], correlations, self.n_tasks * self.n * sizeof(scalar))
        memset(&self.gains[0], 0, self.n * sizeof(double))
        memcpy(&self.norms[0], &self.usable[0], self.n * sizeof(double))
        return 0

    cdef int reopen(self, Factor pool) except -1 nogil:
        """Open every usable column outside the pool."""
        cdef Py_ssize_t k
        memcpy(&self.error_scales[0], &self.usable[0], self.n * sizeof(double))
        for k in range(pool.size):
            self.close(pool.columns[k])
        return 0

    cdef inline int close(self, Py_ssize_t column) except -1 nogil:
        self.error_scales[column] = 0
        return 0

    cdef inline int is_imprecise(self, Py_ssize_t column, double level) except -1 nogil:
        """Whether an open column's norm has fallen too far to be trusted."""
        cdef double floor = level * self.error_scales[column]
        return floor > 0 and self.norms[column] < floor

    cdef int are_all_imprecise(self, double level) except -1 nogil:
        """Whether some columns are open, and each of them is imprecise."""
        cdef Py_ssize_t j
        for j in range(self.n):
            if self.error_scales[j] > 0 and not self.is_imprecise(j, level):
                return False
        return self.any_open()

    cdef int any_open(self) except -1 nogil:
        return vector_max(&self.error_scales[0], self.n) > 0

    cdef int project(self, Factor pool, const scalar* row, Py_ssize_t first) except -1 nogil:
        """Take the pool's last direction out of every column. `row` is its column's
        Gram row, less the share of the first `first` directions."""
        cdef Py_ssize_t k = pool.size - 1, s
        cdef double reciprocal = real(pool.inverse[k, k])
        for s in range(first, k):
            self.weights[s] = -reciprocal * conj(pool.triangle[k, s])
        combine(
            &self.projections[k, 0], reciprocal, row, &self.weights[first],
            &self.projections[first, 0], self.n, k - first, self.n,
        )
        self.projections[k, pool.columns[k]] = pool.triangle[k, k]
        return self.apply_last(pool, -1)

    cdef inline int apply_last(self, Factor pool, double sign) except -1 nogil:
        """Take out the pool's last direction, or with a sign of 1 give it back."""
        cdef Py_ssize_t k = pool.size - 1, task
        if self.is_plain:
            vector_apply(
                &self.norms[0], <double*>&self.correlations[0, 0], sign,
                sign * real(pool.coordinates[0, k]), <double*>&self.projections[k, 0], self.n,
            )
            return 0
        add_squares(&self.norms[0], True, sign, &self.projections[k, 0], self.n)
        for task in range(self.n_tasks):
            add_multiple(
                &self.correlations[task, 0], sign * conj(pool.coordinates[task, k]),
                &self.projections[k, 0], self.n,
            )
        return 0

    cdef int rotate(self, Py_ssize_t k, scalar a, scalar b) except -1 nogil:
        rotate_rows(&self.projections[k, 0], &self.projections[k + 1, 0], a, b, self.n)
        return 0

    cdef take(self, measurement, Factor pool):
        np.asarray(self.norms)[:] = measurement.norms
        np.asarray(self.error_scales)[:] = measurement.error_scales
        np.asarray(self.correlations)[:] = measurement.correlations
        if measurement.pool is not None:
            rows, new = np.asarray(self.projections)[: pool.size], measurement.pool.projections
            rows[pool.size - len(new) :] = new
            rows[:, pool.columns[: pool.size]] = measurement.pool.R

    cdef int set_projections(self, Py_ssize_t k, const scalar* row) except -1 nogil:
        memcpy(&self.projections[k, 0], row, self.n * sizeof(scalar))
        return 0

    cdef int settle(self, Py_ssize_t j, double norm, const scalar* correlations) except -1 nogil:
        """Take a column's measured values. A norm of 0 closes it."""
        cdef Py_ssize_t task
        self.norms[j], self.error_scales[j] = norm, sqrt(norm)
        for task in range(self.n_tasks):
            self.correlations[task, j] = correlations[task]
        return 0

    cdef int rank(self, double level) except -1 nogil:
        """Work out the gains. Return whether some column is imprecise."""
        cdef Py_ssize_t task
        if self.is_plain:
            return vector_rank_one(
                &self.gains[0], <double*>&self.correlations[0, 0], &self.norms[0],
                &self.error_scales[0], level, self.n,
            )
        for task in range(self.n_tasks):
            add_squares(&self.gains[0], task > 0, 1, &self.correlations[task, 0], self.n)
        return vector_rank(&self.gains[0], &self.norms[0], &self.error_scales[0], level, self.n) > 0

    cdef int favour(self, const Py_ssize_t* columns, Py_ssize_t count) except -1 nogil:
        """Rank these columns first and in order, so that the cache guesses them."""
        cdef Py_ssize_t i
        for i in range(count):
            self.gains[columns[i]] = FAVOURED + count - i
        return 0

    cdef inline int strike(self, Py_ssize_t column) except -1 nogil:
        self.gains[column] = -1
        return 0

    cdef int strike_all(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef double* gains = &self.gains[0]
        for j in range(self.n):
            gains[j] = -1
        return 0

    cdef int note_gain(self, Py_ssize_t column, double gain, double norm) except -1 nogil:
        self.gains[column], self.norms[column] = gain, norm
        return 0

    cdef inline double best_gain(self) except -2 nogil:
        return vector_max(&self.gains[0], self.n)

    cdef Py_ssize_t first_tied_with(self, double best, RoundingMonitor accuracy) except -1 nogil:
        """The lowest column whose gain differs from the best by rounding at most."""
        cdef double cutoff = best * (1 - accuracy.widest_tie), norm
        cdef Py_ssize_t j = vector_find(&self.gains[0], cutoff, 0, self.n)
        cdef Py_ssize_t leader = vector_find(&self.gains[0], best, j, self.n)
        if leader == self.n:
            with gil:
                raise FloatingPointError("The products with X are not finite.")
        while j < leader:
            norm = min(fabs(self.norms[j]), fabs(self.norms[leader]))
            if self.gains[j] >= best - accuracy.gain_error(best, norm):
                break
            j = vector_find(&self.gains[0], cutoff, j + 1, self.n)
        return j

    cdef Py_ssize_t add_largest(
        self, Py_ssize_t* chosen, Py_ssize_t first, Py_ssize_t wanted, const Py_ssize_t* slots
    ) except -1 nogil:
        """Extend chosen[:first] by the largest gains to at most `wanted` columns, and
        return how many there are. If `slots` is given, only columns without one count."""
        cdef Py_ssize_t count = first, j, b
        cdef double least = 0
        if first >= wanted:
            return first
        for j in range(self.n):
            if self.gains[j] <= least or (slots and slots[j] >= 0) or find(chosen, first, j) >= 0:
                continue
            count = min(count + 1, wanted)
            b = count - 1
            while b > first and self.gains[chosen[b - 1]] < self.gains[j]:
                chosen[b] = chosen[b - 1]
                b -= 1
            chosen[b] = j
            if count == wanted:
                least = self.gains[chosen[count - 1]]
        return count
