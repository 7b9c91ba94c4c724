"""Choose K and L by the error on held-out rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem
from .._solver import Monitor, Settings
from ._base import Search

# Mean errors that differ by less than this fraction are tied.
TIED_ERRORS = 1e-10
# An error that drops by this fraction over the upper half of the range is falling.
LEAST_FALL = 0.01


class CrossValidation(Search):
    """A fold is X itself with zero weight on the other rows, so X is never copied."""

    def __init__(
        self,
        data: Data,
        problem: Problem,
        grid: Sequence[Settings],
        monitor: Monitor,
        folds: Sequence[tuple[NDArray, NDArray]],
        selection: str,
    ) -> None:
        super().__init__(data, problem, monitor, grid)
        if not folds:
            raise ValueError("cv gave no folds. A generator can be used only once.")
        self.folds, self.selection = folds, selection
        most_rows = max(np.count_nonzero(self.weigh(train)) for train, _ in folds)
        self.first = max(self.first, 1)
        self.most = min(self.most, int(most_rows) - data.centre)
        # Indexed by L, size and fold.
        self.errors = np.empty((len(grid), 0, len(folds)))

    def weigh(self, rows: NDArray) -> NDArray:
        """The weights of one side of a fold, which may repeat a row."""
        count = len(self.weights)
        weights = self.weights * np.bincount(np.arange(count)[rows], minlength=count)
        if not weights.any():
            raise ValueError(
                "A fold of cv has no training or no test rows with a sample_weight "
                "above zero. Drop the rows of zero weight, or use other folds."
            )
        return weights

    def fold_errors(self, fold: int, sizes: range) -> NDArray:
        train, test = map(self.weigh, self.folds[fold])
        with self.data._replace(weights=train).problem() as problem:
            errors = [
                self.path_errors(problem, each, sizes, test)[0] for each in self.grid
            ]
        self.monitor.report(
            f"fold {fold + 1} of {len(self.folds)}: done up to K={sizes[-1]}"
        )
        return np.array(errors)

    def extend(self, sizes: range) -> int:
        found = self.monitor.map(
            lambda fold: self.fold_errors(fold, sizes), range(len(self.folds))
        )
        self.errors = np.concatenate([self.errors, np.stack(found, axis=2)], axis=1)
        return self.first + self.smallest_within(0.0)[1]

    def is_falling(self) -> bool:
        # With many small effects the error first rises, and falls once most are in.
        means = self.errors.mean(axis=2).min(axis=0)
        return means[-1] < (1 - LEAST_FALL) * means[len(means) // 2] - self.floor

    def smallest_within(self, slack: float) -> tuple[int, int]:
        """The positions of the L and the smallest size within `slack` of the best."""
        means = self.errors.mean(axis=2)

        def near_best(values: NDArray, slack: float) -> NDArray:
            return values <= values.min() * (1 + TIED_ERRORS) + self.floor + slack

        size = int(near_best(means, slack).any(axis=0).argmax())
        return int(near_best(means[:, size], 0.0).argmax()), size

    def choice(self) -> Settings:
        self.best_setting, size = self.smallest_within(0.0)
        if self.selection == "1se" and len(self.folds) > 1:
            spread = self.errors[self.best_setting, size].std(ddof=1)
            self.best_setting, size = self.smallest_within(
                spread / len(self.folds) ** 0.5
            )
        return self.grid[self.best_setting]._replace(K=self.first + size)

    @property
    def mse(self) -> NDArray:
        with np.errstate(over="ignore"):
            return self.errors * self.unit * self.unit
