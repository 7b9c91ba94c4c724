# Growth: the "While" loop of Table I.

cdef Py_ssize_t grow(Workspace w, Py_ssize_t K, Py_ssize_t L) except -1 nogil:
    """Add L columns a round until the fit is done. Return the number of rounds."""
    cdef Py_ssize_t free = K - w.n_forced, rounds = min(free, w.max_iter), least = 0
    cdef double best
    w.cut_short = False
    if free <= 0:
        check_residual(w)
        return 0
    L = w.round_size = min(L, free)
    w.capacity = pool_capacity(w, K, L)
    if w.by_magnitude and w.has_ceiling:
        least = min((free + L - 1) // L, rounds)

    while True:
        check_residual(w)
        if w.is_exact or w.exhausted:
            # The rounds that Table I still owes could only add zero coefficients.
            return max(w.n_rounds, least)
        if w.saturated or w.pool.size >= w.capacity:
            return w.n_rounds
        if w.pool.rss <= w.tol and w.n_rounds >= least:
            return w.n_rounds
        if w.n_rounds >= rounds:
            w.cut_short = w.pool.size < K
            return w.n_rounds

        best = rank(w)
        if best < 0:
            return w.n_rounds
        if best <= negligible_gain(w):
            w.exhausted = True
        elif not w.is_exact:
            enlarge(w, best, K, L)


cdef inline Py_ssize_t pool_capacity(Workspace w, Py_ssize_t K, Py_ssize_t L) noexcept nogil:
    """L columns for each of K rounds. Past the paper's range, one short of the rows."""
    cdef Py_ssize_t wanted = w.n_forced + L * (K - w.n_forced)
    return wanted if wanted <= w.max_rank else max(K, w.max_rank - 1)


cdef bint can_resume(Workspace w, Py_ssize_t K, Py_ssize_t L) noexcept nogil:
    """Whether a fit of size K would pass through the pool as it stands."""
    L = min(L, K - w.n_forced)
    if not w.resumable or L != w.round_size:
        return False
    cdef Py_ssize_t capacity = pool_capacity(w, K, L)
    if w.saturated:
        return w.pool.size >= K
    return w.pool.size == capacity or (w.pool.size < capacity and not w.truncated)


cdef double rank(Workspace w) except -2 nogil:
    """Work out how far each open column would lower the RSS. Return the most, or -1."""
    cdef Py_ssize_t task
    cdef double doubtful
    if w.correlations_stale:
        measure(w, True)
    while True:
        for task in range(w.n_tasks):
            add_squares(&w.gains[0], task > 0, 1, &w.residual_correlations[task, 0], w.n)
        doubtful = vector_rank(
            &w.gains[0], &w.projected_norms[0], &w.error_scales[0],
            w.norm_trust * w.amplification, w.n,
        )
        if doubtful == 0 or w.norms_checked:
            return vector_max(&w.gains[0], w.n)
        measure(w, False)


cdef int enlarge(Workspace w, double best, Py_ssize_t K, Py_ssize_t L) except -1 nogil:
    """Admit the L columns with the largest gains. A dependent one yields its place."""
    cdef Py_ssize_t first = w.pool.size, column
    w.round_end = first + L
    while best >= 0:
        column = first_tied_with(w, best)
        w.gains[column] = -1
        if admit(w, column) and w.pool.size > K and fits_anything(w):
            if w.pool.size == w.n_forced + L * (K - w.n_forced):
                w.resumable = False
            else:
                withdraw_last(w)
                break
        if w.pool.size == w.round_end:
            break
        if w.pool.size == w.capacity:
            w.truncated = True
            break
        best = vector_max(&w.gains[0], w.n)
    w.round_end = 0
    w.n_rounds += w.pool.size > first
    return 0


cdef Py_ssize_t first_tied_with(Workspace w, double best) except -1 nogil:
    """The lowest column whose gain differs from the best by rounding at most."""
    cdef double cutoff = best * (1 - w.widest_tie), norm, error
    cdef Py_ssize_t j = vector_find(&w.gains[0], cutoff, 0, w.n)
    cdef Py_ssize_t leader = vector_find(&w.gains[0], best, j, w.n)
    if leader == w.n:
        with gil:
            raise FloatingPointError("The products with X are not finite.")
    while j < leader:
        norm = min(fabs(w.projected_norms[j]), fabs(w.projected_norms[leader]))
        error = w.noise * w.amplification * (best / norm + sqrt(best * w.measured_rss / norm))
        if w.gains[j] >= best - error:
            break
        j = vector_find(&w.gains[0], cutoff, j + 1, w.n)
    return j


cdef int fits_anything(Workspace w) except -1 nogil:
    """Whether the last column made the pool span the target and all other columns.

    That is a pool that fills the rows, seen without counting them: a Gram matrix
    does not give their number, and dependent rows overstate it.
    """
    cdef double level = w.norm_trust * w.amplification
    cdef bint others = False
    cdef Py_ssize_t j
    if w.knows_rss and w.pool.rss > w.noise * w.amplification * w.measured_rss and not w.is_exact:
        return False
    for j in range(w.n):
        if w.error_scales[j] > 0:
            if w.projected_norms[j] >= level * w.error_scales[j]:
                return False
            others = True
    if not others:
        return False
    if not w.norms_checked:
        measure(w, False)
    return vector_max(&w.error_scales[0], w.n) == 0


cdef int withdraw_last(Workspace w) except -1 nogil:
    """End growth one column earlier. Only the pool's factor stays valid."""
    cdef Py_ssize_t task
    w.pool.size -= 1
    for task in range(w.n_tasks):
        w.pool.rss += square(w.pool.coordinates[task, w.pool.size])
    w.n_measured = min(w.n_measured, w.pool.size)
    w.pool.is_solved = w.is_exact = w.rss_checked = False
    w.saturated = True
    return 0
