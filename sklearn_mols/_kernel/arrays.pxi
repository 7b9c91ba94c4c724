# Helpers on plain arrays.

cdef extern from "vectors.h" nogil:
    double vector_rank(double*, const double*, const double*, double, Py_ssize_t)
    bint vector_rank_one(
        double*, const double*, const double*, const double*, double, Py_ssize_t
    )
    void vector_apply(double*, double*, double, double, const double*, Py_ssize_t)
    Py_ssize_t vector_find(const double*, double, Py_ssize_t, Py_ssize_t)
    void vector_price(double*, const double*, const double*, Py_ssize_t)
    void vector_exchange(
        double*, double*, const double*, double, double, const double*, const double*,
        const double*, bint, Py_ssize_t,
    )
    double real_dot "vector_dot"(const double*, const double*, Py_ssize_t)
    void real_add "vector_add"(double*, double, const double*, Py_ssize_t)
    void real_combine "vector_combine"(
        double*, double, const double*, const double*, const double*,
        Py_ssize_t, Py_ssize_t, Py_ssize_t,
    )
    double vector_min(const double*, Py_ssize_t)
    double vector_max(const double*, Py_ssize_t)


cdef inline double square(scalar x) noexcept nogil:
    return real(conj(x) * x)


cdef inline double squared_norm(const scalar* x, Py_ssize_t n) noexcept nogil:
    return real(dot(x, x, n))


cdef inline void rotate(scalar* upper, scalar* lower, scalar a, scalar b) noexcept nogil:
    upper[0], lower[0] = conj(a) * upper[0] + conj(b) * lower[0], a * lower[0] - b * upper[0]


cdef inline void gather(
    scalar* out, const scalar* values, const Py_ssize_t* places, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        out[j] = values[places[j]]


cdef inline Py_ssize_t find(
    const Py_ssize_t* columns, Py_ssize_t count, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t b
    for b in range(count):
        if columns[b] == j:
            return b
    return -1


cdef Py_ssize_t largest_of(
    const double* values, Py_ssize_t n, Py_ssize_t* places, Py_ssize_t wanted
) noexcept nogil:
    """The places of the largest values of at least 0, in order. Return their number."""
    cdef Py_ssize_t count = 0, b, j = vector_find(values, 0, 0, n)
    while j < n:
        count = min(count + 1, wanted)
        b = count - 1
        while b and values[places[b - 1]] < values[j]:
            places[b] = places[b - 1]
            b -= 1
        places[b] = j
        j = vector_find(
            values, nextafter(values[places[count - 1]], INFINITY) if count == wanted else 0,
            j + 1, n,
        )
    return count


cdef aligned_empty(Py_ssize_t rows, Py_ssize_t n, dtype):
    """An array that starts on a cache line, which vector loads are faster for."""
    cdef Py_ssize_t size = rows * n * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    cdef unsigned char[::1] view = memory
    cdef size_t offset = -<size_t>&view[0] % 64
    return np.ndarray((rows, n), dtype, memory, offset)
