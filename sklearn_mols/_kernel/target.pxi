@cython.final
cdef class Target:
    """A block of targets, of which one is being fitted.

    Invariant: `tol` and `rounding` are those of target `index`.
    """

    cdef Callbacks callbacks
    cdef Py_ssize_t count
    # Indexed by target, then task.
    cdef const scalar[:, :, ::1] correlations, values
    cdef const double[::1] tols, roundings
    cdef readonly Py_ssize_t index
    cdef readonly double tol
    # How far rounding may have moved it. From 1, it is constant.
    cdef double rounding

    # With the columns at hand, a true residual needs no Python.
    cdef bint has_atoms, has_values
    cdef const scalar[:, ::1] atoms
    cdef scalar[::1] residual

    def __init__(self, plan, Callbacks callbacks):
        self.callbacks, self.has_atoms = callbacks, plan.atoms is not None
        self.has_values = self.has_atoms or plan.stored is not None
        if self.has_atoms:
            self.atoms = plan.atoms
            self.residual = np.empty(self.atoms.shape[1], DTYPE)

    cdef take(self, correlations, values, tols, roundings):
        self.correlations, self.tols, self.roundings = correlations, tols, roundings
        self.count = self.correlations.shape[0]
        if self.has_values:
            self.values = values

    cdef int choose(self, Py_ssize_t index) except -1 nogil:
        self.index, self.tol, self.rounding = index, self.tols[index], self.roundings[index]
        return 0

    cdef double misfit(self, Factor fit, Py_ssize_t task, scalar* out) except? -1 nogil:
        """The squared norm of a fit's true residual. Its correlations go to `out`."""
        cdef Py_ssize_t k, m
        if not self.has_atoms:
            with gil:
                return self.ask_misfit(fit, task, out)
        cdef scalar* residual = &self.residual[0]
        m = self.residual.shape[0]
        memcpy(residual, &self.values[self.index, task, 0], m * sizeof(scalar))
        for k in range(fit.size):
            add_multiple(residual, -fit.coef[task, k], &self.atoms[fit.columns[k], 0], m)
        for k in range(fit.size):
            out[k] = dot(&self.atoms[fit.columns[k], 0], residual, m)
        self.callbacks.spend(2.0 * m * fit.size)
        return squared_norm(residual, m)

    cdef double ask_misfit(self, Factor fit, Py_ssize_t task, scalar* out) except? -1:
        cdef const scalar[::1] correlations
        correlations, rss = self.callbacks.source.misfit(fit, self.index, task)
        memcpy(out, &correlations[0], fit.size * sizeof(scalar))
        return rss
