"""What the estimators share: reading their input and storing their result."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import Tags

from ._designs import Problem
from ._linear import linear_scores, store_linear
from ._solver import Models, Monitor, Settings, solve
from ._tables import naming_bad_values, wrap
from ._validation import (
    NUMBERS,
    Features,
    Parameters,
    Reading,
    as_precise_as,
    make_monitor,
    make_settings,
    read,
    record_columns,
    refuse_positive,
    require_room_for,
    warn_if_unfinished,
    warn_of_choice,
)

Sized = TypeVar("Sized", bound="FixedSizeEstimator")
Fit = TypeVar("Fit", bound=Callable)


def all_or_nothing(fit: Fit) -> Fit:
    """Make a failed or interrupted `fit` leave the estimator as it was."""

    @wraps(fit)
    def guarded(self: Any, X: Any, y: Any, *args: Any, **kwargs: Any) -> Any:
        before = vars(self).copy()
        try:
            with naming_bad_values(wrap(X), wrap(y, "y")):
                return fit(self, X, y, *args, **kwargs)
        except BaseException:
            self.__dict__ = before
            raise

    return cast(Fit, guarded)


class SubsetEstimator(BaseEstimator):
    """An estimator that chooses columns."""

    # Whether all targets use the same columns.
    _shares_support = False

    _K_name = "n_nonzero_coefs"

    # Old pickles do not carry these.
    alpha: Any = 0.0
    positive = False
    feature_groups: Any = None
    categorical_features: Any = None
    missing_values = "error"

    coef_: NDArray
    intercept_: Any
    n_features_in_: int
    fit_intercept: bool
    n_jobs: int | None
    verbose: int
    # One value, or one for each target.
    support_: NDArray
    indices_: Any
    n_nonzero_coefs_: Any
    n_iter_: Any

    def _keep(self, arguments: dict[str, Any]) -> None:
        """Store a constructor's arguments as they are, each under its own name."""
        for name, value in arguments.items():
            if name != "self":
                setattr(self, name, value)

    def _parameters(self) -> Parameters:
        return Parameters.of(self, self._K_name)

    def _penalty(self) -> Any:
        """The chosen or the given `alpha` of the settings."""
        return getattr(self, "alpha_", self.alpha)

    def _read(self, X: Any, y: Any, sample_weight: Any, kind: int = NUMBERS) -> Reading:
        reading = read(wrap(X), wrap(y, "y"), sample_weight, self._parameters(), kind)
        record_columns(self, wrap(X))
        return reading

    def _settings(self, reading: Reading, least: int = 1, **changes: Any) -> Settings:
        given = self._parameters()._replace(**changes)
        settings = make_settings(given, reading.layout, least)
        is_shared = self._shares_support and reading.data.y[0].size > 1
        refuse_positive(settings, is_shared, "several targets that share their columns")
        return settings

    def _store_columns(
        self, layout: Features, chosen: list[NDArray], is_single: bool = True
    ) -> None:
        """Set the attributes of one choice of the caller's columns, or of one for each
        target."""
        self.__dict__.pop("selected_groups_", None)
        if groups := layout.groups:
            numbers = [groups.of(np.r_[layout.forced, columns]) for columns in chosen]
            chosen = [groups.columns_in(each) for each in numbers]
            labels = [groups.labels[each] for each in numbers]
            self.selected_groups_ = labels[0] if is_single else labels
        support = np.zeros((len(chosen), layout.n_features), bool)
        for row, columns in zip(support, chosen, strict=True):
            row[columns] = True
        if is_single:
            self.support_, self.indices_ = support[0], chosen[0]
            self.n_nonzero_coefs_ = len(chosen[0])
        else:
            self.support_, self.indices_ = support, chosen
            self.n_nonzero_coefs_ = np.array(list(map(len, chosen)), np.intp)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        named = self.categorical_features
        tags.input_tags.sparse = isinstance(named, str | None) or not np.size(named)
        tags.input_tags.categorical = named is not None
        tags.input_tags.allow_nan = self.missing_values == "indicate"
        tags.target_tags.required = True
        return tags


class SubsetRegressor(RegressorMixin, SubsetEstimator):
    """An estimator that predicts from the columns it chose."""

    def _store(self, reading: Reading, problem: Problem, models: Models) -> None:
        layout, y = reading.layout, reading.data.y
        warn_of_choice(models.indices(0), layout, problem.max_rank())
        dtype = problem.design.dtype
        coef = as_precise_as(models.dense(), dtype)
        intercept: Any = 0.0
        if self.fit_intercept:
            intercepts = models.intercepts(problem.table.means, problem.targets.means)
            intercept = as_precise_as(intercepts, dtype)[0 if y.ndim == 1 else ...]
        coef = coef[0] if y.ndim == 1 else coef
        store_linear(self, layout, problem.table, coef, intercept)
        is_single = self._shares_support or y.ndim == 1
        rows = range(1 if is_single else y.shape[1])
        chosen = [layout.of(models.indices(row)) for row in rows]
        self._store_columns(layout, chosen, is_single)
        if models.n_rounds is not None:
            rounds = models.n_rounds
            self.n_iter_ = int(rounds[0]) if is_single else rounds.copy()

    def predict(self, X: Any) -> Any:
        """Predict with the linear model.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The rows to predict for.

        Returns
        -------
        y : ndarray of shape (n_samples,) or (n_samples, n_targets)
            The predictions. They are a lazy Dask array if X is one.
        """
        return linear_scores(self, X)


class MultiTaskMixin(SubsetEstimator):
    """An estimator for several targets on the same columns."""

    _shares_support = True

    def _read(self, X: Any, y: Any, sample_weight: Any, kind: int = NUMBERS) -> Reading:
        reading = super()._read(X, y, sample_weight)
        if reading.data.y.ndim == 1:
            single = type(self).__name__.removeprefix("MultiTask")
            raise ValueError(f"y is 1D. For a single target, use {single}.")
        return reading

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.single_output = False
        return tags


class FixedSizeEstimator(SubsetEstimator):
    """An estimator that is told K or tol."""

    def __init__(
        self,
        n_nonzero_coefs: int | None = None,
        *,
        L: int = 3,
        tol: float | None = None,
        max_iter: int | None = None,
        pruning: str = "residual",
        refine: str | None = None,
        always_include: ArrayLike | None = None,
        alpha: float = 0.0,
        positive: bool = False,
        feature_groups: Any = None,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
        categorical_features: Any = None,
        missing_values: str = "error",
    ) -> None:
        self._keep(locals())

    @all_or_nothing
    def fit(
        self: Sized, X: Any, y: Any, sample_weight: ArrayLike | None = None
    ) -> Sized:
        """Choose the columns that fit y best.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets. A selector also takes classes.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(self.n_jobs, self.verbose)
        self._fit(X, y, sample_weight, monitor)
        monitor.report(f"done, with {np.max(self.n_nonzero_coefs_)} columns")
        return self

    def _fit(self, X: Any, y: Any, sample_weight: Any, monitor: Monitor) -> None:
        raise NotImplementedError

    def _solve(self, problem: Problem, settings: Settings, monitor: Monitor) -> Models:
        models = solve(problem, settings, monitor, self._shares_support)
        warn_if_unfinished(models, settings)
        return models


class FixedSizeRegressor(MultiOutputMixin, SubsetRegressor, FixedSizeEstimator):
    def _fit(self, X: Any, y: Any, sample_weight: Any, monitor: Monitor) -> None:
        reading = self._read(X, y, sample_weight)
        settings = self._settings(reading)
        require_room_for(reading.data.y[0].size, reading.layout.width)
        with reading.data.problem() as problem:
            self._store(reading, problem, self._solve(problem, settings, monitor))
