# Filling the cache of Gram rows. A guess here changes the time, never the answer.

# The columns in a rehearsal.
cdef Py_ssize_t SHORTLIST = 80
# From this many numbers, the projections are worth reading once for a whole batch.
cdef Py_ssize_t LARGE_PROJECTIONS = 2**19


cdef int fetch(Workspace w, Py_ssize_t column) except -1 nogil:
    """Cache the Gram row of the column just admitted, and of the likeliest next ones."""
    cdef Py_ssize_t k = w.pool.size - 1, remaining = w.horizon - k, count = 1, b, slot
    cdef Py_ssize_t wanted = min(max(w.least_batch, remaining + remaining // 8), w.batch.shape[0])
    cdef const scalar[:, ::1] rows

    w.batch[0] = column
    # The present largest gains are a good guess until a batch runs out early.
    w.guesses_fail |= w.round_end > 0 and 5 * (k - w.size_at_fetch) < 3 * w.last_count
    # A rehearsal has room only up to the horizon, which a regrown pool can pass.
    if w.can_rehearse and w.guesses_fail and w.round_end > 0 and remaining > 0:
        count = rehearse(w, wanted)
    count = add_largest_gains(w, w.batch, count, wanted, True)

    with gil:
        J, w.ahead, w.n_ahead = w.batch_array[:count], None, 0
        rows = np.ascontiguousarray(w.design.gram(J), DTYPE)
        if k * w.n >= LARGE_PROJECTIONS and count > 1:
            ahead = w.source.project_ahead(w, rows, J, k)
            if ahead is not None:
                w.ahead, w.n_ahead = ahead, k
    w.size_at_fetch, w.last_count = k, count

    for b in range(count):
        # The oldest row makes way.
        slot = w.n_fetched % w.gram.shape[0]
        if w.n_fetched >= w.gram.shape[0]:
            w.slots[w.owners[slot]] = -1
        w.owners[slot], w.slots[w.batch[b]] = w.batch[b], slot
        memcpy(&w.gram[slot, 0], &rows[b, 0], w.n * sizeof(scalar))
        w.n_fetched += 1
    return spend(w, w.pass_work)


cdef Py_ssize_t add_largest_gains(
    Workspace w, Py_ssize_t[::1] chosen, Py_ssize_t first, Py_ssize_t wanted, bint uncached
) except -1 nogil:
    """Extend chosen[:first] to at most `wanted` columns. Return how many there are."""
    cdef Py_ssize_t count = first, j, b
    cdef double least = 0
    if first >= wanted:
        return first
    for j in range(w.n):
        if w.gains[j] <= least or (uncached and w.slots[j] >= 0) or find(chosen, first, j) >= 0:
            continue
        count = min(count + 1, wanted)
        b = count - 1
        while b > first and w.gains[chosen[b - 1]] < w.gains[j]:
            chosen[b] = chosen[b - 1]
            b -= 1
        chosen[b] = j
        if count == wanted:
            least = w.gains[chosen[count - 1]]
    return count


cdef inline Py_ssize_t find(
    Py_ssize_t[::1] columns, Py_ssize_t count, Py_ssize_t j
) except -2 nogil:
    cdef Py_ssize_t b
    for b in range(count):
        if columns[b] == j:
            return b
    return -1


cdef Py_ssize_t rehearse(Workspace w, Py_ssize_t wanted) except -1 nogil:
    """Play the next rounds on a shortlist, which needs no pass over X, and put the
    uncached columns that they take into `batch`. Return how many there are."""
    cdef Py_ssize_t k = w.pool.size - 1, last = min(k + 3 * wanted, w.horizon)
    cdef Py_ssize_t round_end = w.round_end, count = 1, size, pick = 0, i, s
    cdef Py_ssize_t[::1] shortlist
    cdef const scalar[:, ::1] columns
    # The projections, the correlations, a Gram row; then the norms and the gains.
    cdef scalar[:, ::1] rows
    cdef scalar[::1] weights
    cdef double[:, ::1] state
    cdef double reciprocal
    with gil:
        shortlist = indices = np.full(SHORTLIST, w.batch[0], np.intp)
        size = add_largest_gains(w, shortlist, 1, shortlist.shape[0], False)
        columns = np.ascontiguousarray(w.design.columns(indices[:size]).T, DTYPE)
        rows, weights = np.empty((last + 2, size), DTYPE), np.empty(last, DTYPE)
        state = np.empty((2, size))
    for s in range(k):
        for i in range(size):
            rows[s, i] = w.projections[s, shortlist[i]]
    for i in range(size):
        rows[last, i] = w.residual_correlations[0, shortlist[i]]
        state[0, i], state[1, i] = w.projected_norms[shortlist[i]], w.gains[shortlist[i]]

    while count < wanted and k + 1 < last and state[0, pick] > w.norm_trust:
        reciprocal = 1 / sqrt(state[0, pick])
        for i in range(size):
            rows[last + 1, i] = dot(&columns[pick, 0], &columns[i, 0], columns.shape[1])
        for s in range(k):
            weights[s] = -reciprocal * conj(rows[s, pick])
        combine(
            &rows[k, 0], reciprocal, &rows[last + 1, 0], &weights[0], &rows[0, 0], size, k, size
        )
        add_squares(&state[0, 0], True, -1, &rows[k, 0], size)
        add_multiple(&rows[last, 0], -reciprocal * rows[last, pick], &rows[k, 0], size)
        k += 1
        for i in range(size):
            if i == pick or state[0, i] <= w.norm_trust:
                state[0, i], state[1, i] = 0, -1
            elif k == round_end:
                state[1, i] = square(rows[last, i]) / state[0, i]
        round_end += w.round_size * (k == round_end)
        for i in range(size):
            if state[1, i] > state[1, pick]:
                pick = i
        if state[1, pick] > 0 and w.slots[shortlist[pick]] < 0:
            w.batch[count] = shortlist[pick]
            count += 1
    return count
