"""Choose K, L and alpha by the error on held-out rows."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem
from .._passes import CrossProducts
from .._solver import Monitor, Settings
from ._base import FIRST_RANGE, Path, Search
from ._folds import Folds, SharedProducts
from ._rules import best_position, is_falling

# An error that is this many times smaller than its terms is taken from the rows.
MOST_CANCELLATION = 1e5


class CrossValidation(Search):
    """A fold is X itself with zero weight on the other rows, so X is never copied."""

    def __init__(
        self,
        data: Data,
        problem: Problem,
        grid: Sequence[Settings],
        monitor: Monitor,
        folds: Folds,
        selection: str,
    ) -> None:
        super().__init__(data, problem, monitor, grid)
        self.folds, self.selection, self.table = folds, selection, problem.table
        most_rows = max(
            np.count_nonzero(folds.weights(fold, self.weights)[0])
            for fold in range(len(folds))
        )
        self.first = max(self.first, 1)
        self.most = min(self.most, int(most_rows) - data.centre)
        pool = max(each.L for each in grid) * (self.limit or FIRST_RANGE)
        if self.groups is not None:
            pool *= self.table.n_features // max(self.most, 1)
        self.shared = SharedProducts.if_worthwhile(
            folds, self.table, self.Y, problem.targets.scales, pool
        )
        # Indexed by setting, size and fold.
        self.errors = np.empty((len(grid), 0, len(folds)))

    def errors_from_products(
        self, path: Path, train: CrossProducts, test: CrossProducts
    ) -> NDArray | None:
        """The held-out errors, or None if too many of their digits would cancel."""
        n, (n_sizes, n_tasks, _) = self.table.n_features, path.coef.shape
        J = np.concatenate([path.columns, np.arange(n, n + n_tasks)])
        residuals: NDArray = np.empty((n_sizes, n_tasks, len(J)))
        residuals[..., :-n_tasks], residuals[..., -n_tasks:] = (
            path.coef,
            np.eye(n_tasks) / -self.unit,
        )
        residuals = residuals.reshape(-1, len(J))
        shift = (
            test.mean_less(train) if self.data.centre else test.anchor + test.rest
        )[J]
        moments = test.matrix[J][:, J] / test.weight + shift * shift[:, None]
        errors = ((residuals @ moments) * residuals).sum(axis=1)
        terms = (abs(residuals) @ np.sqrt(moments.diagonal())) ** 2
        if (errors * MOST_CANCELLATION < terms).any():
            return None
        return errors.reshape(n_sizes, n_tasks).sum(axis=1) / n_tasks

    def fold_errors(self, fold: int, sizes: range) -> NDArray:
        train, test = self.folds.weights(fold, self.weights)
        data, errors = self.data._replace(weights=train), []
        sides = self.shared.of(fold) if self.shared else []
        with (
            nullcontext(data.fold(self.table, sides[0]))
            if sides
            else data.problem() as problem
        ):
            # Condensing a category needs the sparse table itself.
            shared = (
                problem.remembering()
                if self.has_alphas and self.groups is None
                else problem
            )
            for settings in self.grid:
                path = self.path(shared, settings, sizes)
                found = self.errors_from_products(path, *sides) if sides else None
                errors.append(
                    self.errors_on_rows(problem, path, test) if found is None else found
                )
        self.monitor.report(
            f"fold {fold + 1} of {len(self.folds)}: done up to K={sizes[-1]}"
        )
        return np.array(errors)

    def extend(self, sizes: range) -> int:
        found = self.monitor.map(
            lambda fold: self.fold_errors(fold, sizes), range(len(self.folds))
        )
        self.errors = np.concatenate([self.errors, np.stack(found, axis=2)], axis=1)
        return self.first + best_position(self.errors, self.floor)[1]

    def is_falling(self) -> bool:
        return is_falling(self.errors, self.floor)

    def choice(self) -> Settings:
        self.best_setting, size = best_position(self.errors, self.floor, self.selection)
        return self.grid[self.best_setting]._replace(K=self.first + size)

    @property
    def mse(self) -> NDArray:
        with np.errstate(over="ignore"):
            return self.errors * self.unit * self.unit
