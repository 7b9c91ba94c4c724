cdef extern from "team.h" nogil:
    enum: COARSE_PANEL, COARSE_VECTORS, MOST_CHUNKS, MOST_WORKERS, HAS_HELPERS
    double COARSE_UNIT
    ctypedef void (*Sweep)() noexcept nogil

    ctypedef struct Stored:
        const void* X
        Py_ssize_t row_stride, column_stride, m, n
        bint is_single
        const ptrdiff_t* rows
        const double* roots
        const double* shift
        const double* remainder
        const double* inverse_scales

    ctypedef struct Team:
        Stored stored
        Sweep sweep
        uint32_t* copy
        uint32_t* vectors
        int32_t* products
        Py_ssize_t pitch, chunk_size, n_chunks
        int n_vectors, n_workers
        int64_t shift

    int available_sweeps(Sweep*)
    void stored_column(const Stored*, Py_ssize_t, Py_ssize_t, Py_ssize_t, double, double*)
    void coarse_words(const double*, Py_ssize_t, double, uint32_t*)
    void coarse_apply(
        const int32_t*, double, double, const double*, double*, const double*, double*, Py_ssize_t
    )
    void four_products(const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, double**, double**)
    void team_pass(Team*)
    void team_help(Team*, int, int64_t)
    void team_dismiss(Team*)

cdef Sweep[4] SWEEP_LOOPS
# The loops that this processor can run. The first is used.
SWEEPS = list(range(available_sweeps(SWEEP_LOOPS)))
# Each thread is to have this many numbers of a sweep, and a chunk this many or more.
cdef Py_ssize_t WORKER_SHARE = 2**17, LEAST_CHUNK = 2**14


@cython.final
cdef class CoarseCopy:
    """The unit-norm columns in 16 bits.

    Invariant: after a sweep, column j's true product with vector v is within
    `errors[v]` of `units[v]` times its coarse one.
    """

    cdef Team team
    cdef Py_ssize_t m, n
    cdef double[COARSE_VECTORS] units, errors
    cdef bint is_packed, has_helpers
    # The arrays that `team` points into.
    cdef object owners

    def __init__(self, stored, int n_vectors):
        cdef const Py_ssize_t[::1] rows = stored.rows
        cdef const double[::1] roots = stored.roots, shift = stored.shift
        cdef const double[::1] remainder = stored.remainder, scales = stored.inverse_scales
        cdef size_t address = stored.X.__array_interface__["data"][0]
        cdef Py_ssize_t m = rows.shape[0], n = shift.shape[0], item = stored.X.itemsize
        cdef Py_ssize_t panels = (n + COARSE_PANEL - 1) // COARSE_PANEL, pairs = (m + 1) // 2
        cdef Py_ssize_t step = 1 + LEAST_CHUNK // (COARSE_PANEL * m)
        cdef int n_workers = min(1 + HAS_HELPERS * m * n // WORKER_SHARE, MOST_WORKERS)
        n_workers = min(n_workers, allowed_threads()) if n_workers > 1 else 1
        step = max(step, (panels + MOST_CHUNKS - 1) // MOST_CHUNKS)
        cdef uint32_t[:, ::1] copy = aligned_empty(panels, pairs * COARSE_PANEL, "uint32")
        cdef uint32_t[::1] vectors = np.zeros(pairs * COARSE_VECTORS, np.uint32)
        cdef int32_t[:, ::1] products = aligned_empty(
            n_workers * COARSE_VECTORS, panels * COARSE_PANEL, "int32"
        )
        memset(&copy[panels - 1, 0], 0, 4 * pairs * COARSE_PANEL)
        self.m, self.n, self.owners = m, n, (stored, copy, vectors, products)
        cdef Team* team = &self.team
        team[0].stored = Stored(
            <const void*>address, stored.X.strides[0] // item, stored.X.strides[1] // item, m, n,
            item == 4, <const ptrdiff_t*>&rows[0], &roots[0], &shift[0], &remainder[0], &scales[0],
        )
        team[0].sweep = SWEEP_LOOPS[<int>SWEEPS[0]]
        team[0].copy, team[0].vectors, team[0].products = &copy[0, 0], &vectors[0], &products[0, 0]
        team[0].pitch, team[0].chunk_size = panels * COARSE_PANEL, step * COARSE_PANEL
        team[0].n_chunks = (panels + step - 1) // step
        team[0].n_vectors, team[0].n_workers = n_vectors, n_workers

    def help(self, int worker, int64_t shift):
        with nogil:
            team_help(&self.team, worker, shift)

    cdef void dismiss(self) noexcept nogil:
        team_dismiss(&self.team)
        self.has_helpers = False

    cdef int summon(self) except -1 nogil:
        """Call the helpers, who stay until they are dismissed."""
        if not self.has_helpers and self.team.n_workers > 1:
            self.has_helpers = True
            with gil:
                for worker in range(1, self.team.n_workers):
                    run_in_background(self.help, worker, self.team.shift)
        return 0

    cdef void column(self, Py_ssize_t j, double factor, double* out) noexcept nogil:
        stored_column(&self.team.stored, j, 0, self.m, factor, out)

    cdef void load(self, int v, const double* vector) noexcept nogil:
        cdef double norm = max(sqrt(real_dot(vector, vector, self.m)), 1e-100)
        # Each of the two factors is off by half a unit in each row, at most.
        cdef double off = 0.5 * sqrt(self.m) / COARSE_UNIT
        coarse_words(vector, self.m, COARSE_UNIT / norm, self.team.vectors + (self.m + 1) // 2 * v)
        self.units[v] = norm / COARSE_UNIT / COARSE_UNIT
        self.errors[v] = norm * off * (2.001 + off)

    cdef int sweep(self) except -1 nogil:
        self.summon()
        if not self.is_packed:
            team_pass(&self.team)
            self.is_packed = True
        team_pass(&self.team)
        return 0

    cdef void apply(
        self, int v, const double* upper, double* norms, const double* is_open, double* bounds
    ) noexcept nogil:
        coarse_apply(
            self.team.products + v * self.team.pitch, self.units[v], self.errors[v], upper, norms,
            is_open, bounds, self.n,
        )
