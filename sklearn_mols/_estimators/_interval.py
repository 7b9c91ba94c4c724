"""A range for each prediction."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.model_selection import check_cv
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._dataset import Dataset
from .._model_selection import Errors, forward_folds, has_no_splitter, shuffled_folds
from .._tables import wrap
from .._validation import check_count, make_monitor, number_groups
from ..exceptions import MOLSWarning
from ._base import Predictor
from ._errors import checked_rows, fit_scale, fit_with, held_out, timeline_of
from ._gam import MOLSGAMRegressor
from ._growth import HeldOut, Timeline

N_FOLDS = 3
COUNT_FAMILIES = "poisson", "negative_binomial"


def tails_of(confidence_level: Any) -> NDArray:
    if not (isinstance(confidence_level, Real) and 0 < float(confidence_level) < 1):
        raise ValueError(
            f"confidence_level must be between 0 and 1, not {confidence_level!r}."
        )
    return (1 + np.array([-1, 1]) * float(confidence_level)) / 2


class IntervalRegressor(MetaEstimatorMixin, RegressorMixin, BaseEstimator):
    """A regressor with intervals and quantiles, which are wide where its errors are.

    It measures the estimator's errors on held-out rows, and fits an additive model to
    their size. The quantiles of the errors over that size, times the size for a new
    row, give that row's interval.

    Parameters
    ----------
    estimator : estimator, default=None
        A regressor of this package, for one target. By default ``MOLSGAMRegressor()``.

    cv : int, cross-validation generator or iterable, default=None
        The folds, or their number. By default there are three. They keep `groups`
        together if you pass any. Otherwise they go forward in time if X has a date, and
        are shuffled if not.

    n_jobs : int, default=None
        The threads that share the folds.

    Attributes
    ----------
    estimator_ : estimator
        The estimator, fitted on all the rows.

    scale_estimator_ : MOLSGAMRegressor
        The model of the errors' mean size. Its columns are X's and then "prediction".
        If the folds go forward in time, the date's trend is the growth with the
        horizon, and the prediction's effect the growth with the level.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import IntervalRegressor
    >>> X, y = load_diabetes(return_X_y=True)
    >>> model = IntervalRegressor().fit(X[:300], y[:300])
    >>> lower, upper = model.predict_interval(X[300:]).T
    >>> print(((lower <= y[300:]) & (y[300:] <= upper)).mean().round(1))
    0.9
    """

    def __init__(
        self, estimator: Any = None, *, cv: Any = None, n_jobs: int | None = None
    ) -> None:
        self.estimator = estimator
        self.cv = cv
        self.n_jobs = n_jobs

    def _estimator(self) -> Any:
        return MOLSGAMRegressor() if self.estimator is None else self.estimator

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> IntervalRegressor:
        """Fit the estimator, and the model of its errors.

        Parameters
        ----------
        X : {array-like, data frame} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,)
            The target.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. Intervals cover their share of the weight.

        groups : array-like of shape (n_samples,), default=None
            Each row's subject. Intervals are then for new subjects.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        estimator, monitor = self._estimator(), make_monitor(self.n_jobs)
        table, dataset = wrap(X), checked_rows(estimator, X, y, sample_weight)
        y, weights = dataset.target.values.ravel(), dataset.data.weights
        subjects = number_groups(groups, table)
        whole = fit_with(clone(estimator), X, y, weights, subjects)
        folds, time = self._folds(dataset, whole, subjects)
        rows = np.concatenate([test for _, test in folds])
        with warnings.catch_warnings():
            # Those that concern the user came from the fit on all rows.
            warnings.simplefilter("ignore", MOLSWarning)
            predict = partial(held_out, whole, table, dataset, subjects)
            predictions = np.concatenate(monitor.map(predict, folds))
            # A row that is tested twice would teach the scale its own error.
            rows, first = np.unique(rows, return_index=True)
            predictions = predictions[first]
            fitted = np.asarray(whole.predict(tested := table.take_rows(rows)), float)
            horizons = None if time is None else time.horizons(folds)[rows]
            found = HeldOut(rows, predictions, fitted, time, horizons)
            scale, sizes = fit_scale(whole, table, dataset, subjects, found)
            self.estimator_, self.scale_estimator_ = whole, scale
            own_sizes = scale.predict(wrap(tested).beside(fitted, "prediction"))
        size = dataset.data.sample_size()
        n_rows = size.n_rows * size.observations[rows].sum() / size.observations.sum()
        own = np.ones(len(rows)) if weights is None else weights[rows]

        def ranked(errors: NDArray) -> Errors:
            if time is not None:
                # The next forecast may miss its level on the other side.
                return Errors.of(np.r_[errors, -errors], np.r_[own, own], n_rows)
            return Errors.of(errors, own, n_rows)

        # The folds' models may differ from the final one. Where y is mostly one value,
        # even a small difference puts many rows outside their range.
        held, seen = (y[rows] - predictions) / sizes, (y[rows] - fitted) / own_sizes
        self._errors = ranked(held).widened(ranked(seen))._asdict()
        self._range = range_of(whole, y[size.observations > 0])
        return self

    def _folds(
        self, dataset: Dataset, whole: Predictor, groups: NDArray | None
    ) -> tuple[list[tuple[NDArray, NDArray]], Timeline | None]:
        """Also the date that they follow, if any. Rows with no weight are in none."""
        size, cv = dataset.data.sample_size(), self.cv
        rows = np.flatnonzero(size.observations > 0)
        folds: Iterable[tuple[NDArray, NDArray]]
        if not has_no_splitter(cv):
            splits = check_cv(cv).split(dataset.X.given, dataset.target.values, groups)
            folds = [
                (np.intersect1d(a, rows), np.intersect1d(b, rows)) for a, b in splits
            ]
            return [each for each in folds if len(each[1])], None
        count = N_FOLDS if cv is None else check_count("cv", cv, 2)
        time = timeline_of(dataset, whole, rows) if groups is None else None
        if time is not None:
            folds = forward_folds(time.days[rows], count)
        else:
            units = size.originals if groups is None else groups
            folds = shuffled_folds(rows if units is None else units[rows], count)
        return [(rows[train], rows[test]) for train, test in folds], time

    @property
    def n_features_in_(self) -> int:
        """The number of columns seen in `fit`."""
        return self.estimator_.n_features_in_

    @property
    def feature_names_in_(self) -> NDArray:
        """Their names."""
        return self.estimator_.feature_names_in_

    def predict(self, X: Any) -> NDArray:
        """The estimator's own prediction.

        Parameters
        ----------
        X : {array-like, data frame} of shape (n_samples, n_features)
            The rows to predict for.

        Returns
        -------
        y : ndarray of shape (n_samples,)
            The predictions.
        """
        check_is_fitted(self)
        return self.estimator_.predict(X)

    def _predictions_and_sizes(self, X: Any) -> tuple[NDArray, NDArray]:
        predictions = np.asarray(self.predict(X), np.float64)
        inputs = wrap(X).beside(predictions, "prediction")
        return predictions, self.scale_estimator_.predict(inputs)

    def predict_quantiles(self, X: Any, quantiles: ArrayLike) -> NDArray:
        """Values that y falls below with given probabilities. They never cross.

        Parameters
        ----------
        X : {array-like, data frame} of shape (n_samples, n_features)
            The rows to predict for.

        quantiles : array-like of shape (n_quantiles,)
            Probabilities between 0 and 1.

        Returns
        -------
        y : ndarray of shape (n_samples, n_quantiles)
            They stay within the family's range, and for counts are whole numbers.
        """
        levels = np.atleast_1d(np.asarray(quantiles, np.float64))
        if (
            levels.ndim != 1
            or not len(levels)
            or not ((levels > 0) & (levels < 1)).all()
        ):
            raise ValueError(f"quantiles must be between 0 and 1, not {quantiles!r}.")
        predictions, sizes = self._predictions_and_sizes(X)
        factors = Errors(**self._errors).quantiles(levels)
        found = predictions[:, None] + sizes[:, None] * factors
        if (least := self._range["floor_from"]) is not None:
            found = np.where(predictions[:, None] >= least, np.maximum(found, 0), found)
        if self._range["is_below_one"]:
            found = np.minimum(found, 1)
        return np.floor(found + 0.5) if self._range["are_whole"] else found

    def predict_interval(self, X: Any, confidence_level: float = 0.9) -> NDArray:
        """A range that holds y with a given probability, and misses it evenly.

        Parameters
        ----------
        X : {array-like, data frame} of shape (n_samples, n_features)
            The rows to predict for.

        confidence_level : float, default=0.9
            That probability. For counts the range may hold more.

        Returns
        -------
        ends : ndarray of shape (n_samples, 2)
            The lower and the upper end.
        """
        return self.predict_quantiles(X, tails_of(confidence_level))

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """The estimator's own score.

        Parameters
        ----------
        X : {array-like, data frame} of shape (n_samples, n_features)
            The rows to judge on.

        y : array-like of shape (n_samples,)
            Their true values.

        sample_weight : array-like of shape (n_samples,), default=None
            Their weights.

        Returns
        -------
        score : float
            R², or with a link the share of the deviance that is explained.
        """
        check_is_fitted(self)
        return self.estimator_.score(X, y, sample_weight)

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self._estimator())
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.target_tags.positive_only = inner.target_tags.positive_only
        return tags


def range_of(model: Predictor, y: NDArray) -> dict[str, Any]:
    """What y can be. The ends stop at 0 where the prediction is at least "floor_from".

    A y that was never below 0 is taken for an amount. But unless it has been 0, a
    prediction below 0 may be a trend that passes through it.
    """
    link, floor_from = model._model.link, None
    if link.is_positive or y.min() >= 0:
        floor_from = -np.inf if link.is_positive or y.min() == 0 else 0.0
    is_count = getattr(model, "family", None) in COUNT_FAMILIES
    return {
        "floor_from": floor_from,
        "is_below_one": link.is_below_one,
        "are_whole": bool(is_count and not (y % 1).any()),
    }
