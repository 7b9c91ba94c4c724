cdef Py_ssize_t BAND = 64


@cython.final
cdef class Factor:
    """Some columns, X[:, columns] = Q R without Q, and the least-squares fit on them.

    Invariant: the triangle, its inverse, the coordinates and the RSS are those of
    the first `size` columns. The pool is one of these, and so is a pruned subset.
    """

    cdef readonly Py_ssize_t size, capacity, n_tasks
    cdef readonly Py_ssize_t[::1] columns
    # Row i holds column i of R, or of its inverse. Both are zero past the diagonal.
    cdef readonly scalar[:, ::1] triangle, inverse
    # One row for each task: Qᴴy, and the coefficients.
    cdef readonly scalar[:, ::1] coordinates, coef
    cdef readonly double rss
    cdef bint is_solved
    # It counts the changes other than a new last column.
    cdef readonly Py_ssize_t lineage
    # The variance inflation factors among the first `n_inflated` columns.
    cdef Py_ssize_t n_inflated
    cdef double[::1] inflation
    cdef scalar[::1] weights

    def __init__(self, Py_ssize_t n_tasks):
        self.n_tasks = n_tasks

    cdef reserve(self, Py_ssize_t capacity):
        """Make room for `capacity` columns, and keep the present ones."""
        cdef Py_ssize_t k = self.size, tasks = self.n_tasks
        cdef Py_ssize_t[::1] columns = np.empty(capacity, np.intp)
        cdef scalar[:, ::1] store = np.zeros((2 * (capacity + tasks) + 1, capacity), DTYPE)
        cdef scalar[:, ::1] rest = store[2 * capacity :]
        if k:
            columns[:k] = self.columns[:k]
            store[:k, :k] = self.triangle[:k, :k]
            store[capacity : capacity + k, :k] = self.inverse[:k, :k]
            rest[:tasks, :k] = self.coordinates[:, :k]
        self.capacity, self.columns = capacity, columns
        self.triangle, self.inverse = store[:capacity], store[capacity : 2 * capacity]
        self.coordinates, self.coef = rest[:tasks], rest[tasks : 2 * tasks]
        self.inflation, self.weights = np.empty(capacity), rest[2 * tasks]
        self.change()

    cdef inline void change(self) noexcept nogil:
        self.lineage += 1
        self.n_inflated, self.is_solved = 0, False

    cdef inline void clear(self, double rss) noexcept nogil:
        self.size, self.rss = 0, rss
        self.change()

    cdef inline void correct_rss(self, double rss) noexcept nogil:
        """Take a value that was measured, in place of one found by subtraction."""
        self.rss = rss

    cdef int set_column(
        self, Py_ssize_t k, Py_ssize_t column, const scalar* above, Py_ssize_t stride,
        double length,
    ) except -1 nogil:
        """Write column k of the triangle, and extend the inverse by it."""
        cdef Py_ssize_t s
        cdef double reciprocal = 1 / length
        for s in range(k):
            self.triangle[k, s] = above[s * stride]
            self.weights[s] = -reciprocal * self.triangle[k, s]
        # The last rows are the longest. The rest follow in bands, each only as wide as it is.
        s = (k - 1) // BAND * BAND if k else 0
        combine(
            &self.inverse[k, 0], 0, &self.weights[0], &self.weights[s],
            &self.inverse[s, 0], self.capacity, k - s, k,
        )
        while s:
            s -= BAND
            combine(
                &self.inverse[k, 0], 1, &self.inverse[k, 0], &self.weights[s],
                &self.inverse[s, 0], self.capacity, BAND, s + BAND,
            )
        self.triangle[k, k], self.inverse[k, k] = length, reciprocal
        self.columns[k], self.is_solved = column, False
        return 0

    cdef int accept(self, const scalar* coordinates) except -1 nogil:
        """Count the column just written after the last, with each task's coordinate."""
        cdef Py_ssize_t task
        for task in range(self.n_tasks):
            self.coordinates[task, self.size] = coordinates[task]
            self.rss -= square(coordinates[task])
        self.size += 1
        return 0

    cdef int set_coordinates(self, Py_ssize_t k, const scalar* values) except -1 nogil:
        cdef Py_ssize_t task
        for task in range(self.n_tasks):
            self.coordinates[task, k] = values[task]
        return 0

    cdef int shift_coordinates(self, Py_ssize_t task, const scalar* steps) except -1 nogil:
        add_multiple(&self.coordinates[task, 0], 1, steps, self.size)
        return 0

    cdef int drop_last(self) except -1 nogil:
        cdef Py_ssize_t task
        self.size -= 1
        self.change()
        for task in range(self.n_tasks):
            self.rss += square(self.coordinates[task, self.size])
        return 0

    cdef int rotate(self, Py_ssize_t k, scalar a, scalar b) except -1 nogil:
        """Turn directions k and k + 1. The triangle is then to be written again."""
        cdef Py_ssize_t task
        for task in range(self.n_tasks):
            rotate(&self.coordinates[task, k], &self.coordinates[task, k + 1], a, b)
        return 0

    cdef int shift_column(
        self, Py_ssize_t k, Py_ssize_t gone, const scalar* entries, Py_ssize_t stride,
        scalar a, scalar b,
    ) except -1 nogil:
        """Make column k + 1 column k after that rotation, with the one at `gone` left out.
        Unlike `set_column`, it turns the inverse too, which keeps its earlier error."""
        cdef Py_ssize_t s
        cdef scalar* row = &self.inverse[k, 0]
        rotate_rows(row, &self.inverse[k + 1, 0], conj(a), conj(b), k + 2)
        memmove(row + gone, row + gone + 1, (k + 1 - gone) * sizeof(scalar))
        for s in range(k):
            self.triangle[k, s] = entries[s * stride]
        self.triangle[k, k] = real(entries[k * stride])
        row[k], row[k + 1] = 1 / real(entries[k * stride]), 0
        self.columns[k] = self.columns[k + 1]
        return 0

    cdef take(self, measured):
        cdef const scalar[:, ::1] rows = np.ascontiguousarray(measured.R.T, DTYPE)
        cdef Py_ssize_t k
        for k in range(self.size):
            self.set_column(k, self.columns[k], &rows[k, 0], 1, real(rows[k, k]))
            PyErr_CheckSignals()
        np.asarray(self.coordinates)[:, : self.size] = measured.coordinates
        self.rss = measured.rss
        self.change()

    cdef take_coef(self, coef):
        np.asarray(self.coef)[:, : self.size] = coef

    cdef double correct(self, Py_ssize_t task, const scalar* correlations) except -1 nogil:
        """Add the fit of a residual with these correlations. Return the fall in RSS."""
        cdef Py_ssize_t k
        cdef scalar step
        cdef double fall = 0
        for k in range(self.size):
            step = dot(&self.inverse[k, 0], correlations, k + 1)
            add_multiple(&self.coef[task, 0], step, &self.inverse[k, 0], k + 1)
            fall += square(step)
        return fall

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
        for k in range(self.n_inflated, self.size):
            self.inflation[k] = 0
            add_squares(&self.inflation[0], True, 1, &self.inverse[k, 0], k + 1)
        self.n_inflated = self.size
        return vector_max(&self.inflation[0], self.size)

    cdef double total_inflation(self) except -1 nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        self.measure_inflation()
        for k in range(self.size):
            total += self.inflation[k]
        return total

    cdef double coef_energy(self, Py_ssize_t k) except -1 nogil:
        """The squared coefficient of column k, summed over the tasks."""
        cdef double total = 0
        cdef Py_ssize_t task
        for task in range(self.n_tasks):
            total += square(self.coef[task, k])
        return total
