"""The folds of a search, and the cross-products that they can share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._designs import TableDesign
from .._passes import CrossProducts, merged

# Rows that every fold treats alike form a cell. With more cells than this, or more
# bytes in their cross-products, each fold reads X for itself.
MOST_CELLS = 64
MOST_BYTES = 2**28
# They may be larger than X itself up to this many bytes.
FEW_BYTES = 2**26
# Outside this norm and its reciprocal, unscaled cross-products may leave float64.
LARGEST_NORM = 1e100


class EmptyFoldError(ValueError):
    """One side of a fold has no weight."""


class Folds:
    """How often each row is on each side of each fold, in little memory."""

    def __init__(self, splits: Iterable[tuple], n_rows: int) -> None:
        self.everyone, self.sides = (
            np.arange(n_rows),
            list[tuple[NDArray | None, NDArray]](),
        )
        for train, test in splits:
            train, test = self.everyone[train], self.everyone[test]
            # Mostly the training rows are just the rest.
            is_rest = (
                len(train) + len(test) == n_rows
                and (self.count(train) + self.count(test)).all()
            )
            self.sides.append((None if is_rest else train, test))
        if not self.sides:
            raise ValueError("cv gave no folds. A generator can be used only once.")

    def __len__(self) -> int:
        return len(self.sides)

    def count(self, rows: NDArray) -> NDArray:
        return np.bincount(rows, minlength=len(self.everyone))

    def counts(self, fold: int) -> tuple[NDArray, NDArray]:
        train, test = self.sides[fold]
        held_out = self.count(test)
        return 1 - held_out if train is None else self.count(train), held_out

    def weights(self, fold: int, weights: NDArray) -> tuple[NDArray, NDArray]:
        """The rows' weights in training and in testing."""
        train, test = (weights * counts for counts in self.counts(fold))
        if not (train.any() and test.any()):
            raise EmptyFoldError(
                "A fold of cv has no training or no test rows with a sample_weight "
                "above zero. Drop the rows of zero weight, or use other folds."
            )
        return train, test

    def cells(self) -> NDArray | None:
        """Each row's cell, or None if there are too many."""
        cells = np.zeros(len(self.everyone), np.intp)
        for fold, (train, _) in enumerate(self.sides):
            for counts in self.counts(fold)[train is None :]:
                keys = cells * (counts.max() + 1) + counts
                numbers = np.cumsum(np.bincount(keys) > 0)
                if numbers[-1] > MOST_CELLS:
                    return None
                cells = numbers[keys] - 1
        return cells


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
