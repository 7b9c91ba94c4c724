# The final least-squares fit, as accurate as a QR solve on the chosen columns.

cdef double HARMLESS_INFLATION = _tolerances.HARMLESS_INFLATION


cdef Py_ssize_t refit(
    Workspace w, Py_ssize_t row, Py_ssize_t[:, ::1] columns, scalar[:, :, ::1] coef
) except -1 nogil:
    """Write the chosen columns and their coefficients into a row. Return their number."""
    if w.is_pruned:
        return write_fit(w, w.subset, row, columns, coef)
    return write_fit(w, w.pool, row, columns, coef)


cdef Py_ssize_t write_fit(
    Workspace w, Factor fit, Py_ssize_t row, Py_ssize_t[:, ::1] columns, scalar[:, :, ::1] coef
) except -1 nogil:
    cdef Py_ssize_t k, task
    cdef double inflation = fit.measure_inflation(), rss = fit.rss
    fit.solve()
    if w.has_rows and inflation > HARMLESS_INFLATION and not polish(w, fit, inflation):
        with gil:
            w.source.solve_by_qr(w, fit)
    # A path goes on from this pool, and must find it as a separate fit would.
    fit.rss = rss
    for k in range(fit.size):
        columns[row, k] = fit.columns[k]
        for task in range(w.n_tasks):
            coef[row, task, k] = fit.coef[task, k]
    return fit.size


cdef int polish(Workspace w, Factor fit, double inflation) except -1 nogil:
    """Correct the coefficients and the RSS from the true residual, by iterative
    refinement. Return False if the factor is too inaccurate for that to converge."""
    cdef double contraction = w.noise * inflation
    cdef double error = contraction
    cdef Py_ssize_t task, k
    cdef scalar step
    if inflation * w.norm_trust >= 1:
        return False
    fit.solve()
    while True:
        fit.rss = 0
        for task in range(w.n_tasks):
            fit.rss += misfit(w, fit, task)
            for k in range(fit.size):
                step = dot(&fit.inverse[k, 0], &fit.weights[0], k + 1)
                add_multiple(&fit.coef[task, 0], step, &fit.inverse[k, 0], k + 1)
                fit.rss -= square(step)
        fit.rss = max(fit.rss, 0)
        error *= contraction
        if error <= w.noise:
            return True


cdef double misfit(Workspace w, Factor fit, Py_ssize_t task) except -1 nogil:
    """Put the fit's columns' correlations with its true residual into `fit.weights`,
    and return that residual's squared norm."""
    cdef Py_ssize_t k, m
    if not w.has_atoms:
        with gil:
            return w.source.misfit(w, fit, task, fit.weights)
    m = w.residual.shape[0]
    memcpy(&w.residual[0], &w.target_values[w.target, task, 0], m * sizeof(scalar))
    for k in range(fit.size):
        add_multiple(&w.residual[0], -fit.coef[task, k], &w.atoms[fit.columns[k], 0], m)
    for k in range(fit.size):
        fit.weights[k] = dot(&w.atoms[fit.columns[k], 0], &w.residual[0], m)
    spend(w, 2.0 * m * fit.size)
    return squared_norm(&w.residual[0], m)
