"""The cross-products that all the folds of a tall table can share."""

import numpy as np
from numpy.typing import NDArray

from ..._designs import TableDesign
from ..._passes import CrossProducts, merged
from .._folds import Folds

# With more bytes than this in the cross-products, each fold reads X for itself.
MOST_BYTES = 2**28
# They may be larger than X itself up to this many bytes.
FEW_BYTES = 2**26
# Outside this norm and its reciprocal, unscaled cross-products may leave float64.
LARGEST_NORM = 1e100


class SharedProducts:
    """The cross-products of [X Y] on each side of each fold, from one pass over X."""

    def __init__(self, folds: Folds, members: NDArray, products: list) -> None:
        # One row of each cell stands for it.
        self.folds, self.members, self.products = folds, members, products

    @classmethod
    def if_worthwhile(
        cls, folds: Folds, table: TableDesign, Y: NDArray, scales: NDArray, pool: int
    ) -> "SharedProducts | None":
        """None if fetching a pool's Gram rows for each fold is cheaper, or safer."""
        m, n = table.n_samples, table.n_features + Y.shape[1]
        norms = np.concatenate([table.scales, scales])
        is_in_range = (abs(np.log(norms[norms > 0])) < np.log(LARGEST_NORM)).all()
        is_tall = n <= max(m // 4, 160) or (
            n <= m and 8 * len(folds) * n * n <= FEW_BYTES
        )
        if n > 3 * len(folds) * pool or not is_tall or not is_in_range:
            return None
        if table.dtype != np.float64:
            # A fold must be fitted in the precision of a separate fit.
            return None
        cells = folds.cells()
        if cells is None or (count := int(cells.max()) + 1) * n * n * 8 > MOST_BYTES:
            return None
        members = np.empty(count, np.intp)
        members[cells] = folds.everyone
        products = table.cell_products(Y, cells, count)
        return None if products is None else cls(folds, members, products)

    def of(self, fold: int) -> list[CrossProducts]:
        """Those of the training rows and of the test rows."""
        sides = []
        for counts in self.folds.counts(fold):
            cells = zip(self.products, counts[self.members].tolist(), strict=True)
            side = merged(
                [part.times(count) for part, count in cells if part and count]
            )
            assert side is not None
            sides.append(side)
        return sides
