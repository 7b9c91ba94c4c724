# What small groups would gain. Through LAPACK, the calls cost more than the arithmetic.

from libc.math cimport NAN

cdef enum:
    MOST_MEMBERS = 48

SMALL_GROUP = MOST_MEMBERS


cdef inline void take_out(
    double* gram, const double* direction, const Py_ssize_t* columns, Py_ssize_t size
) noexcept nogil:
    cdef double shares[MOST_MEMBERS]
    cdef Py_ssize_t i, j
    for i in range(size):
        shares[i] = direction[columns[i]]
    for i in range(size):
        for j in range(size):
            gram[i * size + j] -= shares[i] * shares[j]


cdef double explained_by(
    const double* gram, const double* correlations, Py_ssize_t pitch, Py_ssize_t n_tasks,
    const Py_ssize_t* columns, Py_ssize_t size, double least,
) noexcept nogil:
    """NaN if an eigenvalue is below `least`, as a second, shifted factorisation shows.

    The diagonals of both Cholesky factors hold reciprocals.
    """
    cdef double plain[MOST_MEMBERS][MOST_MEMBERS]
    cdef double shifted[MOST_MEMBERS][MOST_MEMBERS]
    cdef double along[MOST_MEMBERS]
    cdef double a, b, total = 0
    cdef Py_ssize_t i, j, s, task
    for i in range(size):
        for j in range(i + 1):
            a = b = gram[i * size + j]
            for s in range(j):
                a -= plain[i][s] * plain[j][s]
                b -= shifted[i][s] * shifted[j][s]
            if j < i:
                plain[i][j], shifted[i][j] = a * plain[j][j], b * shifted[j][j]
            elif a > 0 and b > least:
                plain[i][i], shifted[i][i] = 1 / sqrt(a), 1 / sqrt(b - least)
            else:
                return NAN
    for task in range(n_tasks):
        for i in range(size):
            a = correlations[task * pitch + columns[i]]
            for s in range(i):
                a -= plain[i][s] * along[s]
            along[i] = a * plain[i][i]
            total += along[i] * along[i]
    return total


def small_gains(
    double[::1] grams,
    const Py_ssize_t[::1] columns,
    const Py_ssize_t[::1] sizes,
    const unsigned char[::1] is_wanted,
    const double[:, ::1] directions,
    const double[:, ::1] correlations,
    double noise,
):
    result = np.zeros(sizes.shape[0])
    cdef double[::1] gains = result
    cdef Py_ssize_t group, size, s, first = 0, corner = 0
    with nogil:
        for group in range(sizes.shape[0]):
            size = sizes[group]
            if not 0 < size <= MOST_MEMBERS:
                raise ValueError("A group is empty, or not small.")
            for s in range(directions.shape[0]):
                take_out(&grams[corner], &directions[s, 0], &columns[first], size)
            if is_wanted[group]:
                gains[group] = explained_by(
                    &grams[corner], &correlations[0, 0], correlations.shape[1],
                    correlations.shape[0], &columns[first], size, noise * sqrt(size),
                )
            first, corner = first + size, corner + size * size
    return result
