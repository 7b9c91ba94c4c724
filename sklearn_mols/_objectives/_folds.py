"""The folds of a cross-validation, as weights on the rows."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

# Rows that every fold treats alike form a cell. With more cells than this, each fold
# reads X for itself.
MOST_CELLS = 64


class EmptyFoldError(ValueError):
    """One side of a fold has no weight."""


class Folds:
    """How often each row is on each side of each fold, in little memory."""

    def __init__(self, splits: Iterable[tuple], n_rows: int) -> None:
        self.everyone = np.arange(n_rows)
        # Each fold's training rows, or None if they are just the rest, and test rows.
        self.sides: list[tuple[NDArray | None, NDArray]] = []
        for train, test in splits:
            train, test = self.everyone[train], self.everyone[test]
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
            trained, tested = self.counts(fold)
            # If the training rows are just the rest, they tell no more rows apart.
            for counts in [tested] if train is None else [trained, tested]:
                keys = cells * (counts.max() + 1) + counts
                numbers = np.cumsum(np.bincount(keys) > 0)
                if numbers[-1] > MOST_CELLS:
                    return None
                cells = numbers[keys] - 1
        return cells
