cdef enum Stop:
    GROWING
    # These four are found afresh when a larger K resumes growth ...
    EXACT
    TOL_MET
    POOL_FULL
    ROUNDS_SPENT
    # ... and these last.
    NO_COLUMN_OPEN
    NO_GAIN
    # The pool filled up inside a round, which a larger K would have finished.
    ROUND_CUT_OFF
    # One more column would fill the rows, and so fit any target.
    SHORT_OF_ROWS
    # The last column of the last round did fill them. A larger K would not take it.
    ROWS_FILLED


cdef struct Progress:
    Py_ssize_t n_rounds
    # Whether max_iter ended growth before K columns or tol.
    bint cut_short


@cython.final
cdef class Growth:
    """The "While" loop of Table I.

    Invariant: the pool is that of `n_rounds` rounds of `length` columns, and `stop`
    is the one reason that there are no more.
    """

    cdef Pursuit pursuit
    cdef Factor pool
    cdef RoundingMonitor accuracy
    cdef Py_ssize_t max_iter
    # Table I as printed grows to K columns even when tol is met.
    cdef bint must_reach_K
    cdef Py_ssize_t n_rounds, length
    cdef Stop stop
    # Only a pool that grows from the start is screened, and only once.
    cdef bint may_screen
    # What the caller is told of the last growth.
    cdef Progress progress

    def __init__(self, plan, Pursuit pursuit):
        self.pursuit, self.pool, self.accuracy = pursuit, pursuit.pool, pursuit.accuracy
        self.max_iter, self.must_reach_K = plan.max_iter, plan.by_magnitude and plan.has_ceiling

    cdef inline void begin(self, bint may_screen) noexcept nogil:
        self.may_screen = may_screen
        self.n_rounds, self.length, self.stop = 0, 0, GROWING

    cdef int grow(self, Py_ssize_t K, Py_ssize_t L) except -1 nogil:
        """Add L columns a round until there is a reason to stop."""
        cdef Py_ssize_t free = K - self.pursuit.n_forced, least = 0
        cdef bint cut_short
        cdef Py_ssize_t most = min(free, self.max_iter)
        self.pursuit.settle_rss()
        self.progress = Progress(0, False)
        if free <= 0:
            return 0
        self.length = min(L, free)
        if self.must_reach_K:
            least = min((free + self.length - 1) // self.length, most)

        if self.stop < NO_COLUMN_OPEN:
            self.stop = self.reason_to_stop(K, least, most)
        try:
            while self.stop == GROWING:
                self.take_round(K)
                self.pursuit.settle_rss()
                if self.stop == GROWING:
                    self.stop = self.reason_to_stop(K, least, most)
        finally:
            self.pursuit.rest()
        if self.accuracy.is_exact or self.stop == NO_GAIN:
            # The rounds that Table I still owes could only add zero coefficients.
            self.progress = Progress(max(self.n_rounds, least), False)
        else:
            cut_short = self.stop == ROUNDS_SPENT and self.pool.size < K
            self.progress = Progress(self.n_rounds, cut_short)
        return 0

    cdef Stop reason_to_stop(self, Py_ssize_t K, Py_ssize_t least, Py_ssize_t most) noexcept nogil:
        if self.accuracy.is_exact:
            return EXACT
        if self.pool.size >= self.capacity(K):
            return POOL_FULL
        if self.pool.rss <= self.pursuit.target.tol and self.n_rounds >= least:
            return TOL_MET
        return ROUNDS_SPENT if self.n_rounds >= most else GROWING

    cdef inline Py_ssize_t full_size(self, Py_ssize_t K) noexcept nogil:
        """The pool after K rounds, less one round for each forced column."""
        return self.pursuit.n_forced + self.length * (K - self.pursuit.n_forced)

    cdef inline Py_ssize_t capacity(self, Py_ssize_t K) noexcept nogil:
        """The full size or, past the paper's range, one short of the rows."""
        cdef Py_ssize_t wanted = self.full_size(K), rows = self.pursuit.max_rank
        return wanted if wanted <= rows else max(K, rows - 1)

    cdef int take_round(self, Py_ssize_t K) except -1 nogil:
        """A round in which the screen gets stuck is taken again without it."""
        cdef Py_ssize_t first = self.pool.size
        if self.may_screen and self.pursuit.wants_screen():
            self.may_screen = False
            self.pursuit.start_screen()
        self.try_round(K)
        if self.pursuit.is_screened and self.pursuit.screen.is_stuck:
            self.pursuit.end_screen(first)
            self.stop = GROWING
            self.try_round(K)
        self.n_rounds += self.pool.size > first
        return 0

    cdef int try_round(self, Py_ssize_t K) except -1 nogil:
        """Admit the columns with the largest gains. A dependent one yields its place."""
        cdef Py_ssize_t first = self.pool.size, column
        cdef Round round = Round(first + self.length, self.length)
        cdef double best = self.pursuit.rank()
        if best <= self.accuracy.negligible_gain():
            self.stop = NO_COLUMN_OPEN if best < 0 else NO_GAIN
        # Ranking may have measured the residual.
        if self.stop != GROWING or self.accuracy.is_exact:
            return 0
        while best >= 0:
            column = self.pursuit.candidates.first_tied_with(best, self.accuracy)
            if self.pursuit.admit(column, round) and self.pool.size > K:
                if self.pursuit.fits_anything():
                    self.stop = ROWS_FILLED
                    if self.pool.size != self.full_size(K):
                        self.pursuit.withdraw_last()
                        self.stop = SHORT_OF_ROWS
            if self.stop != GROWING or self.pool.size == round.end:
                break
            if self.pool.size == self.capacity(K):
                self.stop = ROUND_CUT_OFF
                break
            best = self.pursuit.best_gain()
        return 0

    cdef bint can_resume(self, Py_ssize_t K, Py_ssize_t L) noexcept nogil:
        """Whether a fit of size K would pass through the pool as it stands."""
        if self.stop == ROWS_FILLED or min(L, K - self.pursuit.n_forced) != self.length:
            return False
        if self.stop == SHORT_OF_ROWS:
            return self.pool.size >= K
        if self.stop == ROUND_CUT_OFF:
            return self.pool.size == self.capacity(K)
        return self.pool.size <= self.capacity(K)
