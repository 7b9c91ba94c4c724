"""What the regressors that choose K share: a search for each support."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sklearn.base import MultiOutputMixin

from .._base import SubsetRegressor
from .._checks._data import flattened
from .._checks._parameters import (
    make_settings,
)
from .._checks._results import warn_of_limit
from .._designs import Data, Problem
from .._search import Search
from .._solver import Models, Monitor, Settings, solve

Searching = TypeVar("Searching", bound=Search)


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

    max_n_nonzero_coefs: int | None
    pruning: str
    refine: str | None

    def _check_data(self, X: Any, y: Any, sample_weight: Any) -> Data:
        data = super()._check_data(X, y, sample_weight)
        return data if self._shares_support else flattened(data)

    def _limit(self) -> tuple[str, Any]:
        """The parameter that limits K, and its value."""
        return "max_n_nonzero_coefs", self.max_n_nonzero_coefs

    def _settings(self, L: Any, alpha: Any) -> Settings:
        """The settings, with K the stated limit or None."""
        n, (name, limit) = self.n_features_in_, self._limit()
        settings = make_settings(
            n,
            limit,
            L,
            self.pruning,
            self.refine,
            K_name=name,
            alpha=alpha,
            **self._constraints(),
        )
        most = n if settings.groups is None else int(settings.groups.max()) + 1
        return settings._replace(K=None if limit is None else min(limit, most))

    def _search(
        self,
        data: Data,
        monitor: Monitor,
        new_search: Callable[[Data, Problem], Searching],
    ) -> list[Searching]:
        """Run a search for each support, and fit all rows at the chosen size."""
        searches, sizes, models = [], [], []

        def run(part: Data, problem: Problem) -> None:
            searches.append(new_search(part, problem))
            settings = searches[-1].run()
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
            self._store(whole, Models.stack(models), data.y)
        self.sizes_ = np.array(max((search.sizes for search in searches), key=len))
        self.best_size_ = by_target(sizes)
        if any(search.was_cut_off for search in searches):
            warn_of_limit(self.sizes_[-1], self._limit()[0])
        return searches
