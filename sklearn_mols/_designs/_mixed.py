"""Dense numbers beside sparse indicators: a raw table once it is encoded."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import BLOCK, CrossProducts, cell_products, merged, slices
from ._dense import DenseDesign
from ._rows import RowWeights
from ._sparse import SparseDesign
from ._table import TableDesign


class Mixed:
    """`numbers` and then the CSR `indicators`. It is indexed as a sparse array is."""

    dtype, ndim = np.dtype(np.float64), 2

    def __init__(self, numbers: NDArray, indicators: Any) -> None:
        self.numbers = numbers
        self.indicators = indicators
        self.split = numbers.shape[1]
        self.shape = len(numbers), self.split + indicators.shape[1]
        self.nnz = numbers.size + indicators.nnz

    def __getitem__(self, key: Any) -> Any:
        """Some rows, or `[:, J]`."""
        if not isinstance(key, tuple):
            parts = sparse.csr_array(self.numbers[key]), self.indicators[key]
            return sparse.csr_array(sparse.hstack(parts))
        J, is_number = key[1], key[1] < self.split
        levels = self.indicators[:, J[~is_number] - self.split]
        if not is_number.any():
            return levels
        parts = sparse.csr_array(self.numbers[:, J[is_number]]), levels
        order = np.argsort(np.argsort(~is_number, kind="stable"))
        return sparse.csr_array(sparse.hstack(parts))[:, order]


class MixedDesign(TableDesign):
    """It joins a dense design and a sparse one, which do the work."""

    has_levels = is_sparse = True

    def __init__(
        self, X: Mixed, rows: RowWeights, target: NDArray | None, roundings: NDArray
    ) -> None:
        self.X, self.rows, self.split, self.dtype = X, rows, X.split, X.dtype
        self.n_samples, self.n_features = X.shape
        self.dense = DenseDesign(X.numbers, rows, target, "X", roundings[: X.split])
        self.sparse = SparseDesign(X.indicators, rows, target, roundings[X.split :])
        parts = self.dense, self.sparse
        self.shift = np.concatenate([part.shift for part in parts])
        self.rounding = roundings
        self.take_summary(np.hstack([part.summary for part in parts]))
        if self.dense.probed is not None and self.sparse.probed is not None:
            self.probed = np.hstack([self.dense.probed, self.sparse.probed])
        self.capabilities = self.sparse.capabilities

    def moments(self, probe: NDArray) -> NDArray:
        return np.hstack([self.dense.moments(probe), self.sparse.moments(probe)])

    def parted(self, J: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Which of J are numbers, and the columns in each of the two designs."""
        is_number = self.split > J
        return is_number, J[is_number], J[~is_number] - self.split

    def raw_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        is_number, numbers, levels = self.parted(J)
        chosen = self.X.indicators[:, levels]
        for rows in slices(self.n_samples, BLOCK // max(len(J), 1)):
            block = np.empty((rows.stop - rows.start, len(J)), order="F")
            block[:, is_number] = self.X.numbers[rows, numbers]
            block[:, ~is_number] = chosen[rows].toarray(order="F")
            yield rows, block

    def fitted(self, J: NDArray, coef: NDArray) -> Iterator[tuple[slice, NDArray]]:
        is_number, numbers, levels = self.parted(J)
        step = BLOCK // max(len(numbers), coef.shape[1])
        for rows, block in self.sparse.fitted_in(levels, coef[~is_number], step):
            values = self.dense.centre(self.X.numbers[rows, numbers], numbers)
            yield rows, block + values @ coef[is_number]

    @cached_property
    def crossed(self) -> NDArray:
        """The Gram matrix of the indicators against the numbers."""
        total, sums = np.zeros((self.sparse.n_features, self.split)), 0.0
        for rows, block in self.dense.column_blocks(np.arange(self.split)):
            block = self.rows.weigh(block, rows)
            total += self.X.indicators[rows].T @ block
            sums += block.sum(axis=0)
        total -= np.outer(self.sparse.means, sums)
        return total * self.sparse.inverse_scales[:, None]

    def gram(self, J: NDArray) -> NDArray:
        (is_number, numbers, levels), split = self.parted(J), self.split
        rows = np.empty((len(J), self.n_features))
        if len(numbers):
            rows[is_number, :split] = self.dense.gram(numbers)
            rows[is_number, split:] = self.crossed[:, numbers].T
        if len(levels):
            rows[~is_number, :split] = self.crossed[levels]
            rows[~is_number, split:] = self.gram_of_levels(levels)
        return rows

    @cached_property
    def together(self) -> Any:
        """The weight that each pair of indicators shares, as a sparse matrix."""
        S, weights = self.X.indicators, self.rows.weights[:, None]
        parts = slices(self.n_samples, max(BLOCK // 4, S.shape[1]))
        return sparse.csr_array(
            sum(S[i].T @ (S[i] * weights[i]).tocsr() for i in parts)
        )

    def gram_of_levels(self, J: NDArray) -> NDArray:
        part = self.sparse
        if part.needs_centring is not None:
            return part.gram(J)
        rows = self.together[J].toarray()
        rows -= np.outer(self.rows.total * part.means[J], part.means)
        return rows * part.inverse_scales[J, None] * part.inverse_scales

    def correlate(self, W: NDArray) -> NDArray:
        return np.hstack([self.dense.correlate(W), self.sparse.correlate(W)])

    def cell_products(
        self, Y: NDArray, cells: NDArray, n_cells: int
    ) -> list[CrossProducts | None]:
        found: list[CrossProducts | None] = [None] * n_cells
        cells = np.where(self.rows.weights > 0, cells, -1)
        for cell in range(n_cells):
            rows = np.flatnonzero(cells == cell)
            for part in slices(
                len(rows), max(2 * BLOCK // self.split, self.n_features)
            ):
                found[cell] = merged([found[cell], self.products_of(rows[part], Y)])
        return found

    def products_of(self, rows: NDArray, Y: NDArray) -> CrossProducts:
        X = self.X.numbers[rows]
        weights = self.rows.weights[rows]
        S = self.X.indicators[rows]
        (own,) = cell_products(X, Y[rows], weights, np.zeros(len(rows), int), 1)
        assert own is not None
        # A level that all of these rows have is constant, and must give exact zeros.
        is_everywhere = np.bincount(S.indices, minlength=S.shape[1]) == len(rows)
        S.data = S.data * ~is_everywhere[S.indices]
        weighted = sparse.csr_array(S * weights[:, None]).T
        means, width = weighted.sum(axis=1) / own.weight, len(own.rest)
        among = (weighted @ S).toarray() - own.weight * np.outer(means, means)
        crossed = weighted @ (np.hstack([X, Y[rows]]) - own.anchor - own.rest)
        order = np.r_[: self.split, width : width + S.shape[1], self.split : width]
        matrix = np.block([[own.matrix, crossed.T], [crossed, among]])
        anchor, rest = np.r_[own.anchor, is_everywhere], np.r_[own.rest, means]
        return CrossProducts(
            own.weight, anchor[order], rest[order], matrix[np.ix_(order, order)]
        )
