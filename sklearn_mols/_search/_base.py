"""A search over sizes that widens until the best one is well inside it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem, epsilon
from .._solver import Monitor, Settings, independent_forced, solve_paths
from ._rules import widen

# A search with no stated limit starts with this many sizes.
FIRST_RANGE = 100
# With several penalties, or a constraint, each size costs more.
SHORT_RANGE = 20

# The residual of an exact fit, in units of the precision of X.
EXACT_FIT = 64


class Path(NamedTuple):
    """The models of some sizes, on the columns that any of them uses."""

    columns: NDArray
    # Indexed by size, task and column, and divided by the search's unit.
    coef: NDArray
    # As K counts them, and as degrees of freedom.
    sizes: NDArray
    degrees: NDArray


class Search(ABC):
    """Errors are in units of `unit` squared, so that they stay in range."""

    # The sizes tried, and whether a stated limit may have hidden a better one.
    sizes: range
    was_cut_off: bool

    def __init__(
        self, data: Data, problem: Problem, monitor: Monitor, grid: Sequence[Settings]
    ) -> None:
        """`data.y` is one target, or several that share their columns."""
        self.data, self.monitor, self.limit = data, monitor, grid[0].K
        forced = independent_forced(
            problem, max(grid, key=lambda each: float(each.alpha))
        )
        self.grid = [settings._replace(forced=forced) for settings in grid]
        self.weights = np.ones(len(data.y)) if data.weights is None else data.weights
        self.Y = data.y.reshape(len(data.y), -1)
        design, targets = problem
        self.n_usable = int(np.count_nonzero(design.scales))
        total = (self.weights / self.weights.max()).sum()
        scale = np.hypot.reduce(targets.scales)
        self.unit = float(scale / np.sqrt(total * len(targets.scales))) or 1.0
        resolution = np.hypot.reduce(
            targets.resolution * (targets.scales / (scale or 1))
        )
        # Mean squared errors below this are rounding.
        self.floor = float(resolution + EXACT_FIT * epsilon(design.dtype)) ** 2
        # The smallest size to try, and the largest that can differ from the rest.
        self.first, self.most = len(forced), self.n_usable
        self.groups = groups = grid[0].groups
        if groups is not None:
            self.first, self.most = (
                len(set(groups[forced])),
                len(set(groups[design.scales > 0])),
            )
        self.has_alphas = len({each.alpha for each in grid}) > 1
        is_costly = self.has_alphas or grid[0].positive or groups is not None
        self.first_range = SHORT_RANGE if is_costly else FIRST_RANGE

    @abstractmethod
    def extend(self, sizes: range) -> int:
        """Try some further sizes. Return the size with the best score so far."""

    @abstractmethod
    def choice(self) -> Settings:
        """The settings to fit all rows with."""

    def is_falling(self) -> bool:
        """Whether the score is on its way down, though a small size is still best."""
        return False

    def run(self) -> Settings:
        def extend(sizes: range) -> tuple[int, bool]:
            return self.extend(sizes), self.is_falling()

        self.sizes, self.was_cut_off = widen(
            extend, self.first, self.most, self.limit, self.first_range
        )
        return self.choice()

    def path(self, problem: Problem, settings: Settings, sizes: range) -> Path:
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
