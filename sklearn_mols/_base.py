"""What the estimators share: reading their input and storing their result."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._checks._data import (
    all_finite,
    check_matrix,
    check_targets,
    check_weights,
    column_rounding,
    naming_bad_values,
)
from ._checks._groups import Groups, check_groups
from ._checks._parameters import (
    check_flag,
    make_monitor,
    make_settings,
    named_columns,
    positions_of,
    refuse_positive,
)
from ._checks._results import (
    as_precise_as,
    require_room_for,
    warn_if_forced_are_idle,
    warn_if_unfinished,
    warn_of_large_groups,
)
from ._designs import Data, Problem
from ._solver import Models, Monitor, Settings, solve

Sized = TypeVar("Sized", bound="FixedSizeEstimator")
Fit = TypeVar("Fit", bound=Callable)


def all_or_nothing(fit: Fit) -> Fit:
    """Make a failed or interrupted `fit` leave the estimator as it was."""

    @wraps(fit)
    def guarded(self: Any, X: Any, y: Any, *args: Any, **kwargs: Any) -> Any:
        before = vars(self).copy()
        try:
            with naming_bad_values(X=X, y=y):
                return fit(self, X, y, *args, **kwargs)
        except BaseException:
            self.__dict__ = before
            raise

    return cast(Fit, guarded)


def linear_scores(model: Any, X: Any) -> Any:
    check_is_fitted(model)
    matrix = check_matrix(X)
    validate_data(model, X, skip_check_array=True, reset=False)
    matrix, coef = all_finite(X, matrix), model.coef_.T
    if isinstance(matrix, np.ndarray) and matrix.dtype != coef.dtype:
        # A product would convert all of X.
        used = np.atleast_2d(model.coef_).any(axis=0)
        matrix, coef = matrix[:, used], coef[used]
    return matrix @ coef + model.intercept_


class SubsetEstimator(BaseEstimator):
    """An estimator that chooses columns."""

    # Whether all targets use the same columns.
    _shares_support = False

    # Old pickles do not carry these.
    alpha: Any = 0.0
    positive = False
    feature_groups: Any = None

    n_features_in_: int
    always_include: Any
    fit_intercept: bool
    # One value, or one for each target.
    support_: NDArray
    indices_: Any
    n_nonzero_coefs_: Any
    n_iter_: Any

    def _read(self, X: Any, y: Any, sample_weight: Any) -> Data:
        centre = check_flag("fit_intercept", self.fit_intercept)
        matrix = check_matrix(X)
        m = matrix.shape[0]
        targets = check_targets(y, m)
        weights = check_weights(sample_weight, m)
        roundings = column_rounding(X, matrix), column_rounding(y, targets)
        return Data(matrix, targets, weights, centre, None, *roundings)

    def _check_data(self, X: Any, y: Any, sample_weight: Any) -> Data:
        data = self._read(X, y, sample_weight)
        if type(X) is np.ndarray and self._names() is None:
            # Looking for names would take a sixth of a small fit.
            self.n_features_in_ = X.shape[1]
        else:
            validate_data(self, X, skip_check_array=True)
        return data

    def _names(self) -> NDArray | None:
        return getattr(self, "feature_names_in_", None)

    def _forced(self) -> NDArray:
        given, n = self.always_include, self.n_features_in_
        positions = positions_of(None if given is None else self._names())
        return named_columns("always_include", given, n, positions)

    def _groups(self) -> Groups | None:
        return check_groups(self.feature_groups, self.n_features_in_, self._names())

    def _constraints(self) -> dict[str, Any]:
        """The arguments of `make_settings` that say what may be chosen."""
        groups = self._groups()
        numbers = groups.numbers if groups else None
        return {"forced": self._forced(), "positive": self.positive, "groups": numbers}

    def _check_sharing(self, settings: Settings, y: NDArray) -> None:
        is_shared = self._shares_support and y[0].size > 1
        refuse_positive(settings, is_shared, "several targets that share their columns")

    def _store(self, problem: Problem, models: Models, y: NDArray) -> None:
        is_single = self._shares_support or y.ndim == 1
        n_rounds = int(models.n_rounds[0]) if is_single else models.n_rounds.copy()
        rows = range(1 if is_single else y.shape[1])
        self._store_columns([models.indices(row) for row in rows], is_single)
        self.n_iter_ = n_rounds

    def _store_columns(self, chosen: list[NDArray], is_single: bool) -> None:
        """Set the attributes that describe one choice of columns, or one for each
        target."""
        self.__dict__.pop("selected_groups_", None)
        if groups := self._groups():
            numbers = [groups.of(np.r_[self._forced(), columns]) for columns in chosen]
            chosen = [groups.columns_in(each) for each in numbers]
            labels = [groups.labels[each] for each in numbers]
            self.selected_groups_ = labels[0] if is_single else labels
        support = np.zeros((len(chosen), self.n_features_in_), bool)
        for row, columns in zip(support, chosen, strict=True):
            row[columns] = True
        if is_single:
            self.support_, self.indices_ = support[0], chosen[0]
            self.n_nonzero_coefs_ = len(chosen[0])
        else:
            self.support_, self.indices_ = support, chosen
            self.n_nonzero_coefs_ = np.array(
                [len(columns) for columns in chosen], np.intp
            )

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = True
        return tags


class SubsetRegressor(RegressorMixin, SubsetEstimator):
    """An estimator that predicts from the columns it chose."""

    def _store(self, problem: Problem, models: Models, y: NDArray) -> None:
        warn_if_forced_are_idle(
            models.indices(0), self._forced(), self._names(), self._groups()
        )
        warn_of_large_groups(models.indices(0), self._groups(), problem.max_rank())
        dtype = problem.design.dtype
        coef = as_precise_as(models.dense(), dtype)
        intercept: Any = 0.0
        if self.fit_intercept:
            intercepts = models.intercepts(problem.table.means, problem.targets.means)
            intercept = as_precise_as(intercepts, dtype)[0 if y.ndim == 1 else ...]
        self.coef_, self.intercept_ = coef[0] if y.ndim == 1 else coef, intercept
        super()._store(problem, models, y)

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

    def _check_data(self, X: Any, y: Any, sample_weight: Any) -> Data:
        data = super()._check_data(X, y, sample_weight)
        if data.y.ndim == 1:
            single = type(self).__name__.removeprefix("MultiTask")
            raise ValueError(f"y is 1D. For a single target, use {single}.")
        return data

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
    ) -> None:
        self.n_nonzero_coefs = n_nonzero_coefs
        self.L = L
        self.tol = tol
        self.max_iter = max_iter
        self.pruning = pruning
        self.refine = refine
        self.always_include = always_include
        self.alpha = alpha
        self.positive = positive
        self.feature_groups = feature_groups
        self.fit_intercept = fit_intercept
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _settings(self) -> Settings:
        return make_settings(
            self.n_features_in_,
            self.n_nonzero_coefs,
            self.L,
            self.pruning,
            self.refine,
            self.tol,
            self.max_iter,
            alpha=self.alpha,
            **self._constraints(),
        )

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
            The targets.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(self.n_jobs, self.verbose)
        data = self._check_data(X, y, sample_weight)
        settings = self._settings()
        self._check_sharing(settings, data.y)
        require_room_for(data.y[0].size, self.n_features_in_)
        with data.problem() as problem:
            self._store(problem, self._solve(problem, settings, monitor), data.y)
        monitor.report(f"done, with {np.max(self.n_nonzero_coefs_)} columns")
        return self

    def _solve(self, problem: Problem, settings: Settings, monitor: Monitor) -> Models:
        models = solve(problem, settings, monitor, self._shares_support)
        warn_if_unfinished(models, settings)
        return models
