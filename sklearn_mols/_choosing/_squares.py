"""Paths of least-squares models, and their errors."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem, epsilon
from .._passes import CrossProducts
from .._records import Monitor, Settings
from .._search import independent_forced, solve_paths
from ._folds import Folds, SharedProducts
from ._sizes import Paths

# A search with no stated limit starts with this many sizes.
FIRST_RANGE = 100
# With several penalties, or a constraint, each size costs more.
SHORT_RANGE = 20

# The residual of an exact fit, in units of the precision of X.
EXACT_FIT = 64
# An error that is this many times smaller than its terms is taken from the rows.
MOST_CANCELLATION = 1e5


class Path(NamedTuple):
    """The models of some sizes, on the columns that any of them uses."""

    columns: NDArray
    # Indexed by size, task and column, and divided by the search's unit.
    coef: NDArray
    # As K counts them, and as degrees of freedom.
    sizes: NDArray
    degrees: NDArray


class SquarePaths(Paths):
    def __init__(
        self, data: Data, problem: Problem, monitor: Monitor, grid: Sequence[Settings]
    ) -> None:
        """`data.y` is one target, or several that share their columns."""
        self.data, self.monitor = data, monitor
        forced = independent_forced(
            problem, max(grid, key=lambda each: float(each.alpha))
        )
        self.grid = [settings._replace(forced=forced) for settings in grid]
        self.weights = np.ones(len(data.y)) if data.weights is None else data.weights
        self.Y = data.y.reshape(len(data.y), -1)
        design, targets = problem
        total = (self.weights / self.weights.max()).sum()
        scale = np.hypot.reduce(targets.scales)
        self.unit = float(scale / np.sqrt(total * len(targets.scales))) or 1.0
        resolution = np.hypot.reduce(
            targets.resolution * (targets.scales / (scale or 1))
        )
        # Mean squared errors below this are rounding.
        self.floor = float(resolution + EXACT_FIT * epsilon(design.dtype)) ** 2
        settings, self.problem = self.grid[0], problem
        self.first = settings.n_forced
        self.most = settings.count(np.flatnonzero(design.scales))
        self.has_alphas = len({each.alpha for each in grid}) > 1
        is_costly = self.has_alphas or settings.has_rule
        self.first_range = SHORT_RANGE if is_costly else FIRST_RANGE

    def path(self, problem: Problem, settings: Settings, sizes: Sequence[int]) -> Path:
        settings = settings._replace(errors_only=True)
        (models,) = solve_paths(
            problem, settings, self.monitor, sizes, shared_support=True
        )
        values, (rows, columns) = models.entries()
        is_used = np.zeros(models.n_features, bool)
        is_used[columns] = True
        J = np.flatnonzero(is_used)
        coef = np.zeros((len(models.sizes), len(J)))
        coef[rows, np.searchsorted(J, columns)] = values / self.unit
        n_tasks = self.Y.shape[1]
        return Path(
            J,
            coef.reshape(len(sizes), n_tasks, len(J)),
            models.counts[::n_tasks],
            models.degrees[::n_tasks],
        )

    def errors_on_rows(self, problem: Problem, path: Path, weights: NDArray) -> NDArray:
        """The mean squared error of each size, under any weights."""
        weights = weights / weights.max()
        weights /= weights.sum()
        errors = np.zeros(len(path.sizes))
        for task, mean in enumerate(problem.targets.means):
            y = (self.Y[:, task].astype(np.float64) - mean) / self.unit
            errors += problem.table.squared_errors(
                path.columns, path.coef[:, task], y, weights
            )
        return errors / self.Y.shape[1]

    def split(self, folds: Folds) -> None:
        """A fold is X itself with zero weight on the other rows: X is never copied."""
        self.folds, self.table, settings = folds, self.problem.table, self.grid[0]
        trains = (folds.weights(fold, self.weights)[0] for fold in range(len(folds)))
        most_rows = max(int(np.count_nonzero(train)) for train in trains)
        self.most = min(self.most, most_rows - self.data.centre)
        pool = max(each.L for each in self.grid) * (settings.K or FIRST_RANGE)
        if settings.groups is not None:
            pool *= self.table.n_features // max(self.most, 1)
        self.shared = SharedProducts.if_worthwhile(
            folds, self.table, self.Y, self.problem.targets.scales, pool
        )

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

    def fold_errors(self, fold: int, sizes: Sequence[int]) -> tuple[NDArray, bool]:
        train, test = self.folds.weights(fold, self.weights)
        data, errors = self.data._replace(weights=train), []
        sides = self.shared.of(fold) if self.shared else []
        known = sides and nullcontext(data.fold(self.table, sides[0]))
        with known or data.problem() as problem:
            # Condensing a category needs the sparse table itself.
            remembers = self.has_alphas and self.grid[0].groups is None
            shared = problem.remembering() if remembers else problem
            for settings in self.grid:
                path = self.path(shared, settings, sizes)
                found = self.errors_from_products(path, *sides) if sides else None
                errors.append(
                    self.errors_on_rows(problem, path, test) if found is None else found
                )
        return np.array(errors), True
