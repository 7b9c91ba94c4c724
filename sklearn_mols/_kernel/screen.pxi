cdef enum:
    # Measured columns are kept in this many slots, for when they enter.
    N_SLOTS = 16
# Measuring is in double precision, whatever X is stored in.
cdef double SCREEN_TRUST = _tolerances.DOUBLE.norm_trust
cdef double MOST_SCREENED = _tolerances.MOST_SCREENED


@cython.final
cdef class Screen:
    """Finds the largest gains without working out the rest.

    Invariant: no open column's gain at the start of this round is above its bound. A
    column that has been measured since has a bound of -1, and its true gain among the
    candidates'. If it cannot keep that up cheaply, the screen says that it `is_stuck`.
    """

    cdef CoarseCopy copy
    cdef Callbacks callbacks
    cdef Factor pool
    cdef Candidates candidates
    cdef RoundingMonitor accuracy
    cdef Py_ssize_t m, n
    cdef const Py_ssize_t[::1] rows
    # Under a penalty, the share of each column's norm that is in X's own rows.
    cdef const double[::1] upper
    cdef readonly double[::1] bounds
    # No column has less of its squared norm left than this.
    cdef double[::1] least_norms
    # The residual at the start of the round, and then the pool's directions.
    cdef double[:, ::1] basis
    # The pool's size then, and how many of its directions have left `least_norms`.
    cdef Py_ssize_t first, n_swept
    # A slot has a column's values, and its products with the rows of the basis.
    cdef double[:, ::1] values, products
    cdef Py_ssize_t[N_SLOTS] owners
    # The multiplications beyond what Gram rows would have taken.
    cdef double debt
    cdef bint is_stuck

    def __init__(self, plan, Callbacks callbacks, Candidates candidates, RoundingMonitor accuracy):
        self.copy = CoarseCopy(plan.stored, 2 if plan.L == 1 else COARSE_VECTORS)
        self.callbacks, self.pool = callbacks, accuracy.pool
        self.candidates, self.accuracy = candidates, accuracy
        self.m, self.n = self.copy.m, self.copy.n
        self.rows, self.upper = plan.stored.rows, plan.stored.upper
        cdef double[:, ::1] store = aligned_empty(2, self.n, "float64")
        self.bounds, self.least_norms = store[0], store[1]
        self.values = aligned_empty(N_SLOTS, (self.m + 7) // 8 * 8, "float64")
        self.reserve(0)

    cdef reserve(self, Py_ssize_t kept):
        """Make room for the pool's capacity, and keep some rows of the basis."""
        cdef Py_ssize_t rows = self.pool.capacity + 1
        cdef double[:, ::1] basis = aligned_empty(rows, self.values.shape[1], "float64")
        if kept:
            basis[:kept] = self.basis[:kept]
        self.basis, self.products = basis, np.empty((N_SLOTS, rows))
        self.empty_slots()

    cdef void empty_slots(self) noexcept nogil:
        memset(self.owners, -1, sizeof(self.owners))

    cdef int begin(self, const double* target, Py_ssize_t size) except -1 nogil:
        """Take the candidates' norms, which are for a pool of `size` that is to enter again."""
        cdef Py_ssize_t i
        cdef double error = 4 * self.accuracy.error() if size else 1e-12
        for i in range(self.m):
            self.basis[0, i] = target[self.rows[i]]
        for i in range(self.n):
            self.least_norms[i] = self.candidates.norms[i] - error
        self.first, self.n_swept, self.debt, self.is_stuck = 0, size, 0, False
        self.empty_slots()
        return 0

    cdef int rank(self) except -1 nogil:
        """Start a round: take out the last one's directions, and bound every gain."""
        cdef Py_ssize_t k = self.pool.size, s, v, count, width = self.copy.team.n_vectors
        cdef const double* is_open = &self.candidates.error_scales[0]
        cdef double* norms = &self.least_norms[0]
        cdef double step
        for s in range(self.first, k):
            step = -real(self.pool.coordinates[0, s])
            real_add(&self.basis[0, 0], step, &self.basis[1 + s, 0], self.m)
        self.debt = max(self.debt - (k - self.first) * <double>self.n * (self.m + k), 0)
        self.first, count = k, width
        self.is_stuck |= self.accuracy.correlations_stale
        self.is_stuck |= self.accuracy.amplification > MOST_SCREENED
        self.empty_slots()
        self.candidates.strike_all()
        while count == width and not self.is_stuck:
            count = min(k - self.n_swept, width)
            for v in range(count):
                self.copy.load(v, &self.basis[1 + self.n_swept + v, 0])
            if count < width:
                self.copy.load(count, &self.basis[0, 0])
            self.copy.sweep()
            for v in range(count):
                self.copy.apply(v, &self.upper[0], norms, is_open, NULL)
            if count < width:
                self.copy.apply(count, &self.upper[0], norms, is_open, &self.bounds[0])
            self.n_swept += count
            self.callbacks.spend(0.25 * self.m * self.n)
        return 0

    cdef double best_gain(self) except -2 nogil:
        """Measure until no bound could tie with the best gain. It is -1 if there is none."""
        cdef Py_ssize_t[4] J
        cdef Py_ssize_t count
        cdef double best
        while not self.is_stuck:
            best = self.candidates.best_gain()
            if vector_max(&self.bounds[0], self.n) < max(best * (1 - self.accuracy.widest_tie), 0):
                return best
            count = largest_of(&self.bounds[0], self.n, J, 4)
            self.measure(J, count, True)
            # Giving up means fetching the pool's rows, so that much may be lost first.
            self.is_stuck |= self.debt > 0.5 * (self.first + 16.0) * self.n * self.m
        return -1

    cdef Py_ssize_t spare_slot(self, const Py_ssize_t* taken, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t slot, worst = 0
        cdef double least = INFINITY
        for slot in range(N_SLOTS):
            if find(taken, count, slot) < 0:
                if self.owners[slot] < 0:
                    return slot
                if self.candidates.gains[self.owners[slot]] < least:
                    worst, least = slot, self.candidates.gains[self.owners[slot]]
        return worst

    cdef int measure(self, const Py_ssize_t* J, Py_ssize_t count, bint ranks) except -1 nogil:
        """Put up to four columns into slots, and perhaps give the candidates their gains."""
        cdef Py_ssize_t[4] slots
        cdef (double*)[4] values, products
        cdef Py_ssize_t c, slot = 0, k = self.first
        cdef double norm
        for c in range(4):
            if c < count:
                slot = slots[c] = self.spare_slot(slots, c)
                self.owners[slot] = J[c]
                self.copy.column(J[c], self.upper[J[c]], &self.values[slot, 0])
            values[c], products[c] = &self.values[slot, 0], &self.products[slot, 0]
        four_products(&self.basis[0, 0], self.basis.shape[1], 1 + k, self.m, values, products)
        self.debt += 4 * (2.0 * (k + 16) * self.m + 8 * self.n)
        for c in range(count if ranks else 0):
            norm = 1 - real_dot(products[c] + 1, products[c] + 1, k)
            self.bounds[J[c]], self.least_norms[J[c]] = -1, norm - 1e-12
            if self.is_independent(slots[c], k, norm):
                self.candidates.note_gain(J[c], products[c][0] * products[c][0] / norm, norm)
        return self.callbacks.spend(4.0 * k * self.m)

    cdef int is_independent(self, Py_ssize_t slot, Py_ssize_t k, double norm) except -1 nogil:
        """Whether a column is clearly off the first k directions. If it is clearly on
        them, it is closed. Anything between is for the measurements of the other route."""
        cdef Py_ssize_t j = self.owners[slot], s
        cdef double* rest = &self.values[slot, 0]
        cdef double* shares = &self.products[slot, 1]
        cdef double rounding_errors = self.accuracy.resolution[j] + PROJECTION_ERROR
        cdef double reach = rounding_errors * rounding_errors
        if norm >= SCREEN_TRUST * self.accuracy.amplification:
            return True
        self.owners[slot] = -1
        for s in range(k):
            real_add(rest, -shares[s], &self.basis[1 + s, 0], self.m)
        # Back-substitution gives the weights of the pool's columns in this one.
        for s in range(k - 1, -1, -1):
            shares[s] *= real(self.pool.inverse[s, s])
            real_add(shares, -shares[s], <double*>&self.pool.triangle[s, 0], s)
            rounding_errors = self.accuracy.resolution[self.pool.columns[s]] + PROJECTION_ERROR
            reach += rounding_errors * rounding_errors * shares[s] * shares[s]
        if real_dot(rest, rest, self.m) > reach:
            for s in range(k):
                shares[0] = -real_dot(rest, &self.basis[1 + s, 0], self.m)
                real_add(rest, shares[0], &self.basis[1 + s, 0], self.m)
        self.debt += 6.0 * k * self.m
        if real_dot(rest, rest, self.m) <= reach and self.upper[j] == 1:
            self.candidates.close(j)
        else:
            self.is_stuck = True
        return False

    cdef int place(self, Py_ssize_t column, scalar* coordinate) except -1 nogil:
        """Write a column after the pool's last, unless it depends on those."""
        cdef Py_ssize_t k = self.pool.size, slot, s
        if self.basis.shape[0] <= self.pool.capacity:
            with gil:
                self.reserve(1 + k)
        if find(self.owners, N_SLOTS, column) < 0:
            self.measure(&column, 1, False)
        slot = find(self.owners, N_SLOTS, column)
        cdef double* values = &self.values[slot, 0]
        cdef double* shares = &self.products[slot, 1]
        cdef double pull = shares[-1]
        for s in range(self.first, k):
            shares[s] = real_dot(values, &self.basis[1 + s, 0], self.m)
            pull -= shares[s] * real(self.pool.coordinates[0, s])
        cdef double norm = 1 - real_dot(shares, shares, k)
        if not self.is_independent(slot, k, norm):
            return False
        cdef double length = sqrt(norm)
        self.pool.set_column(k, column, <scalar*>shares, 1, length)
        self.least_norms[column] = 0
        for s in range(k):
            shares[s] /= -length
        real_combine(
            &self.basis[1 + k, 0], 1 / length, values, shares, &self.basis[1, 0],
            self.basis.shape[1], k, self.m,
        )
        coordinate[0], self.owners[slot] = pull / length, -1
        self.callbacks.spend(1.0 * k * (self.m + k))
        return True

    cdef int check_room(self) except -1 nogil:
        """Get stuck, unless the pool surely spans less than all of the columns do."""
        cdef Py_ssize_t[1] J
        cdef Py_ssize_t s, slot
        if largest_of(&self.least_norms[0], self.n, J, 1) and self.candidates.error_scales[J[0]]:
            slot = self.spare_slot(J, 0)
            self.owners[slot] = -1
            self.copy.column(J[0], self.upper[J[0]], &self.values[slot, 0])
            self.products[slot, 0] = self.least_norms[J[0]]
            for s in range(self.first, self.pool.size):
                self.products[slot, 0] -= (
                    real_dot(&self.values[slot, 0], &self.basis[1 + s, 0], self.m) ** 2
                )
            if self.products[slot, 0] > self.accuracy.norm_floor():
                return 0
        self.is_stuck = True
        return 0
