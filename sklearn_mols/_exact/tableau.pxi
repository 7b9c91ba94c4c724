@cython.final
cdef class Tableau:
    """A symmetric matrix over the free columns, bordered by the target.

    It is either their Gram matrix after projection off the columns fixed in, with their
    correlations, or the inverse Gram matrix of all that are not fixed out, with their
    coefficients. The same pivot fixes a column in for the first, and out for the second.

    Invariant: entry (i, j) is within ERROR * scales[i] * scales[j] of its true value.
    """

    cdef Py_ssize_t size, stride
    # Below the diagonal.
    cdef double* matrix
    cdef double* diagonal
    cdef double* products
    cdef double* scales
    cdef double rss, target_scale
    # The column last taken out: its entries with the others, and its own three.
    cdef double* taken
    cdef double pivot, product, scale
    cdef double[:, ::1] store

    def __init__(self, Py_ssize_t capacity):
        self.stride = (capacity + 4) // 4 * 4
        self.store = np.zeros((capacity + 5, self.stride))
        self.diagonal, self.products = &self.store[0, 0], &self.store[1, 0]
        self.scales, self.taken = &self.store[2, 0], &self.store[3, 0]
        self.matrix = &self.store[4, 0]

    cdef int fill(
        self, Table table, const double* vectors, Py_ssize_t length, Py_ssize_t count,
        const double* target, double rss,
    ) except -1 nogil:
        """Start from the cross-products of a target and some of the table's `rests`."""
        cdef Py_ssize_t pitch = table.rests.shape[1], i, j
        cdef const double* vector
        self.size, self.rss, self.target_scale = count, rss, sqrt(rss)
        for i in range(count):
            vector = vectors + i * pitch
            for j in range(i):
                self.matrix[i * self.stride + j] = plain_dot(vector, vectors + j * pitch, length)
            self.diagonal[i] = plain_dot(vector, vector, length)
            self.products[i] = plain_dot(vector, target, length)
            self.scales[i] = sqrt(self.diagonal[i])
            table.spend(1.0 * i * length)
            table.listen()
        return 0

    cdef void gather(self, Tableau other, const Py_ssize_t* at, Py_ssize_t count) noexcept nogil:
        """Become the part of `other` at some ascending positions."""
        cdef Py_ssize_t i, j
        self.size, self.rss, self.target_scale = count, other.rss, other.target_scale
        for i in range(count):
            for j in range(i):
                self.matrix[i * self.stride + j] = other.matrix[at[i] * other.stride + at[j]]
            self.diagonal[i], self.products[i] = other.diagonal[at[i]], other.products[at[i]]
            self.scales[i] = other.scales[at[i]]

    cdef void take_out(self, Py_ssize_t p) noexcept nogil:
        """Move column p to `taken`, and the last column into its place."""
        cdef Py_ssize_t last = self.size - 1, stride = self.stride, j
        cdef const double* moved = self.matrix + last * stride
        self.pivot, self.product, self.scale = self.diagonal[p], self.products[p], self.scales[p]
        for j in range(p):
            self.taken[j] = self.matrix[p * stride + j]
            self.matrix[p * stride + j] = moved[j]
        self.taken[p] = moved[p]
        for j in range(p + 1, last):
            self.taken[j] = self.matrix[j * stride + p]
            self.matrix[j * stride + p] = moved[j]
        self.taken[last] = 0
        self.diagonal[p], self.products[p] = self.diagonal[last], self.products[last]
        self.scales[p], self.size = self.scales[last], last

    cdef void pivot_from(self, Tableau other, double sign) noexcept nogil:
        """Become `other`, which may be this one, pivoted on the column that it took out."""
        cdef double reciprocal = 1 / other.pivot, weight
        cdef Py_ssize_t j
        self.size = other.size
        triangle_update(self.matrix, other.matrix, other.taken, other.pivot, self.size, self.stride)
        for j in range(self.size):
            weight = other.taken[j] * reciprocal
            self.diagonal[j] = other.diagonal[j] - weight * other.taken[j]
            self.products[j] = other.products[j] - weight * other.product
            self.scales[j] = other.scales[j] + fabs(weight) * other.scale
        weight = other.product * reciprocal
        self.rss = other.rss + sign * weight * other.product
        self.target_scale = other.target_scale + fabs(weight) * other.scale

    cdef void copy_from(self, Tableau other) noexcept nogil:
        cdef Py_ssize_t i
        self.size, self.rss, self.target_scale = other.size, other.rss, other.target_scale
        for i in range(3):
            memcpy(self.diagonal + i * self.stride, other.diagonal + i * self.stride, 8 * self.size)
        for i in range(1, self.size):
            memcpy(self.matrix + i * self.stride, other.matrix + i * self.stride, 8 * i)

    cdef bint is_trusted(self) noexcept nogil:
        """Whether every diagonal entry is far enough above its error to pivot on."""
        cdef Py_ssize_t j
        cdef bint trusted = True
        for j in range(self.size):
            trusted &= ERROR * self.scales[j] * self.scales[j] < TRUST * self.diagonal[j]
        return trusted

    cdef inline double least_rss(self) noexcept nogil:
        return self.rss - ERROR * self.target_scale * self.target_scale

    cdef inline double allowance(self, double most_coef) noexcept nogil:
        """How far rounding may have raised the RSS of an inverse tableau."""
        return ERROR * self.target_scale * (self.target_scale + 2 * most_coef)
