"""A sparse table whose largest category is replaced by the few directions that matter.

A group of columns enters any fit only through its own regressions of the other columns
and of the targets. For a category's indicators those are known in closed form, so
thousands of levels become about as many columns as there are others.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import slices
from ._base import Design
from ._limits import FEW_LEVELS, MIXTURE_ERROR, NEGLIGIBLE_SHARE
from ._sparse import SparseDesign
from ._targets import Targets


def rank_of_indicators(table: SparseDesign, J: NDArray) -> int | None:
    """The rank of some usable columns, or None if two of them share a row."""
    entries = table.X[:, J].tocoo()
    rows = entries.row[(entries.data != 0) & (table.rows.weights[entries.row] > 0)]
    if np.bincount(rows).max() > 1:
        return None
    # Each term is the share of the constant that one column spans.
    shares = 1 - 1 / (1 + table.offsets[J] ** 2)
    return len(J) - int(shares.sum() > 1 - NEGLIGIBLE_SHARE)


class CondensedDesign(Design):
    """The table's columns `others`, and then `levels` times the orthonormal
    `mixing`."""

    def __init__(
        self,
        table: SparseDesign,
        others: NDArray,
        levels: NDArray,
        mixing: NDArray,
        norms: NDArray,
    ) -> None:
        self.table, self.others, self.levels = table, others, levels
        self.n_samples, self.n_features = table.n_samples, len(others) + len(norms)
        self.dtype, self.abilities = table.dtype, table.abilities
        self.scales = np.concatenate([np.ones(len(others)), norms])
        self.inverse_scales, self.mixing = 1 / self.scales, mixing
        blur = np.sqrt(table.resolution[levels] ** 2 @ mixing**2) + MIXTURE_ERROR
        self.resolution = np.concatenate([table.resolution[others], blur / norms])
        # From the table's own columns to unit-norm mixtures.
        self.weights = mixing * table.inverse_scales[levels, None] / norms
        self.indicators = sparse.csr_array(table.X[:, levels])

    def max_rank(self, y: NDArray, enough: int) -> int:
        return self.table.max_rank(y, 0)

    def condense(self, rows: NDArray) -> NDArray:
        mixed = (
            rows[:, self.levels] @ self.mixing * self.inverse_scales[len(self.others) :]
        )
        return np.concatenate([rows[:, self.others], mixed], axis=1)

    def gram(self, J: NDArray) -> NDArray:
        rows, is_own = np.empty((len(J), self.n_features)), len(self.others) > J
        if is_own.any():
            rows[is_own] = self.condense(self.table.gram(self.others[J[is_own]]))
        for part in self.store.batches(np.flatnonzero(~is_own), self.n_samples):
            rows[part] = self.correlate(self.columns(J[part]))
        return rows

    def correlate(self, W: NDArray) -> NDArray:
        return self.condense(self.table.correlate(W))

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        table, is_own = self.table, len(self.others) > J
        weights = self.weights[:, J[~is_own] - len(self.others)]
        means = table.means[self.levels] @ weights
        # Any column keeps the table's blocks as short as this many need.
        stand_ins = np.full(len(J), self.levels[0] if len(self.levels) else 0)
        stand_ins[is_own] = self.others[J[is_own]]
        for rows, block in table.column_blocks(stand_ins):
            block[:, ~is_own] = table.rows.weigh(
                self.indicators[rows] @ weights - means, rows
            )
            yield rows, block

    def constant(self) -> NDArray:
        return self.table.constant()

    def expand(self, columns: NDArray, coef: NDArray) -> tuple[NDArray, NDArray]:
        """One model's columns and coefficients, as those of the table."""
        is_own = columns < len(self.others)
        J, values = self.others[columns[is_own]], coef[is_own]
        if not is_own.all():
            mixed = self.mixing[:, columns[~is_own] - len(self.others)] @ coef[~is_own]
            first = [int(is_own.argmin())] * len(mixed)
            J, values = (
                np.insert(J, first, self.levels),
                np.insert(values, first, mixed),
            )
        return J, values * self.table.inverse_scales[J]


class CondensedTargets(Targets):
    def __init__(self, base: Targets) -> None:
        self.copy_units(base)
        self.base = base

    def block(self, design: Design, which: slice) -> tuple[NDArray, NDArray | None]:
        assert isinstance(design, CondensedDesign)
        correlations, values = self.base.block(design.table, which)
        return design.condense(correlations), values


def condensed(
    table: Design, targets: Targets, groups: NDArray, alpha: float, n_rows: int
) -> tuple[CondensedDesign, int] | None:
    """The design, and how much of its category's rank it hides. None if nothing is won.

    A category that fills the rows can never be chosen, and is left out.
    """
    if not isinstance(table, SparseDesign) or np.bincount(groups).max() <= FEW_LEVELS:
        return None
    is_usable = table.scales > 0
    is_other, sizes = is_usable.copy(), np.bincount(groups[is_usable], minlength=1)
    levels, rank = np.empty(0, np.intp), 0
    for group in np.argsort(-sizes, kind="stable")[: (sizes > FEW_LEVELS).sum()]:
        J = np.flatnonzero((groups == group) & is_usable)
        found = rank_of_indicators(table, J)
        if found is not None and found >= n_rows:
            is_other[J] = False
        elif found is not None and not rank:
            levels, rank = J, found
    if len(levels) < 2 * (is_other.sum() - len(levels) + len(targets.scales)):
        levels, rank = levels[:0], 0
    is_other[levels] = False
    others = np.flatnonzero(is_other)
    if len(others) == is_usable.sum():
        return None

    # The levels' Gram matrix is diag(1 + u²) - u uᵀ.
    u = table.means[levels] * table.inverse_scales[levels] * table.rows.total**0.5
    rows = [u[None], targets.block(table, slice(None))[0][:, levels]]
    if rank:
        rows += [
            table.gram(others[part])[:, levels] for part in slices(len(others), 64)
        ]
    spanning = np.concatenate(rows) / (1 + u**2 + alpha)
    mixing = np.linalg.qr(spanning.T)[0] if rank else np.empty((0, 0))
    shares = u @ mixing
    values, vectors = np.linalg.eigh(
        mixing.T * (1 + u**2) @ mixing - np.outer(shares, shares)
    )
    kept = values > NEGLIGIBLE_SHARE
    design = CondensedDesign(
        table, others, levels, mixing @ vectors[:, kept], values[kept] ** 0.5
    )
    return design, rank - int(kept.sum())
