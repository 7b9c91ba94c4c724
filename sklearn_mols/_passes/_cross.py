"""Centred cross-products of sets of rows, which merge without cancellation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import BLOCK, slices
from ._sweep import quiet_product


class CrossProducts(NamedTuple):
    """The weighted cross-products of some rows about their mean, `anchor + rest`.

    The anchor is one of the rows, so a constant column has exact zeros.
    """

    weight: float
    anchor: NDArray
    rest: NDArray
    matrix: NDArray

    def times(self, count: int) -> "CrossProducts":
        if count == 1:
            return self
        return self._replace(weight=count * self.weight, matrix=count * self.matrix)

    def mean_less(self, other: "CrossProducts") -> NDArray:
        return (self.anchor - other.anchor) + (self.rest - other.rest)


def merged(parts: Sequence[CrossProducts | None]) -> CrossProducts | None:
    """Those of all the parts' rows together. None stands for no rows."""
    known = [part for part in parts if part is not None]
    if len(known) <= 1:
        return known[0] if known else None
    first, weights = known[0], np.array([part.weight for part in known])
    means = np.array([part.mean_less(first) for part in known])
    mean = weights @ means / weights.sum()
    spread = (means - mean) * np.sqrt(weights)[:, None]
    matrix = quiet_product(spread, spread)
    for part in known:
        matrix += part.matrix
    return CrossProducts(weights.sum(), first.anchor, first.rest + mean, matrix)


def of_rows(X: NDArray, Y: NDArray, weights: NDArray, rows: NDArray) -> CrossProducts:
    is_run = rows[-1] - rows[0] + 1 == len(rows)
    which, n = slice(rows[0], rows[-1] + 1) if is_run else rows, X.shape[1]
    weights = weights[which]
    anchor = np.concatenate([X[rows[0]], Y[rows[0]]], dtype=float)
    order = "F" if X.strides[0] < X.strides[1] else "C"
    block = np.empty((len(rows), len(anchor)), order=order)  # type: ignore[call-overload]
    np.subtract(X[which], anchor[:n], out=block[:, :n])
    np.subtract(Y[which], anchor[n:], out=block[:, n:])
    rest = weights @ block / weights.sum()
    block -= rest
    if weights.min() < 1:
        block *= np.sqrt(weights)[:, None]
    return CrossProducts(weights.sum(), anchor, rest, quiet_product(block, block))


def cell_products(
    X: NDArray, Y: NDArray, weights: NDArray, cells: NDArray, n_cells: int
) -> list[CrossProducts | None]:
    """Those of [X Y] for the rows of each cell. No weight is above 1."""
    found: list[CrossProducts | None] = [None] * n_cells
    cells = np.where(weights > 0, cells, -1)
    for cell in range(n_cells):
        rows = np.flatnonzero(cells == cell)
        for part in slices(len(rows), max(BLOCK // X.shape[1], X.shape[1])):
            found[cell] = merged([found[cell], of_rows(X, Y, weights, rows[part])])
    return found
