"""The rows of the Gram matrix that the kernel has asked for, or soon may."""

import numpy as np
from numpy.typing import NDArray

from .._designs import Design, plain_gram, slices

# The cache holds this much, or an eighth of it if no row will be needed twice ...
CACHE_BYTES = 2**25
# ... but at least two batches and this many rows, so that guesses can wait their turn.
FEWEST_ROWS = 48
# With many targets the whole matrix is computed at once, up to this size.
WHOLE_GRAM_BYTES = 2**28
# With it come the unit-norm columns themselves, up to this size. They let the
# kernel check a residual without Python.
ATOM_BYTES = 2**24


class GramCache:
    """Row `slots[j]` of `rows` is X[:, j]ᴴ X, or the slot is -1. A kernel fills it."""

    atoms: NDArray | None = None

    def __init__(self, design: Design, dtype: np.dtype, is_reused: bool) -> None:
        n, budget = design.n_features, CACHE_BYTES if is_reused else CACHE_BYTES // 8
        self.design = design
        room = max(budget // (n * dtype.itemsize), 2 * design.batch_size, FEWEST_ROWS)
        self.rows = np.empty((min(n, room), n), dtype)
        self.slots = np.full(n, -1, np.intp)

    def among(self, J: NDArray) -> NDArray:
        """X[:, J]ᴴ X[:, J]."""
        result = np.empty((len(J), len(J)), self.rows.dtype)
        slots = self.slots[J]
        result[slots >= 0] = self.rows[np.ix_(slots[slots >= 0], J)]
        missing = np.flatnonzero(slots < 0)
        for part in slices(len(missing), self.design.batch_size):
            result[missing[part]] = self.design.gram(J[missing[part]])[:, J]
        return result


class WholeGram(GramCache):
    """Every row. It never changes, so threads can share it."""

    def __init__(self, design: Design, dtype: np.dtype) -> None:
        n = design.n_features
        self.design, self.slots = design, np.arange(n, dtype=np.intp)
        fits = design.n_samples * n * dtype.itemsize <= ATOM_BYTES
        if design.is_dense and fits:
            columns = np.asarray(design.columns(self.slots), dtype)
            self.atoms = np.ascontiguousarray(columns.T)
            rows = plain_gram(columns, self.slots)
            self.rows = self.atoms.conj() @ columns if rows is None else rows
        else:
            self.rows = np.empty((n, n), dtype)
            for part in slices(n, 2 * design.batch_size):
                self.rows[part] = design.gram(self.slots[part])

    @staticmethod
    def pays(design: Design, dtype: np.dtype, rows_needed: int) -> bool:
        n = design.n_features
        return 4 * rows_needed >= n and n * n * dtype.itemsize <= WHOLE_GRAM_BYTES
