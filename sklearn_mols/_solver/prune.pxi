# Pruning: the "Output" step of Table I, and backward elimination.
# It works on the pool's factor alone, and leaves the pool as it is.

cdef enum:
    KEPT = 0  # the row of `masks` that marks the pool's surviving columns
    RIVAL = 1


cdef int prune(Workspace w, Py_ssize_t K, Py_ssize_t L) except -1 nogil:
    """Cut the pool to at most K columns."""
    cdef Py_ssize_t size = w.pool.size
    cdef double nothing = rounding_rss(w) if w.is_exact else negligible_gain(w)
    cdef bint spends_tol = L > 1 and not w.by_magnitude and w.pool.rss < w.tol
    w.pool.solve()
    w.is_pruned = False
    w.is_optimal = (w.is_exact or w.exhausted) and size <= K
    cdef bint has_zeros = has_cheap_column(w, w.pool, nothing)
    if size <= K and not has_zeros and not spends_tol:
        return 0

    if w.subset is None:
        with gil:
            w.reserve_for_pruning()
    w.is_pruned = True
    keep_all(w)
    if has_zeros and eliminate(w, w.pool, size, nothing) <= K:
        w.is_optimal = w.is_exact or w.exhausted
        factor_subset(w, KEPT)
    elif size <= K:
        factor_subset(w, KEPT)
    elif w.by_magnitude:
        keep_largest(w, KEPT, K)
        factor_subset(w, KEPT)
    else:
        keep_the_better(w, K)

    if spends_tol and has_cheap_column(w, w.subset, w.tol - w.subset.rss):
        w.is_optimal = False
        eliminate(w, w.subset, K, w.tol - w.subset.rss)
        factor_subset(w, KEPT)
    return 0


cdef int keep_the_better(Workspace w, Py_ssize_t K) except -1 nogil:
    """Backward elimination, or the K largest coefficients if they fit better."""
    cdef double rival_loss, loss
    cdef Py_ssize_t k
    keep_largest(w, RIVAL, K)
    rival_loss = factor_subset(w, RIVAL)
    keep_all(w)
    eliminate(w, w.pool, K, -1)
    loss = factor_subset(w, KEPT)
    if rival_loss < loss - loss_error(w, loss):
        for k in range(w.pool.size):
            w.masks[KEPT, k] = w.masks[RIVAL, k]
        factor_subset(w, KEPT)
    return 0


cdef inline int keep_all(Workspace w) except -1 nogil:
    memset(&w.masks[KEPT, 0], 1, w.pool.size)
    return 0


cdef inline double loss_error(Workspace w, double loss) noexcept nogil:
    """How far two losses of this size can differ and still be a tie."""
    return min(w.widest_tie * loss, w.noise * w.amplification * sqrt(loss))


cdef int has_cheap_column(Workspace w, Factor fit, double budget) except -1 nogil:
    """Whether dropping some column raises the RSS by at most `budget`."""
    cdef Py_ssize_t k
    fit.solve()
    fit.measure_inflation()
    for k in range(w.n_forced, fit.size):
        if fit.coef_energy(k) <= budget * fit.inflation[k]:
            return True
    return False


cdef int keep_largest(Workspace w, int mask, Py_ssize_t K) except -1 nogil:
    """Mark the forced columns and the largest coefficients, K in all."""
    cdef Py_ssize_t k, _
    cdef double energy
    for k in range(w.pool.size):
        w.masks[mask, k] = True
        energy = w.pool.coef_energy(k)
        # Table I compares coefficients in the columns' own units.
        w.scratch_norms[k] = (
            sqrt(energy) / w.scales[w.pool.columns[k]] if w.by_magnitude else sqrt(energy)
        )
    for _ in range(w.pool.size - K):
        k = cheapest(w, w.pool, min(w.widest_tie, w.noise * w.amplification))
        w.masks[mask, k], w.scratch_norms[k] = False, INFINITY
    return 0


cdef Py_ssize_t cheapest(Workspace w, Factor fit, double tie) except -2 nogil:
    """The unforced position with the least `scratch_norms`, or -1 if none is finite.

    Of those within the fraction `tie` of it, the highest column: the lowest stays.
    """
    cdef double least = INFINITY
    cdef Py_ssize_t k, found = -1
    for k in range(w.n_forced, fit.size):
        least = min(least, w.scratch_norms[k])
    if least == INFINITY:
        return -1
    for k in range(w.n_forced, fit.size):
        if w.scratch_norms[k] <= least * (1 + tie):
            if found < 0 or fit.columns[k] > fit.columns[found]:
                found = k
    return found


cdef Py_ssize_t eliminate(Workspace w, Factor fit, Py_ssize_t K, double budget) except -1 nogil:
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
            w.scratch[k, s] = fit.inverse[s, k]
        for task in range(w.n_tasks):
            w.scratch_tasks[task, k] = fit.coef[task, k]
        w.scratch_norms[k] = fit.coef_energy(k) / fit.inflation[k]

    while True:
        drop = cheapest(w, fit, min(w.widest_tie, w.noise * w.amplification))
        if drop < 0 or (left <= K and w.scratch_norms[drop] > budget):
            break
        budget -= w.scratch_norms[drop]
        w.scratch_norms[drop] = INFINITY
        left -= 1
        # R⁻¹ is triangular: no dropped direction has entries before `first`.
        first = min(first, drop)
        width, direction = size - first, &w.scratch[drop, first]
        length = squared_norm(direction, width)
        for k in range(w.n_forced, size):
            if w.scratch_norms[k] == INFINITY:
                continue
            overlap = dot(direction, &w.scratch[k, first], width) * (-1 / length)
            add_multiple(&w.scratch[k, first], overlap, direction, width)
            w.scratch_norms[k] = 0
            for task in range(w.n_tasks):
                w.scratch_tasks[task, k] = (
                    w.scratch_tasks[task, k] + overlap * w.scratch_tasks[task, drop]
                )
                w.scratch_norms[k] += square(w.scratch_tasks[task, k])
            s = min(first, k)
            w.scratch_norms[k] /= squared_norm(&w.scratch[k, s], size - s)
        spend(w, 3.0 * left * size)

    s = 0
    for k in range(w.pool.size):
        if w.masks[KEPT, k]:
            w.masks[KEPT, k] = w.scratch_norms[s] != INFINITY
            s += 1
    return left


cdef double factor_subset(Workspace w, int mask) except -1 nogil:
    """Factor the marked columns into `subset`, by Gram-Schmidt on the pool's triangle.
    Return how much higher its RSS is than the pool's."""
    cdef Py_ssize_t size = w.pool.size, k = 0, position, s, task, width
    cdef scalar* direction
    cdef scalar overlap
    cdef double length, loss = 0
    for task in range(w.n_tasks):
        memcpy(&w.scratch_tasks[task, 0], &w.pool.coordinates[task, 0], size * sizeof(scalar))
    for position in range(size):
        if not w.masks[mask, position]:
            continue
        direction, width = &w.scratch[k, 0], position + 1
        memcpy(direction, &w.pool.triangle[position, 0], size * sizeof(scalar))
        for s in range(k):
            overlap = w.subset.triangle[k, s] = dot(&w.scratch[s, 0], direction, width)
            add_multiple(direction, -overlap, &w.scratch[s, 0], width)
        length = sqrt(squared_norm(direction, width))
        for s in range(width):
            w.scratch[k, s] = w.scratch[k, s] * (1 / length)
        for task in range(w.n_tasks):
            overlap = dot(direction, &w.scratch_tasks[task, 0], width)
            w.subset.coordinates[task, k] = overlap
            add_multiple(&w.scratch_tasks[task, 0], -overlap, direction, width)
        w.subset.triangle[k, k], w.subset.columns[k] = length, w.pool.columns[position]
        w.subset.invert_column(k)
        k += 1
        spend(w, 3.0 * k * width)
    for task in range(w.n_tasks):
        loss += squared_norm(&w.scratch_tasks[task, 0], size)
    w.subset.size, w.subset.rss, w.subset.is_solved = k, w.pool.rss + loss, False
    return loss
