"""Paths of least-squares models in a compact form, and their errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._designs import Data, Problem, epsilon
from ..._solver import Monitor, Settings, solve_paths

# The residual of an exact fit, in units of the precision of X.
EXACT_FIT = 64
# A search with no stated limit starts with this many sizes.
FIRST_RANGE = 100


class ScaledPath(NamedTuple):
    """The models of some sizes, on the columns that any of them uses."""

    columns: NDArray
    # Indexed by size, task and column, and divided by the search's unit.
    coef: NDArray
    # As K counts them, and as degrees of freedom.
    sizes: NDArray
    degrees: NDArray


class ScaledPaths:
    """Works in units of y's spread, so that no squared error leaves the range of a
    float. `data.y` is one target, or several that share their columns."""

    def __init__(
        self, data: Data, problem: Problem, weights: NDArray, monitor: Monitor
    ) -> None:
        self.Y, self.monitor = data.y.reshape(len(data.y), -1), monitor
        design, targets = problem
        total_weight = (weights / weights.max()).sum()
        norm = np.hypot.reduce(targets.scales)
        self.unit = float(norm / np.sqrt(total_weight * len(targets.scales))) or 1.0
        resolution = np.hypot.reduce(
            targets.resolution * (targets.scales / (norm or 1))
        )
        # Mean squared errors below this are rounding.
        self.floor = float(resolution + EXACT_FIT * epsilon(design.dtype)) ** 2

    def path(
        self, problem: Problem, settings: Settings, sizes: Sequence[int]
    ) -> ScaledPath:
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
        return ScaledPath(
            J,
            coef.reshape(len(sizes), n_tasks, len(J)),
            models.counts[::n_tasks],
            models.degrees[::n_tasks],
        )

    def errors_on_rows(
        self, problem: Problem, path: ScaledPath, weights: NDArray
    ) -> NDArray:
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
