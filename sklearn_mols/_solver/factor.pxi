# The triangular factor of a few columns, and the least-squares fit on them.

@cython.final
cdef class Factor:
    """X[:, columns] = Q R, without Q."""

    cdef readonly Py_ssize_t size, capacity, n_tasks
    cdef readonly Py_ssize_t[::1] columns
    # Row i holds column i of R, or of its inverse. Both are zero past the diagonal.
    cdef readonly scalar[:, ::1] triangle, inverse
    # One row for each task: Qᴴy, and the coefficients.
    cdef readonly scalar[:, ::1] coordinates, coef
    cdef public double rss
    cdef bint is_solved
    cdef double[::1] inflation
    cdef scalar[::1] weights

    def __init__(self, Py_ssize_t capacity, Py_ssize_t n_tasks, Factor earlier=None):
        self.capacity, self.n_tasks = capacity, n_tasks
        self.columns = np.empty(capacity, np.intp)
        self.inflation = np.empty(capacity)
        cdef scalar[:, ::1] store = np.zeros((2 * (capacity + n_tasks) + 1, capacity), DTYPE)
        self.triangle, self.inverse = store[:capacity], store[capacity : 2 * capacity]
        store = store[2 * capacity :]
        self.coordinates, self.coef = store[:n_tasks], store[n_tasks : 2 * n_tasks]
        self.weights = store[2 * n_tasks]
        if earlier is not None and earlier.size:
            self.size = size = earlier.size
            self.columns[:size] = earlier.columns[:size]
            self.triangle[:size, :size] = earlier.triangle[:size, :size]
            self.inverse[:size, :size] = earlier.inverse[:size, :size]
            self.coordinates[:, :size] = earlier.coordinates[:, :size]
        if earlier is not None:
            self.rss = earlier.rss

    cdef int invert_column(self, Py_ssize_t k) except -1 nogil:
        """Extend the inverse by column k of the triangle."""
        cdef double reciprocal = 1 / real(self.triangle[k, k])
        cdef Py_ssize_t s
        for s in range(k):
            self.weights[s] = -reciprocal * self.triangle[k, s]
        combine(
            &self.inverse[k, 0], 0, &self.weights[0], &self.weights[0],
            &self.inverse[0, 0], self.capacity, k, k,
        )
        self.inverse[k, k] = reciprocal
        self.is_solved = False
        return 0

    cdef int solve(self) except -1 nogil:
        """Back-substitute for the coefficients, unless they are known."""
        cdef Py_ssize_t task, k
        if self.is_solved:
            return 0
        for task in range(self.n_tasks):
            for k in range(self.size):
                self.coef[task, k] = self.coordinates[task, k]
            for k in range(self.size - 1, -1, -1):
                self.coef[task, k] = self.coef[task, k] * self.inverse[k, k]
                add_multiple(&self.coef[task, 0], -self.coef[task, k], &self.triangle[k, 0], k)
        self.is_solved = True
        return 0

    cdef double measure_inflation(self) except -1 nogil:
        """Fill in each column's variance inflation factor, and return the largest."""
        cdef Py_ssize_t k
        if self.size == 0:
            return 1
        for k in range(self.size - 1, -1, -1):
            add_squares(&self.inflation[0], k < self.size - 1, 1, &self.inverse[k, 0], k + 1)
        return vector_max(&self.inflation[0], self.size)

    cdef double coef_energy(self, Py_ssize_t k) except -1 nogil:
        """The squared coefficient of column k, summed over the tasks."""
        cdef double total = 0
        cdef Py_ssize_t task
        for task in range(self.n_tasks):
            total += square(self.coef[task, k])
        return total
