"""What the regressors that choose K share: a search for each support."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sklearn.base import MultiOutputMixin

from .._base import SubsetRegressor
from .._choosing import SizeSearch, SquarePaths
from .._designs import Data, Problem
from .._solver import Models, Monitor, Settings, solve
from .._validation import (
    NUMBERS,
    Reading,
    flattened,
    warn_of_limit,
    warner_of_long_search,
)

Searching = TypeVar("Searching", bound=SizeSearch)


def by_target(values: list) -> Any:
    """One search's result, or those of all with NaN for the sizes that one skipped."""
    if len(values) == 1:
        return values[0]
    if not np.ndim(values[0]):
        return np.array(values)
    longest = max(values, key=np.size)
    stacked = np.full((len(values), *longest.shape), np.nan)
    for row, value in zip(stacked, values, strict=True):
        row[tuple(map(slice, value.shape))] = value
    return stacked


class SizeChoosingRegressor(MultiOutputMixin, SubsetRegressor):
    """A regressor that tries each size up to a limit."""

    _K_name = "max_n_nonzero_coefs"
    search = "full"

    def _read(self, X: Any, y: Any, sample_weight: Any, kind: int = NUMBERS) -> Reading:
        reading = super()._read(X, y, sample_weight)
        is_shared = self._shares_support
        return reading if is_shared else reading._replace(data=flattened(reading.data))

    def _search(
        self,
        reading: Reading,
        monitor: Monitor,
        grid: list[Settings],
        new_search: Callable[[SquarePaths], Searching],
    ) -> list[Searching]:
        """Run a search for each support, and fit all rows at the chosen size."""
        data, most = reading.data, reading.layout.n_choices
        grid = [each._replace(K=each.K and min(each.K, most)) for each in grid]
        searches, sizes, models, on_long = [], [], [], warner_of_long_search()

        def run(part: Data, problem: Problem) -> None:
            searches.append(new_search(SquarePaths(part, problem, monitor, grid)))
            settings = searches[-1].run(on_long)
            monitor.report(f"chose K={settings.K}, L={settings.L}")
            sizes.append(settings.K)
            models.append(solve(problem, settings, monitor, self._shares_support))

        with data.problem() as whole:
            if self._shares_support or data.y.ndim == 1:
                run(data, whole)
            else:
                for part in data.by_target():
                    with part.problem() as problem:
                        run(part, problem)
            self._store(reading, whole, Models.stack(models))
        self.sizes_ = np.array(max((search.sizes for search in searches), key=len))
        self.best_size_ = by_target(sizes)
        if any(search.was_cut_off for search in searches):
            warn_of_limit(self.sizes_[-1], self._parameters().K_name)
        return searches
