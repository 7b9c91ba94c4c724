"""Some rows of a table, whose cross-products are known without a pass of their own."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._passes import CrossProducts
from ._base import DerivedDesign, reciprocals
from ._rows import RowWeights
from ._table import TableDesign


class FoldDesign(DerivedDesign):
    """It goes to the table only for what cross-products cannot tell."""

    def __init__(
        self,
        whole: TableDesign,
        products: CrossProducts,
        rows: RowWeights,
        unit: float,
        open_table: Callable[[], TableDesign],
    ) -> None:
        """`products` are of [X Y], with `unit` times the weights of `rows`."""
        super().__init__(whole)
        n = self.n_features
        self.rows, self.open_table = rows, open_table
        mean, matrix = products.anchor + products.rest, products.matrix
        if not rows.centre:
            matrix, mean = matrix + products.weight * np.outer(mean, mean), 0 * mean

        self.means = mean[:n]
        norms = np.sqrt(matrix.diagonal())
        inverse = reciprocals(norms)
        offsets = abs(mean[:n]) * products.weight**0.5 * inverse[:n]
        self.resolution = whole.rounding * (1 + offsets)
        inverse[:n] *= self.resolution < 1
        self.inverse_scales = inverse[:n] * unit**0.5
        self.scales = reciprocals(self.inverse_scales)
        self.whole_gram: NDArray = matrix[:n, :n] * inverse[:n] * inverse[:n, None]
        self.correlations = matrix[n:, :n] * inverse[:n] * inverse[n:, None]

    @cached_property
    def table(self) -> TableDesign:
        table = self.open_table()
        table.store = self.store
        return table

    def max_rank(self, y: NDArray, enough: int) -> int:
        if not enough or self.rows.surely_differ(y, enough):
            return self.rows.max_rank
        return self.table.max_rank(y, enough)

    def gram(self, J: NDArray) -> NDArray:
        return self.whole_gram[J]

    def correlate(self, W: NDArray) -> NDArray:
        return self.table.correlate(W)

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        return self.table.column_blocks(J)

    def constant(self) -> NDArray:
        return self.table.constant()
