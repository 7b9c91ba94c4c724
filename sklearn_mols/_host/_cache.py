"""How much of the Gram matrix to keep."""

import numpy as np
from numpy.typing import NDArray

from .._designs import Design
from .._passes import slices, subtract_gram

# The cache holds this much, or an eighth of it if no row will be needed twice ...
CACHE_BYTES = 2**25
# ... but at least two batches and this many rows, so that guesses can wait their turn.
FEWEST_ROWS = 48
# With many targets the whole matrix is computed at once, up to this size.
WHOLE_GRAM_BYTES = 2**28
# With it come the unit-norm columns themselves, up to this size. They let the
# kernel check a residual without Python.
ATOM_BYTES = 2**24


def cache_size(design: Design, dtype: np.dtype, is_reused: bool) -> int:
    n, budget = design.n_features, CACHE_BYTES if is_reused else CACHE_BYTES // 8
    least = max(2 * design.abilities.batch_size, FEWEST_ROWS)
    return min(n, max(budget // (n * dtype.itemsize), least))


def whole_gram_pays(design: Design, dtype: np.dtype, rows_needed: int) -> bool:
    n = design.n_features
    return 4 * rows_needed >= n and n * n * dtype.itemsize <= WHOLE_GRAM_BYTES


def whole_gram(design: Design, dtype: np.dtype) -> tuple[NDArray, NDArray | None]:
    """Every row, which threads can share, and the columns themselves if they fit."""
    n = design.n_features
    J = np.arange(n, dtype=np.intp)
    if (
        design.abilities.is_dense
        and design.n_samples * n * dtype.itemsize <= ATOM_BYTES
    ):
        columns = np.asarray(design.columns(J), dtype)
        atoms, rows = np.ascontiguousarray(columns.T), np.zeros((n, n), dtype)
        if subtract_gram(rows, columns, J):
            return np.negative(rows, out=rows), atoms
        return atoms.conj() @ columns, atoms
    rows = np.empty((n, n), dtype)
    for part in slices(n, 2 * design.abilities.batch_size):
        rows[part] = design.gram(J[part])
    return rows, None
