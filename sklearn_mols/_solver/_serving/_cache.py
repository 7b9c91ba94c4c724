"""How much of the Gram matrix to keep, and whether to screen in its place."""

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config

from ..._designs import Design, StoredArray
from ..._passes import slices, subtract_gram

# The cache holds this much, or an eighth of it if no row will be needed twice ...
CACHE_BYTES = 2**25
# ... but at least two batches and this many rows, so that guesses can wait their turn.
FEWEST_ROWS = 48
# With many targets the whole matrix is computed at once, up to this size.
WHOLE_GRAM_BYTES = 2**28
# With it come the unit-norm columns themselves, up to this size. They let the
# kernel check a residual without Python.
ATOM_BYTES = 2**24
# The screen pays with up to this many rows for each column, and this many in all.
# Beyond, its bounds are too wide and its directions too long.
MOST_TALL, MOST_ROWS = 2, 2**14
# It also needs this many columns for each one in the pool, and this many numbers.
LEAST_WIDE, FEWEST_NUMBERS = 2.5, 2**14
# With L=1, a well-guessed batch of Gram rows beats a sweep. Above the first count of
# numbers, the screen then starts only when guesses fail. Above the second, its copy is
# out of the processor's cache, and it never does.
SCREENED_AT_ONCE, MOST_FOR_ONE = 2**20, 2**23


def screened(
    design: Design, dtype: np.dtype, horizon: int, L: int
) -> StoredArray | None:
    """X itself, if a 16-bit copy of it is worth making and is allowed."""
    n = design.n_features
    if dtype.kind == "c" or n < LEAST_WIDE * horizon or not (stored := design.stored()):
        return None
    m = len(stored.rows)
    if m > min(MOST_TALL * n, MOST_ROWS) or m * n < FEWEST_NUMBERS:
        return None
    if L == 1 and m * n > MOST_FOR_ONE:
        return None
    return stored if 2 * m * n <= get_config()["working_memory"] * 2**20 else None


def cache_size(design: Design, dtype: np.dtype, is_reused: bool) -> int:
    n, budget = design.n_features, CACHE_BYTES if is_reused else CACHE_BYTES // 8
    least = max(2 * design.capabilities.batch_size, FEWEST_ROWS)
    return min(n, max(budget // (n * dtype.itemsize), least))


def whole_gram_pays(design: Design, dtype: np.dtype, rows_needed: int) -> bool:
    n = design.n_features
    return 4 * rows_needed >= n and n * n * dtype.itemsize <= WHOLE_GRAM_BYTES


def whole_gram(design: Design, dtype: np.dtype) -> tuple[NDArray, NDArray | None]:
    """Every row, which threads can share, and the columns themselves if they fit."""
    n = design.n_features
    J = np.arange(n, dtype=np.intp)
    if (
        design.capabilities.is_dense
        and design.n_samples * n * dtype.itemsize <= ATOM_BYTES
    ):
        columns = np.asarray(design.columns(J), dtype)
        atoms, rows = np.ascontiguousarray(columns.T), np.zeros((n, n), dtype)
        if subtract_gram(rows, columns, J):
            return np.negative(rows, out=rows), atoms
        return atoms.conj() @ columns, atoms
    rows = np.empty((n, n), dtype)
    for part in slices(n, 2 * design.capabilities.batch_size):
        rows[part] = design.gram(J[part])
    return rows, None
