"""Paths of least-squares models, and their errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import FEW_LEVELS, Data, Problem, epsilon
from .._kernel import product
from .._passes import CrossProducts
from .._solver import Monitor, Settings, independent_forced, solve_paths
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
# Folds are kept between ranges if there are this few, and their vectors are this small.
MOST_KEPT, KEPT_BYTES = 10, 2**25
# The multiplications of refinement, for each K² n.
SWAPS = {None: 0, "swap": 2, "restart": 40}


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
        self.most = self.n_choices = settings.count(np.flatnonzero(design.scales))
        self.has_alphas = len({each.alpha for each in grid}) > 1
        is_costly = self.has_alphas or settings.has_rule
        self.is_one_call = not (settings.refine or settings.has_rule)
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
        J = settings.terms.completed(J) if settings.terms else J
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
        self.shared, groups = None, settings.groups
        # Large categories are condensed from the table itself.
        if (
            groups is None
            or not self.table.has_levels
            or np.bincount(groups).max() <= FEW_LEVELS
        ):
            scales = self.problem.targets.scales
            self.shared = SharedProducts.if_worthwhile(
                folds, self.table, self.Y, scales, pool
            )
        # While the range may widen, a few folds keep what they have worked out.
        m, n = self.table.n_samples, self.table.n_features
        self.suits_threads = self.table.capabilities.is_local
        self.is_kept = self.suits_threads and (settings.K is None or settings.is_fast)
        self.is_kept &= (
            len(folds) <= MOST_KEPT and 32 * len(folds) * (m + n) < KEPT_BYTES
        )
        self.kept: dict[int, tuple] = {}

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
        moments = test.matrix[J].take(J, axis=1) / test.weight + shift * shift[:, None]
        errors = (product(np.ascontiguousarray(residuals.T), moments) * residuals).sum(
            axis=1
        )
        terms = (abs(residuals) * np.sqrt(moments.diagonal())).sum(axis=1) ** 2
        if (errors * MOST_CANCELLATION < terms).any():
            return None
        return errors.reshape(n_sizes, n_tasks).sum(axis=1) / n_tasks

    def work(self, settings: Settings, sizes: NDArray) -> NDArray:
        design = self.problem.design
        n, rows = design.n_features, min(design.n_samples, design.n_features)
        widths = np.minimum(sizes * n / max(self.n_choices, 1), rows)
        pools = np.minimum(settings.L * widths, rows)
        # Growth fetches and projects. Each new pool is pruned, and each model swapped.
        work = settings.L * (rows + pools) * n * n / max(self.n_choices, 1) / 2
        work += (pools > widths) * (pools < rows) * pools**3 / 8
        return work + SWAPS[settings.refine] * widths**2 * n

    def open_fold(self, fold: int, train: NDArray) -> tuple[Problem, Problem, list]:
        """A fold's problem, the same for the search, and any cross-products."""
        data = self.data._replace(weights=train)
        if self.shared:
            sides = self.shared.of(fold)
            problem = data.fold(self.table, sides[0])
            return problem, problem, [sides[0]._replace(matrix=train[:0]), sides[1]]
        problem, has_groups = data.open(), self.grid[0].groups is not None
        # A wide table's one path is better screened.
        is_wide = (
            self.table.n_features > self.table.n_samples
            and self.table.capabilities.is_dense
        )
        is_shared = self.has_alphas or (
            self.is_kept and (not is_wide or self.grid[0].has_rule)
        )
        return problem, problem.remembering(has_groups) if is_shared else problem, []

    def fold_errors(
        self, fold: int, grid: Sequence[Settings], sizes: Sequence[int]
    ) -> tuple[NDArray, bool]:
        (train, test), errors = self.folds.weights(fold, self.weights), []
        problem, searched, sides = self.kept.get(fold) or self.open_fold(fold, train)
        if self.is_kept:
            self.kept[fold] = problem, searched, sides
        try:
            for settings in grid:
                path = self.path(searched, settings, sizes)
                if settings.terms:
                    # A level that this fold never saw is to have no effect.
                    settings.terms.centre(path.columns, path.coef, problem.design.means)
                found = self.errors_from_products(path, *sides) if sides else None
                errors.append(
                    self.errors_on_rows(problem, path, test) if found is None else found
                )
        finally:
            if not sides:
                problem.design.store.close()
        return np.array(errors), True
