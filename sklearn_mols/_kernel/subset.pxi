@cython.final
cdef class Subset:
    """Some of a triangle's columns, factored from the triangle alone.

    Invariant: `fit` is the fit on the columns at `positions`, and `loss` is how far
    its RSS is above that of them all. By Gram-Schmidt, no digit of the triangle is lost.
    """

    cdef Callbacks callbacks
    # If they are given, the columns are factored from these, which is faster.
    cdef Products products
    cdef bint by_products
    cdef readonly Factor fit
    cdef Py_ssize_t[::1] positions
    cdef double loss

    # The source: its rows hold columns of R, of which there are `length`.
    cdef const scalar* triangle
    cdef const Py_ssize_t* columns
    cdef Py_ssize_t stride, length
    cdef double least_rss
    # The directions so far are zero from `width` on.
    cdef Py_ssize_t width
    cdef scalar[:, ::1] directions, residuals
    cdef scalar[::1] overlaps

    def __init__(self, Py_ssize_t n_tasks, Callbacks callbacks, Products products):
        self.fit, self.callbacks, self.products = Factor(n_tasks), callbacks, products

    cdef int reserve(self, Py_ssize_t most, Py_ssize_t length) except -1 nogil:
        """Make room for `most` columns out of `length`."""
        if self.fit.capacity >= max(most, 1) and self.residuals.shape[1] >= length:
            return 0
        with gil:
            most = max(most, self.fit.capacity, 1)
            self.fit.clear(0)
            self.fit.reserve(most)
            self.positions = np.empty(most, np.intp)
            self.directions = np.empty((most, length), DTYPE)
            self.residuals = np.empty((self.fit.n_tasks, length), DTYPE)
            self.overlaps = np.empty(max(most, self.fit.n_tasks), DTYPE)
        return 0

    cdef int start(
        self, const scalar* triangle, const scalar* coordinates, const Py_ssize_t* columns,
        Py_ssize_t stride, Py_ssize_t length, double rss,
    ) except -1 nogil:
        cdef Py_ssize_t task
        self.triangle, self.columns, self.stride, self.length = triangle, columns, stride, length
        self.width, self.least_rss, self.by_products = 0, rss, False
        for task in range(self.fit.n_tasks):
            memcpy(&self.residuals[task, 0], coordinates + task * stride, length * sizeof(scalar))
        self.fit.clear(0)
        return 0

    cdef int start_from(self, Factor pool, bint by_products) except -1 nogil:
        self.start(
            &pool.triangle[0, 0], &pool.coordinates[0, 0], &pool.columns[0], pool.capacity,
            pool.size, pool.rss,
        )
        self.by_products = by_products
        return self.products.prepare() if by_products else 0

    cdef int add_by_products(self, Py_ssize_t position) except -1 nogil:
        """One row of a Cholesky factorisation. The residuals stay the pool's coordinates."""
        cdef Py_ssize_t k = self.fit.size, s
        cdef scalar* above = &self.directions[0, 0]
        self.positions[k] = position
        for s in range(k + 1):
            above[s] = self.products.between(self.positions[s], position)
        for s in range(k - 1, -1, -1):
            above[s] = dot(&self.fit.inverse[s, 0], above, s + 1)
        cdef double norm = sqrt(real(above[k]) - squared_norm(above, k))
        self.fit.set_column(k, self.columns[position], above, 1, norm)
        for s in range(self.fit.n_tasks):
            self.overlaps[s] = (
                dot(self.triangle + position * self.stride, &self.residuals[s, 0], position + 1)
                - dot(above, &self.fit.coordinates[s, 0], k)
            ) * (1 / norm)
        self.fit.accept(&self.overlaps[0])
        return self.callbacks.spend(1.0 * k * k)

    cdef int add(self, Py_ssize_t position) except -1 nogil:
        cdef Py_ssize_t k = self.fit.size, width = max(self.width, position + 1), s, task
        if self.by_products:
            return self.add_by_products(position)
        cdef scalar* direction = &self.directions[k, 0]
        memcpy(direction, self.triangle + position * self.stride, self.length * sizeof(scalar))
        for s in range(k):
            self.overlaps[s] = dot(&self.directions[s, 0], direction, width)
            add_multiple(direction, -self.overlaps[s], &self.directions[s, 0], width)
        cdef double norm = sqrt(squared_norm(direction, width))
        for s in range(width):
            direction[s] = direction[s] * (1 / norm)
        self.fit.set_column(k, self.columns[position], &self.overlaps[0], 1, norm)
        for task in range(self.fit.n_tasks):
            self.overlaps[task] = dot(direction, &self.residuals[task, 0], width)
            add_multiple(&self.residuals[task, 0], -self.overlaps[task], direction, width)
        self.fit.accept(&self.overlaps[0])
        self.positions[k], self.width = position, width
        return self.callbacks.spend(3.0 * k * width)

    cdef int finish(self) except -1 nogil:
        cdef Py_ssize_t task, k
        cdef scalar* residual
        self.loss = 0
        for task in range(self.fit.n_tasks):
            residual = &self.residuals[task, 0]
            if self.by_products:
                self.fit.solve()
                memcpy(&self.directions[0, 0], residual, self.length * sizeof(scalar))
                residual = &self.directions[0, 0]
                for k in range(self.fit.size):
                    add_multiple(
                        residual, -self.fit.coef[task, k],
                        self.triangle + self.positions[k] * self.stride, self.positions[k] + 1,
                    )
            self.loss += squared_norm(residual, self.length)
        self.fit.correct_rss(self.least_rss + self.loss)
        return 0
