# The columns in a look-ahead.
cdef Py_ssize_t SHORTLIST = 80


cdef Py_ssize_t look_ahead(
    GramCache cache, Round round, Py_ssize_t* batch, Py_ssize_t wanted
) except -1 nogil:
    """Play the next rounds on a shortlist, which needs no pass over X, and add the
    uncached columns that they take to `batch[:1]`. Return how many there are then."""
    cdef Py_ssize_t k = cache.pool.size - 1, last = min(k + 3 * wanted, cache.horizon)
    cdef Py_ssize_t round_end = round.end, count = 1, size, pick = 0, i, s, slot
    cdef Py_ssize_t[::1] shortlist
    cdef const scalar[:, ::1] columns
    cdef scalar[:, ::1] projections
    cdef scalar[::1] correlations, gram_row, weights
    cdef double[::1] norms, gains
    cdef double reciprocal
    with gil:
        shortlist = indices = np.full(SHORTLIST, batch[0], np.intp)
        size = cache.candidates.add_largest(&shortlist[0], 1, SHORTLIST, NULL)
        J = indices[:size]
        columns = np.ascontiguousarray(cache.callbacks.source.columns(J).T, DTYPE)
        projections, weights = np.zeros((last + 2, size), DTYPE), np.empty(last, DTYPE)
        correlations, gram_row = projections[last], projections[last + 1]
        norms, gains = np.empty(size), np.empty(size)
    for s in range(k):
        for i in range(size):
            projections[s, i] = cache.candidates.projections[s, shortlist[i]]
    for i in range(size):
        correlations[i] = cache.candidates.correlations[0, shortlist[i]]
        norms[i] = cache.candidates.norms[shortlist[i]]
        gains[i] = cache.candidates.gains[shortlist[i]]

    while count < wanted and k + 1 < last and norms[pick] > cache.norm_trust:
        reciprocal = 1 / sqrt(norms[pick])
        slot = cache.slots[shortlist[pick]]
        for i in range(size):
            if slot >= 0:
                gram_row[i] = cache.rows[slot, shortlist[i]]
            elif norms[i] > 0:
                gram_row[i] = dot(&columns[pick, 0], &columns[i, 0], columns.shape[1])
        for s in range(k):
            weights[s] = -reciprocal * conj(projections[s, pick])
        combine(
            &projections[k, 0], reciprocal, &gram_row[0], &weights[0], &projections[0, 0],
            size, k, size,
        )
        add_squares(&norms[0], True, -1, &projections[k, 0], size)
        add_multiple(&correlations[0], -reciprocal * correlations[pick], &projections[k, 0], size)
        k += 1
        for i in range(size):
            if i == pick or norms[i] <= cache.norm_trust:
                norms[i], gains[i] = 0, -1
            elif k == round_end:
                gains[i] = square(correlations[i]) / norms[i]
        round_end += round.length * (k == round_end)
        for i in range(size):
            if gains[i] > gains[pick]:
                pick = i
        if gains[pick] > 0 and cache.slots[shortlist[pick]] < 0:
            batch[count] = shortlist[pick]
            count += 1
    return count
