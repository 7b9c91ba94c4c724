"""A table whose largest categories are replaced by the few directions that matter."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._limits import MIXTURE_ERROR
from ._part import PartDesign
from ._table import TableDesign


class Mixtures(NamedTuple):
    """One category's unit-norm `levels`, times `mixing`, have these `norms`."""

    levels: NDArray
    mixing: NDArray
    norms: NDArray
    # The penalty on a coefficient of any column of `mixing`, and the category's rank.
    alpha: float
    rank: int


class CondensedDesign(PartDesign):
    """The table's columns `others`, and then each category's mixtures."""

    def __init__(
        self, table: TableDesign, others: NDArray, parts: list[Mixtures]
    ) -> None:
        super().__init__(table, others)
        self.table, self.parts = table, parts
        counts = [len(part.norms) for part in parts]
        self.starts = len(others) + np.cumsum([0, *counts])
        self.n_features = int(self.starts[-1])
        self.origins = np.r_[others, np.repeat([p.levels[0] for p in parts], counts)]
        self.scales = np.concatenate([self.scales, *(part.norms for part in parts)])
        self.inverse_scales = 1 / self.scales
        mixture_errors = [
            np.sqrt(table.resolution[p.levels] ** 2 @ p.mixing**2) for p in parts
        ]
        rounding_errors = (
            np.concatenate(mixture_errors) + MIXTURE_ERROR
        ) / self.scales[len(others) :]
        self.resolution = np.r_[self.resolution, rounding_errors]
        self.indicators = [sparse.csr_array(table.X[:, p.levels]) for p in parts]

    def max_rank(self, y: NDArray, enough: int) -> int:
        return self.table.max_rank(y, 0)

    def reduce(self, rows: NDArray) -> NDArray:
        mixed = [rows[:, part.levels] @ part.mixing / part.norms for part in self.parts]
        return np.concatenate([super().reduce(rows), *mixed], axis=1)

    def gram(self, J: NDArray) -> NDArray:
        rows, is_own = np.empty((len(J), self.n_features)), len(self.others) > J
        if is_own.any():
            rows[is_own] = super().gram(J[is_own])
        for part in self.store.batches(np.flatnonzero(~is_own), self.n_samples):
            rows[part] = self.correlate(self.columns(J[part]))
        return rows

    def shares(self, J: NDArray) -> Iterator[tuple[int, NDArray, NDArray]]:
        """Each category among J, its places in J, and their columns of its mixing."""
        for i, (start, stop) in enumerate(
            zip(self.starts, self.starts[1:], strict=False)
        ):
            if len(places := np.flatnonzero((start <= J) & (stop > J))):
                yield i, places, self.parts[i].mixing[:, J[places] - start]

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        table, mixed = self.table, []
        for i, places, mixing in self.shares(J):
            levels = self.parts[i].levels
            weights = (
                mixing * table.inverse_scales[levels, None] / self.scales[J[places]]
            )
            mixed.append((i, places, weights, table.means[levels] @ weights))
        # A level stands in for each mixture, so that the blocks are short enough.
        for rows, block in table.column_blocks(self.origins[J]):
            for i, places, weights, means in mixed:
                values = self.indicators[i][rows] @ weights - means
                block[:, places] = table.rows.weigh(values, rows)
            yield rows, block

    def alphas(self, given: NDArray) -> NDArray:
        mixed = [part.alpha / part.norms**2 for part in self.parts]
        return np.concatenate([given[self.others], *mixed])

    def expand(self, columns: NDArray, coef: NDArray) -> tuple[NDArray, NDArray]:
        is_own = columns < len(self.others)
        J = [self.others[columns[is_own]]]
        values = [coef[is_own]]
        entries = [np.flatnonzero(is_own)]
        for i, places, mixing in self.shares(columns):
            J.append(self.parts[i].levels)
            values.append(mixing @ coef[places])
            entries.append(np.full(len(mixing), places[0]))
        order = np.argsort(np.concatenate(entries), kind="stable")
        used = np.concatenate(J)[order]
        return used, np.concatenate(values)[order] * self.table.inverse_scales[used]
