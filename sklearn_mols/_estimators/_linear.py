"""What the linear estimators share. Each is its parameters, a task and a size rule."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from .._dataset import (
    Dataset,
    Task,
    encode,
    warn_if_forced_are_idle,
    warn_of_large_groups,
    warn_of_separation,
)
from .._model import Model
from .._objectives import LinearFit, Objective
from .._solver import Monitor, Settings
from .._tables import Table
from .._terms import Term, TermFinder
from .._validation import SearchOptions, TableOptions
from ._base import Predictor, SubsetEstimator
from ._coefficients import categories, coefficients, gap_effects, linear_model


class LinearEstimator(SubsetEstimator):
    """A subclass gives its `_task` and `_search_options`, and may change `_choose`."""

    def _search_options(self, task: Task) -> list[SearchOptions]:
        """The parameters of the search. With several, `_choose` picks among them."""
        raise NotImplementedError

    def _fitted_options(self, task: Task) -> list[SearchOptions]:
        """The options that the fitted model has, once or for each target."""
        return self._search_options(task)

    def _terms(self, finder: TermFinder) -> list[Term]:
        """The candidates, for a table that has a category or a gap."""
        return finder.terms()

    def _encode(
        self, X: Table, y: Table, sample_weight: Any, options: TableOptions
    ) -> Dataset:
        return encode(X, y, sample_weight, self._task(y), options, self._terms)

    def _search(self, dataset: Dataset, monitor: Monitor, metadata: dict) -> Model:
        grid = [dataset.settings(each) for each in self._search_options(dataset.task)]
        with dataset.objective(monitor) as objective:
            fit = self._choose(objective, grid, dataset, metadata)
            self._warn_of(fit, objective, dataset)
            return linear_model(fit, objective, dataset)

    def _choose(
        self,
        objective: Objective,
        grid: list[Settings],
        dataset: Dataset,
        metadata: dict,
    ) -> LinearFit:
        """The rule for the size, which sets its own attributes. Here K is given."""
        return objective.fit(grid[0])

    def _warn_of(self, fit: LinearFit, objective: Objective, dataset: Dataset) -> None:
        """Warn of whatever in the fit is probably a mistake."""
        features = dataset.features
        warn_if_forced_are_idle(fit.columns, features)
        warn_of_large_groups(fit.columns, features, objective.design.rows.max_rank)
        if not (
            fit.is_finite or self._fitted_options(dataset.task)[0].penalty.strength
        ):
            warn_of_separation(fit, dataset)


class LinearPredictor(LinearEstimator, Predictor):
    """Shows its model as coefficients."""

    @property
    def coef_(self) -> NDArray:
        """Each column's slope, or else the standard deviation of its effect."""
        check_is_fitted(self)
        return self._model.by_output(coefficients(self._model))

    @property
    def levels_(self) -> list:
        """Each chosen category's levels, and None for any other column."""
        check_is_fitted(self)
        found: list = [None] * self.n_features_in_
        for j, (levels, _) in categories(self._model).items():
            found[j] = np.fromiter(levels, object, len(levels))
        return found

    @property
    def effects_(self) -> list:
        """The effect of each of those levels."""
        check_is_fitted(self)
        found: list = [None] * self.n_features_in_
        for j, (_, effects) in categories(self._model).items():
            found[j] = self._model.by_output(effects)
        return found

    @property
    def missing_effects_(self) -> NDArray:
        """The effect of a gap in each numeric column."""
        check_is_fitted(self)
        return self._model.by_output(gap_effects(self._model))
