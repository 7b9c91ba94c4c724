# Multiplications between two looks for Ctrl-C: some tens of milliseconds.
cdef double WORK_BETWEEN_POLLS = 3e7


@cython.final
cdef class Callbacks:
    """The kernel's only way back to Python: the protocol DataSource of _real.pyi.

    Invariant: little work has been done since the last look for Ctrl-C.
    """

    cdef object source
    cdef Factor pool
    cdef double work

    def __init__(self, source, Factor pool):
        self.source, self.pool = source, pool

    cdef inline int spend(self, double work) except -1 nogil:
        self.work += work
        if self.work > WORK_BETWEEN_POLLS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
                self.source.poll(self.pool.size)
        return 0
