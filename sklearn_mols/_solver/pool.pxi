# Columns entering and leaving the pool. Each move updates the factorisation from
# one row of the Gram matrix, and asks for the data when that is not accurate enough.

cdef double ARITHMETIC_ERROR = _tolerances.ARITHMETIC_ERROR
cdef double MOST_CANCELLATION = _tolerances.MOST_CANCELLATION


cdef int start(Workspace w, Py_ssize_t target) except -1 nogil:
    """Empty the pool for a target, and admit the forced columns."""
    w.target, w.tol = target, w.limits[target, 0]
    memcpy(
        &w.residual_correlations[0, 0], &w.target_correlations[target, 0, 0],
        w.n_tasks * w.n * sizeof(scalar),
    )
    memcpy(&w.projected_norms[0], &w.usable[0], w.n * sizeof(double))
    w.pool.size, w.pool.rss = 0, 1
    forget_measurements(w)
    w.resumable = True
    if w.limits[target, 1] >= 1:
        # The target is constant: every fit to it is exact.
        w.pool.rss, w.is_exact = 0, True
    if w.forced.shape[0]:
        admit_all(w, w.forced)
    w.n_forced = w.pool.size
    return 0


cdef int forget_measurements(Workspace w) except -1 nogil:
    cdef Py_ssize_t k
    memcpy(&w.error_scales[0], &w.usable[0], w.n * sizeof(double))
    w.n_measured, w.measured_rss, w.amplification = 0, max(1, 1 - w.pool.rss), 1
    for k in range(w.pool.size):
        w.error_scales[w.pool.columns[k]] = 0
        note_amplification(w, k)
    w.norms_checked = w.rss_checked = w.correlations_stale = w.is_exact = False
    w.truncated = w.saturated = w.exhausted = False
    w.n_rounds = w.n_ahead = w.last_count = 0
    return 0


cdef inline int note_amplification(Workspace w, Py_ssize_t k) except -1 nogil:
    w.amplification = max(
        w.amplification, squared_norm(&w.pool.inverse[k, w.n_measured], k + 1 - w.n_measured)
    )
    return 0


cdef int admit_all(Workspace w, const Py_ssize_t[::1] columns) except -1 nogil:
    """Admit the given columns in order, skipping the dependent ones."""
    cdef Py_ssize_t i
    # A miss fetches the columns with the largest gains, so point it at these.
    memset(&w.gains[0], 0, w.n * sizeof(double))
    for i in range(columns.shape[0]):
        w.gains[columns[i]] = columns.shape[0] - i
    for i in range(columns.shape[0]):
        w.gains[columns[i]] = -1
        admit(w, columns[i])
    return 0


cdef int admit(Workspace w, Py_ssize_t column) except -1 nogil:
    """Add a column to the pool unless it depends on it. Return whether it entered."""
    cdef double floor = w.norm_trust * w.amplification * w.error_scales[column]
    if w.pool.size == w.max_rank:
        return False
    if floor > 0 and w.projected_norms[column] < floor and not w.norms_checked:
        measure(w, False)
    if w.error_scales[column] == 0:
        return False

    cdef Py_ssize_t k = w.pool.size, s, task
    if k == w.pool.capacity:
        with gil:
            w.reserve(min(2 * k, w.max_rank))
    cdef double length = sqrt(w.projected_norms[column])
    for s in range(k):
        w.pool.triangle[k, s] = w.projections[s, column]
    w.pool.triangle[k, k], w.pool.columns[k] = length, column
    w.pool.invert_column(k)
    if is_within_rounding(w, k):
        w.error_scales[column] = 0
        return False
    for task in range(w.n_tasks):
        w.pool.coordinates[task, k] = conj(w.residual_correlations[task, column]) * (1 / length)
        w.pool.rss -= square(w.pool.coordinates[task, k])
    w.pool.size += 1
    w.error_scales[column] = 0
    w.norms_checked = w.rss_checked = False
    note_amplification(w, k)
    if not w.knows_rss:
        w.measured_rss = max(1, 1 - w.pool.rss)

    if w.pool.size == w.last_size:
        return True
    if w.has_rows and w.amplification * w.norm_trust >= 1:
        measure(w, True)
    else:
        project_out(w, k)
    return True


cdef int is_within_rounding(Workspace w, Py_ssize_t k) except -1 nogil:
    """Whether rounding the stored values could have put column k off the others' span."""
    cdef double reach = 0
    cdef Py_ssize_t s
    for s in range(k + 1):
        reach += square(w.pool.inverse[k, s] * w.resolution[w.pool.columns[s]])
    return reach >= 1


cdef int project_out(Workspace w, Py_ssize_t k) except -1 nogil:
    """Take the direction that the pool's column k added out of every column."""
    cdef Py_ssize_t column = w.pool.columns[k], first = 0, position, s
    cdef double reciprocal = real(w.pool.inverse[k, k])
    if w.slots[column] < 0:
        fetch(w, column)
    cdef const scalar* row = &w.gram[w.slots[column], 0]
    if w.n_ahead:
        position = find(w.batch, w.last_count, column)
        if position >= 0:
            row, first = &w.ahead[position, 0], w.n_ahead
    for s in range(first, k):
        w.pool.weights[s] = -reciprocal * conj(w.pool.triangle[k, s])
    combine(
        &w.projections[k, 0], reciprocal, row, &w.pool.weights[first],
        &w.projections[first, 0], w.n, k - first, w.n,
    )
    w.projections[k, column] = w.pool.triangle[k, k]
    apply_direction(w, k, -1)
    return spend(w, (k + w.n_tasks + 8.0) * (w.n + k))


cdef inline int apply_direction(Workspace w, Py_ssize_t k, double sign) except -1 nogil:
    cdef Py_ssize_t task
    add_squares(&w.projected_norms[0], True, sign, &w.projections[k, 0], w.n)
    for task in range(w.n_tasks):
        add_multiple(
            &w.residual_correlations[task, 0], sign * conj(w.pool.coordinates[task, k]),
            &w.projections[k, 0], w.n,
        )
    return 0


cdef inline void rotate(scalar* upper, scalar* lower, scalar a, scalar b) noexcept nogil:
    upper[0], lower[0] = conj(a) * upper[0] + conj(b) * lower[0], a * lower[0] - b * upper[0]


cdef int remove(Workspace w, Py_ssize_t position) except -1 nogil:
    """Take a column out of the pool: rotate its direction to the end and give it back."""
    cdef Py_ssize_t last = w.pool.size - 1, k, j, column
    cdef scalar a, b
    cdef double reciprocal
    for k in range(position, last):
        column = w.pool.columns[k] = w.pool.columns[k + 1]
        a, b = w.projections[k, column], w.projections[k + 1, column]
        reciprocal = 1 / sqrt(square(a) + square(b))
        a, b = a * reciprocal, b * reciprocal
        for j in range(w.n):
            rotate(&w.projections[k, j], &w.projections[k + 1, j], a, b)
        for j in range(w.n_tasks):
            rotate(&w.pool.coordinates[j, k], &w.pool.coordinates[j, k + 1], a, b)
        for j in range(k + 1):
            w.pool.triangle[k, j] = w.projections[j, column]
        w.pool.invert_column(k)
        spend(w, 4.0 * w.n + k * k)
    apply_direction(w, last, 1)
    for j in range(w.n_tasks):
        w.pool.rss += square(w.pool.coordinates[j, last])
    w.pool.size, w.pool.is_solved, w.resumable = last, False, False
    return forget_measurements(w)


cdef int measure(Workspace w, bint everything) except -1 nogil:
    """Close the columns that have become dependent, and if that is not all that is
    in doubt, replace what was derived from cross-products by what the data says."""
    cdef Py_ssize_t k
    with gil:
        everything = w.source.measure(w, everything)
    w.norms_checked = True
    if everything:
        for k in range(w.pool.size):
            w.pool.invert_column(k)
            spend(w, k * k)
        w.n_measured, w.measured_rss, w.amplification = w.pool.size, w.pool.rss, 1
        w.rss_checked, w.correlations_stale, w.n_ahead = True, False, 0
        note_exactness(w)
    return 0


cdef int check_residual(Workspace w) except -1 nogil:
    """Measure the RSS once subtraction leaves it too close to 0, or to tol, to tell."""
    cdef double scale = w.amplification * w.measured_rss
    if w.is_exact or w.rss_checked or not w.has_rows or w.pool.size == 0:
        return 0
    w.correlations_stale = w.pool.rss < w.rss_trust * scale
    if not (
        w.correlations_stale
        or fabs(w.pool.rss - w.tol) < w.noise * scale
        or w.pool.rss < rounding_level(w, MOST_CANCELLATION)
    ):
        return 0
    if not polish(w, w.pool, w.pool.measure_inflation()):
        return measure(w, True)
    w.rss_checked = True
    return note_exactness(w)


cdef int note_exactness(Workspace w) except -1 nogil:
    w.is_exact = w.pool.rss <= rounding_rss(w)
    return 0


cdef double rounding_rss(Workspace w) except -1 nogil:
    """The RSS that rounding alone can leave after an exact fit on the pool."""
    cdef double energy = 0
    cdef Py_ssize_t k
    w.pool.solve()
    for k in range(w.pool.size):
        energy += w.pool.coef_energy(k)
    return rounding_level(w, min(max(1, sqrt(energy)), MOST_CANCELLATION))


cdef inline double rounding_level(Workspace w, double coef_norm) except -1 nogil:
    cdef double arithmetic = ARITHMETIC_ERROR * (4 + sqrt(w.pool.size)) * coef_norm
    return square(w.limits[w.target, 1] + arithmetic)


cdef inline double negligible_gain(Workspace w) noexcept nogil:
    """A change in the RSS that cross-products cannot tell from none."""
    return w.noise * w.noise * w.amplification * w.measured_rss
