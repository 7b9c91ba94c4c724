# Everything one fit keeps between steps. It serves one thread and many targets.

# Multiplications between two looks for Ctrl-C: some tens of milliseconds.
cdef double WORK_BETWEEN_POLLS = 3e7


cdef aligned_empty(Py_ssize_t rows, Py_ssize_t n, dtype):
    """An array that starts on a cache line, which vector loads are faster for."""
    cdef Py_ssize_t size = rows * n * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    cdef unsigned char[::1] view = memory
    cdef size_t offset = -<size_t>&view[0] % 64
    return np.ndarray((rows, n), dtype, memory, offset)


cdef class Workspace:
    # What Python does on the kernel's behalf: see _source.py.
    cdef object source
    cdef Py_ssize_t n, n_tasks
    cdef double noise, norm_trust, rss_trust, widest_tie, work

    # The design. `atoms` is its columns, when they are few enough to keep at hand.
    cdef const double[::1] scales, resolution
    cdef double[::1] usable
    cdef const scalar[:, ::1] atoms
    cdef bint has_rows, has_atoms, knows_rss
    cdef Py_ssize_t max_rank

    # The cache of _cache.py, and the columns of one request for more of it.
    cdef scalar[:, ::1] gram
    cdef Py_ssize_t[::1] slots, owners, batch
    cdef object design, batch_array
    cdef Py_ssize_t n_fetched, least_batch, last_count, size_at_fetch
    cdef double pass_work
    cdef bint can_rehearse, guesses_fail
    # The last batch's rows, less the share of the pool's first `n_ahead` columns.
    cdef scalar[:, ::1] ahead
    cdef Py_ssize_t n_ahead

    # The settings. `horizon` is the largest pool expected; one of `last_size`
    # columns will never be grown or swapped.
    cdef const Py_ssize_t[::1] forced
    cdef bint by_magnitude, has_ceiling
    cdef Py_ssize_t max_iter, horizon, last_size

    # The targets. `limits` has a row for each: its tol and its rounding level.
    cdef const scalar[:, :, ::1] target_correlations, target_values
    cdef const double[:, ::1] limits
    cdef readonly Py_ssize_t target
    cdef readonly double tol

    # The pool, and every column's relation to it: QᴴX, rᴴX and the squared norms
    # left after projection. A column is open while its error scale is positive.
    cdef readonly Factor pool
    cdef readonly scalar[:, ::1] projections, residual_correlations
    cdef readonly double[::1] projected_norms, error_scales
    cdef double[::1] gains
    cdef readonly Py_ssize_t n_forced

    # How far rounding may have grown since `n_measured` columns and a residual of
    # `measured_rss` were last measured from the data.
    cdef readonly Py_ssize_t n_measured
    cdef readonly double amplification, measured_rss
    cdef bint norms_checked, rss_checked, correlations_stale

    # Where growth stands. `round_end` is the size this round aims at, or 0 outside one.
    cdef Py_ssize_t n_rounds, round_size, round_end, capacity
    cdef bint resumable, truncated, saturated, exhausted, cut_short
    cdef readonly bint is_exact

    # What pruning left: `subset` if is_pruned, else the whole pool.
    cdef Factor subset
    cdef bint is_pruned
    cdef readonly bint is_optimal
    cdef scalar[:, ::1] scratch, scratch_tasks
    cdef double[::1] scratch_norms
    cdef unsigned char[:, ::1] masks
    cdef scalar[::1] residual

    def __init__(self, source, design, cache, settings, Py_ssize_t n_tasks):
        self.source = source
        self.n, self.n_tasks = design.n_features, n_tasks
        self.noise, self.norm_trust, self.rss_trust, self.widest_tie = source.tolerances

        self.scales, self.resolution = design.scales, design.resolution
        self.design, self.least_batch = design, max(design.pass_cost, 1)
        self.pass_work = float(design.n_samples) * self.n
        self.can_rehearse = design.columns_are_cheap and n_tasks == 1
        self.gram, self.slots = cache.rows, cache.slots
        cdef Py_ssize_t capacity = self.gram.shape[0]
        indices = np.zeros(capacity + min(design.batch_size, capacity), np.intp)
        self.owners, self.batch_array = indices, indices[capacity:]
        self.batch = self.owners[capacity:]
        self.has_rows, self.max_rank = design.has_rows, design.max_rank
        self.has_atoms = cache.atoms is not None
        if self.has_atoms:
            self.atoms = cache.atoms
            self.residual = np.empty(self.atoms.shape[1], DTYPE)

        self.forced = settings.forced
        self.by_magnitude = settings.pruning == "magnitude"
        self.has_ceiling = settings.K is not None
        self.max_iter = min(settings.max_iter or self.n, self.n)
        self.horizon = source.horizon
        self.last_size = self.horizon if settings.L == 1 and not settings.refine else -1

        cdef double[:, ::1] store = aligned_empty(4, self.n, "float64")
        self.usable, self.gains = store[0], store[1]
        self.projected_norms, self.error_scales = store[2], store[3]
        cdef Py_ssize_t j
        for j in range(self.n):
            self.usable[j] = self.scales[j] > 0
        self.residual_correlations = aligned_empty(n_tasks, self.n, DTYPE)
        self.reserve(source.first_capacity)

    def aim(self, correlations, values, limits, bint knows_rss):
        self.target_correlations, self.limits = correlations, limits
        self.knows_rss = knows_rss
        self.resumable = False
        if self.has_atoms:
            self.target_values = values

    cdef reserve(self, Py_ssize_t capacity):
        """Make room for a pool of `capacity` columns, and keep the present one."""
        self.source.check_memory(capacity)
        cdef scalar[:, ::1] projections = aligned_empty(capacity, self.n, DTYPE)
        if self.pool is not None:
            projections[: self.pool.size] = self.projections[: self.pool.size]
        self.projections = projections
        self.pool = Factor(capacity, self.n_tasks, self.pool)
        self.subset = None

    cdef reserve_for_pruning(self):
        capacity = self.pool.capacity
        self.subset = Factor(capacity, self.n_tasks)
        self.scratch = np.empty((capacity, capacity), DTYPE)
        self.scratch_tasks = np.empty((self.n_tasks, capacity), DTYPE)
        self.scratch_norms = np.empty(capacity)
        self.masks = np.empty((2, capacity), np.uint8)


cdef inline int spend(Workspace w, double work) except -1 nogil:
    """Count work, and now and then let Python interrupt."""
    w.work += work
    if w.work > WORK_BETWEEN_POLLS:
        w.work = 0
        with gil:
            PyErr_CheckSignals()
            w.source.poll(w)
    return 0
