cdef double ARITHMETIC_ERROR = _tolerances.ARITHMETIC_ERROR
cdef double MOST_CANCELLATION = _tolerances.MOST_CANCELLATION


@cython.final
cdef class RoundingMonitor:
    """Tracks rounding error, and says when to measure from the data again.

    Invariant: since the pool's first `n_measured` columns and an RSS of `measured_rss`
    were measured, rounding has grown by no more than `amplification`.
    """

    cdef Factor pool
    cdef Target target
    cdef double noise, norm_trust, rss_trust, widest_tie
    cdef const double[::1] resolution
    cdef bint has_rows, knows_rss

    cdef readonly Py_ssize_t n_measured
    cdef readonly double amplification, measured_rss
    # Whether the imprecise norms, and the RSS, were settled after the pool last changed.
    cdef bint norms_checked, rss_checked
    cdef bint correlations_stale
    cdef readonly bint is_exact

    def __init__(self, plan, Factor pool, Target target):
        self.pool, self.target, self.resolution = pool, target, plan.resolution
        self.noise, self.norm_trust, self.rss_trust, self.widest_tie = plan.tolerances
        self.has_rows, self.knows_rss = plan.has_rows, plan.knows_rss

    cdef int forget(self) except -1 nogil:
        """Trust nothing that was measured: the pool is new, or has lost a column."""
        cdef Py_ssize_t k
        self.n_measured, self.amplification = 0, 1
        self.measured_rss = max(1, 1 - self.pool.rss)
        for k in range(self.pool.size):
            self.amplify(k)
        self.norms_checked = self.rss_checked = self.correlations_stale = False
        # Every fit to a constant target is exact.
        self.is_exact = self.target.rounding >= 1
        return 0

    cdef inline int amplify(self, Py_ssize_t k) except -1 nogil:
        cdef Py_ssize_t first = self.n_measured
        cdef double growth = squared_norm(&self.pool.inverse[k, first], k + 1 - first)
        self.amplification = max(self.amplification, growth)
        return 0

    cdef int note_entry(self) except -1 nogil:
        self.norms_checked = self.rss_checked = False
        if not self.knows_rss:
            self.measured_rss = max(1, 1 - self.pool.rss)
        return self.amplify(self.pool.size - 1)

    cdef void note_withdrawal(self) noexcept nogil:
        self.n_measured = min(self.n_measured, self.pool.size)
        self.is_exact = self.rss_checked = False

    cdef int note_measurement(self, bint of_everything) except -1 nogil:
        self.norms_checked = True
        if not of_everything:
            return 0
        self.n_measured, self.measured_rss = self.pool.size, self.pool.rss
        self.amplification, self.correlations_stale = 1, False
        return self.note_true_rss()

    cdef int note_true_rss(self) except -1 nogil:
        self.rss_checked, self.is_exact = True, self.pool.rss <= self.rounding_rss()
        return 0

    cdef bint rss_is_imprecise(self) noexcept nogil:
        """Whether subtraction has left the RSS too close to 0, or to tol, to tell."""
        cdef double scale = self.amplification * self.measured_rss, rss = self.pool.rss
        if self.is_exact or self.rss_checked or not self.has_rows or self.pool.size == 0:
            return False
        self.correlations_stale = rss < self.rss_trust * scale
        return (
            self.correlations_stale
            or fabs(rss - self.target.tol) < self.noise * scale
            or rss < self.rounding_level(MOST_CANCELLATION)
        )

    cdef inline double norm_floor(self) noexcept nogil:
        """The projected norm below which a column is imprecise."""
        return self.norm_trust * self.amplification

    cdef inline double error(self) noexcept nogil:
        """A bound on the error of a projected cross-product."""
        return self.noise * self.amplification

    cdef inline double rss_error(self) noexcept nogil:
        return self.error() * self.measured_rss

    cdef inline double gain_error(self, double gain, double norm) noexcept nogil:
        return self.error() * (gain / norm + sqrt(gain * self.measured_rss / norm))

    cdef inline double negligible_gain(self) noexcept nogil:
        """A change in the RSS that cross-products cannot tell from none."""
        return self.noise * self.rss_error()

    cdef int is_within_rounding(self, Py_ssize_t k) except -1 nogil:
        """Whether rounding the stored values could have put column k off the others' span."""
        cdef double reach = 0
        cdef Py_ssize_t s
        for s in range(k + 1):
            reach += square(self.pool.inverse[k, s] * self.resolution[self.pool.columns[s]])
        return reach >= 1

    cdef double rounding_rss(self) except -1 nogil:
        """The RSS that rounding alone can leave after an exact fit on the pool."""
        cdef double energy = 0
        cdef Py_ssize_t k
        self.pool.solve()
        for k in range(self.pool.size):
            energy += self.pool.coef_energy(k)
        return self.rounding_level(min(max(1, sqrt(energy)), MOST_CANCELLATION))

    cdef inline double rounding_level(self, double coef_norm) noexcept nogil:
        cdef double arithmetic = ARITHMETIC_ERROR * (4 + sqrt(self.pool.size)) * coef_norm
        return square(self.target.rounding + arithmetic)
