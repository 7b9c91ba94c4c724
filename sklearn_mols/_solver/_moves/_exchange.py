"""The exchanges that leave the lowest RSS."""

import numpy as np
from numpy.typing import NDArray

from ..._kernel import Kernel
from .._serving import columns_of


def nearest_exchanges(
    kernel: Kernel, count: int, positive: bool
) -> list[tuple[int, ...]]:
    """The pool after each of the best `count`."""
    pool, first = columns_of(kernel.pursuit.pool).tolist(), kernel.pursuit.n_forced
    if len(pool) == first:
        return []
    return [
        (*pool[: first + i], *pool[first + i + 1 :], j)
        for i, j in largest(kernel.scorer().all_falls(positive), count)
    ]


def largest(falls: NDArray, count: int) -> list[tuple[int, int]]:
    """The positions of the largest finite entries of a matrix, largest first."""
    values = falls.ravel()
    cutoff = np.partition(values, -min(count, len(values)))[-min(count, len(values))]
    found = np.flatnonzero((values >= cutoff) & (values > -np.inf))
    found = found[np.argsort(-values[found], kind="stable")[:count]]
    return [divmod(each, falls.shape[1]) for each in found.tolist()]
