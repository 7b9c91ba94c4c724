cdef double HARMLESS_INFLATION = _tolerances.HARMLESS_INFLATION
cdef double SMALL_RSS = _tolerances.SMALL_RSS
cdef double MILD_TO_UPDATE = _tolerances.MILD_TO_UPDATE
cdef Py_ssize_t LARGE_POOL = 24


@cython.final
cdef class Pursuit:
    """The moves of columns into the pool and out of it.

    Invariant: after each move the pool, the candidates and `accuracy` agree. A move
    needs one row of the Gram matrix, and the data when that is not accurate enough.
    """

    cdef Callbacks callbacks
    cdef readonly Target target
    cdef readonly Factor pool
    cdef readonly Candidates candidates
    cdef readonly RoundingMonitor accuracy
    cdef readonly GramCache cache
    # None unless the table is small.
    cdef SmallTableMeasurer measurer
    # None unless X suits it. While it serves, the candidates are not kept up.
    cdef Screen screen
    cdef readonly bint is_screened
    cdef bint may_screen, screens_at_once
    cdef object plan
    cdef const Py_ssize_t[::1] forced
    # The pool's first `n_forced` columns never leave.
    cdef readonly Py_ssize_t n_forced
    # The candidates are not kept up for a pool of `final_size`.
    cdef Py_ssize_t max_rank, final_size
    # How many columns have left since the pool was empty.
    cdef Py_ssize_t n_removed
    cdef double harmless
    cdef scalar[::1] scratch

    def __init__(self, plan, source):
        self.pool = Factor(plan.n_tasks)
        self.callbacks = Callbacks(source, self.pool)
        self.target = Target(plan, self.callbacks)
        self.candidates = Candidates(plan)
        self.accuracy = RoundingMonitor(plan, self.pool, self.target)
        self.cache = GramCache(plan, self.callbacks, self.pool, self.candidates)
        if plan.is_small:
            self.measurer = SmallTableMeasurer(plan, self.callbacks, self.candidates, self.target)
        self.forced, self.max_rank = plan.forced, plan.max_rank
        self.harmless = plan.harmless_inflation
        self.final_size = plan.horizon if plan.ends_at_horizon else -1
        self.plan, self.may_screen = plan, plan.stored is not None
        self.screens_at_once = plan.screens_at_once
        self.reserve(plan.first_capacity)

    cdef reserve(self, Py_ssize_t capacity):
        require_room_for_pool(capacity, self.candidates.n, sizeof(scalar))
        self.candidates.reserve(capacity, self.pool.size)
        self.pool.reserve(capacity)
        self.scratch = np.empty(max(capacity, self.pool.n_tasks), DTYPE)

    cdef int start(self, Py_ssize_t index) except -1 nogil:
        """Empty the pool for a target, and admit the forced columns."""
        self.target.choose(index)
        self.n_removed, self.is_screened = 0, False
        self.pool.clear(self.target.rounding < 1)
        self.candidates.start(&self.target.correlations[index, 0, 0])
        self.forget()
        self.admit_all(self.forced)
        self.n_forced = self.pool.size
        return 0

    cdef inline bint wants_screen(self) noexcept nogil:
        cdef bint is_early = 2 * self.pool.size < self.cache.horizon
        return self.may_screen and (self.screens_at_once or self.cache.guesses_fail and is_early)

    cdef int start_screen(self) except -1 nogil:
        """The pool enters again, so that the screen knows its directions."""
        cdef Py_ssize_t size = self.pool.size, k
        cdef Py_ssize_t[::1] columns
        if self.accuracy.n_measured or self.accuracy.amplification > MOST_SCREENED:
            return 0
        with gil:
            columns = np.array(self.pool.columns)
            if self.screen is None:
                self.screen = Screen(self.plan, self.callbacks, self.candidates, self.accuracy)
        self.screen.begin(<const double*>&self.target.values[self.target.index, 0, 0], size)
        self.pool.clear(1)
        self.forget()
        self.is_screened = True
        for k in range(size):
            if not self.admit(columns[k], Round(0, 0)):
                return self.enter_again(columns[:size])
        self.settle_rss()
        return 0

    cdef int end_screen(self, Py_ssize_t size) except -1 nogil:
        """Go on from Gram rows, with the pool's first `size` columns."""
        cdef Py_ssize_t[::1] columns
        self.rest()
        with gil:
            columns = np.array(self.pool.columns)
        return self.enter_again(columns[:size])

    cdef int enter_again(self, const Py_ssize_t[::1] columns) except -1 nogil:
        self.start(self.target.index)
        self.admit_all(columns[self.n_forced :])
        self.settle_rss()
        return 0

    cdef void rest(self) noexcept nogil:
        """Let the screen's threads go."""
        if self.screen is not None:
            self.screen.copy.dismiss()

    cdef int forget(self) except -1 nogil:
        self.candidates.reopen(self.pool)
        self.cache.forget_batch()
        return self.accuracy.forget()

    cdef inline int admit_all(self, const Py_ssize_t[::1] columns) except -1 nogil:
        return self.admit_first(columns, columns.shape[0])

    cdef int admit_first(self, const Py_ssize_t[::1] columns, Py_ssize_t count) except -1 nogil:
        """Admit `count` columns in order, skipping dependent ones. The rest may be next."""
        cdef Py_ssize_t i
        if columns.shape[0]:
            self.candidates.favour(&columns[0], columns.shape[0])
        for i in range(count):
            self.admit(columns[i], Round(0, 0))
        return 0

    cdef int admit(self, Py_ssize_t column, Round round) except -1 nogil:
        """Add a column to the pool unless it depends on it. Return whether it entered."""
        cdef Py_ssize_t k = self.pool.size, n = self.candidates.n
        self.candidates.strike(column)
        if k == self.max_rank:
            return False
        if not self.is_screened and self.candidates.is_imprecise(
            column, self.accuracy.norm_floor()
        ):
            self.settle_norms()
        if self.candidates.error_scales[column] == 0:
            return False
        if k == self.pool.capacity:
            with gil:
                self.reserve(min(2 * k, self.max_rank))

        if not self.is_screened:
            self.place(column)
        elif not self.screen.place(column, &self.scratch[0]):
            return False
        self.candidates.close(column)
        if self.accuracy.is_within_rounding(k):
            return False
        self.pool.accept(&self.scratch[0])
        self.accuracy.note_entry()

        cdef const scalar* row
        cdef Py_ssize_t n_projected = 0
        if self.pool.size == self.final_size or self.is_screened:
            return True
        if self.accuracy.has_rows and self.accuracy.norm_floor() >= 1:
            self.measure(True)
        else:
            row = self.cache.row_of(column, round, &n_projected)
            self.candidates.project(self.pool, row, n_projected)
            self.callbacks.spend((k + self.pool.n_tasks + 8.0) * (n + k))
        return True

    cdef int place(self, Py_ssize_t column) except -1 nogil:
        """Write a column after the pool's last, and its coordinates into `scratch`."""
        cdef Py_ssize_t task
        cdef double length = sqrt(self.candidates.norms[column])
        cdef const scalar* above = &self.candidates.projections[0, column]
        for task in range(self.pool.n_tasks):
            self.scratch[task] = conj(self.candidates.correlations[task, column]) * (1 / length)
        return self.pool.set_column(self.pool.size, column, above, self.candidates.n, length)

    cdef int is_large_and_mild(self) except -1 nogil:
        """Whether short cuts that square the pool's condition are worth it, and harmless."""
        return self.pool.size >= LARGE_POOL and self.pool.measure_inflation() <= MILD_TO_UPDATE

    cdef int remove(self, Py_ssize_t position) except -1 nogil:
        """Take a column out: rotate its direction to the end, and give that back."""
        cdef Py_ssize_t n = self.candidates.n, k, column
        cdef const scalar* entries
        cdef scalar a, b
        cdef double reciprocal
        cdef bint is_mild = self.is_large_and_mild()
        self.n_removed += 1
        for k in range(position, self.pool.size - 1):
            column = self.pool.columns[k + 1]
            entries = &self.candidates.projections[0, column]
            a, b = entries[k * n], entries[(k + 1) * n]
            reciprocal = 1 / sqrt(square(a) + square(b))
            self.candidates.rotate(k, a * reciprocal, b * reciprocal)
            self.pool.rotate(k, a * reciprocal, b * reciprocal)
            if is_mild:
                self.pool.shift_column(k, position, entries, n, a * reciprocal, b * reciprocal)
            else:
                self.pool.set_column(k, column, entries, n, real(entries[k * n]))
            self.callbacks.spend(4.0 * n + k * (8 if is_mild else k))
        self.candidates.apply_last(self.pool, 1)
        self.pool.drop_last()
        return self.forget()

    cdef int withdraw_last(self) except -1 nogil:
        """Undo the last entry, to end growth. Only the pool stays valid."""
        self.pool.drop_last()
        self.accuracy.note_withdrawal()
        return 0

    cdef int measure(self, bint everything) except -1 nogil:
        """Close the columns that have become dependent, and if that is not all that is
        imprecise, replace what was derived from cross-products by what the data says."""
        if self.is_screened:
            self.end_screen(self.pool.size)
        if self.measurer is not None:
            self.measurer.measure()
            self.cache.forget_projections()
            return self.accuracy.note_measurement(True)
        with gil:
            measurement = self.callbacks.source.measure(self, everything)
            self.candidates.take(measurement, self.pool)
            everything = measurement.pool is not None
            if everything:
                self.pool.take(measurement.pool)
                self.cache.forget_projections()
        return self.accuracy.note_measurement(everything)

    cdef inline int settle_norms(self) except -1 nogil:
        return 0 if self.accuracy.norms_checked else self.measure(False)

    cdef int settle_rss(self) except -1 nogil:
        if not self.accuracy.rss_is_imprecise():
            return 0
        cdef double rss = self.polish(self.pool, self.pool.measure_inflation())
        if rss < 0:
            return self.measure(True)
        self.pool.correct_rss(rss)
        return self.accuracy.note_true_rss()

    cdef double rank(self) except -2 nogil:
        """Work out trustworthy gains. Return the largest, or -1 if no column is open."""
        if self.is_screened:
            self.screen.rank()
            return self.screen.best_gain()
        if self.accuracy.correlations_stale:
            self.measure(True)
        while self.candidates.rank(self.accuracy.norm_floor()) and not self.accuracy.norms_checked:
            self.measure(False)
        return self.candidates.best_gain()

    cdef inline double best_gain(self) except -2 nogil:
        """Of those that the last ranking gave, the largest that is left."""
        return self.screen.best_gain() if self.is_screened else self.candidates.best_gain()

    cdef int verify(self) except -1 nogil:
        self.settle_rss()
        if not self.accuracy.is_exact:
            self.rank()
        return self.pool.solve()

    cdef int fits_anything(self) except -1 nogil:
        """Whether the last column made the pool span the target and all other columns.

        That is a pool that fills the rows, seen without counting them: a Gram matrix
        does not give their number, and dependent rows overstate it.
        """
        cdef bint misses = self.accuracy.knows_rss and self.pool.rss > self.accuracy.rss_error()
        if misses and not self.accuracy.is_exact:
            return False
        if self.is_screened:
            self.screen.check_room()
            return False
        if not self.candidates.are_all_imprecise(self.accuracy.norm_floor()):
            return False
        self.settle_norms()
        return not self.candidates.any_open()

    cdef double unmet_rss(self) noexcept nogil:
        """The pool's RSS if it is above tol by more than rounding, or 0."""
        cdef double tol = self.target.tol, error
        # With rows, an RSS near tol or near 0 has been measured.
        error = self.accuracy.noise * tol if self.accuracy.has_rows else self.accuracy.rss_error()
        if tol < 0 or self.accuracy.is_exact or self.pool.rss <= tol + error:
            return 0
        return self.pool.rss

    cdef int is_ill_conditioned(self, Factor fit) except -1 nogil:
        """Whether a fit's coefficients need the data to be as accurate as QR's."""
        cdef double harmless = self.harmless if fit.rss > SMALL_RSS else HARMLESS_INFLATION
        return self.accuracy.has_rows and fit.measure_inflation() > harmless

    cdef int refit(self, Factor fit) except -1 nogil:
        if self.polish(fit, fit.measure_inflation()) < 0:
            with gil:
                fit.take_coef(self.callbacks.source.solve_by_qr(fit, self.target.index))
        return 0

    cdef double polish(self, Factor fit, double inflation) except -2 nogil:
        """Correct the coefficients from the true residual, by iterative refinement.
        Return the true RSS, or -1 if the factor is too inaccurate for that to converge."""
        cdef double contraction = self.accuracy.noise * inflation, rss
        cdef double error = contraction
        cdef Py_ssize_t task
        if inflation * self.accuracy.norm_trust >= 1:
            return -1
        fit.solve()
        while True:
            rss = 0
            for task in range(fit.n_tasks):
                rss += self.target.misfit(fit, task, &self.scratch[0])
                rss -= fit.correct(task, &self.scratch[0])
            error *= contraction
            if error <= self.accuracy.noise:
                return max(rss, 0)
