"""Logistic regression on the best K columns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from ._base import SubsetEstimator, all_or_nothing, linear_scores
from ._checks._data import check_matrix, check_weights, column_rounding
from ._checks._labels import check_C, check_class_weight, check_labels
from ._checks._parameters import check_flag, make_monitor, make_settings
from ._checks._results import (
    as_precise_as,
    warn_if_forced_are_idle,
    warn_of_large_groups,
)
from ._checks._warn import warn
from ._designs import Data, is_dask
from ._losses import Classification, Model, log_probabilities
from ._passes import precision
from ._solver import Monitor, Settings


def refuse_dask(X: Any) -> None:
    if is_dask(X):
        raise ValueError(
            "Classification does not take Dask arrays. Pass X.compute(), or a "
            "memory-mapped file."
        )


def read_classes(
    X: Any, y: Any, sample_weight: Any, fit_intercept: Any
) -> tuple[Data, NDArray]:
    """The data with the classes numbered, and the classes."""
    refuse_dask(X)
    matrix, centre = check_matrix(X), check_flag("fit_intercept", fit_intercept)
    classes, numbers = check_labels(y, matrix.shape[0])
    weights = check_weights(sample_weight, matrix.shape[0])
    return Data(
        matrix, numbers, weights, centre, None, column_rounding(X, matrix)
    ), classes


def pose(
    data: Data, classes: NDArray, class_weight: Any, monitor: Monitor
) -> Classification:
    weights = check_class_weight(class_weight, classes)
    problem = Classification(data, len(classes), weights, monitor)
    if problem.is_present.sum() < 2:
        raise ValueError(
            "Classification needs two classes or more with a weight above zero, but y "
            f"has only one class or none: {classes[problem.is_present].tolist()}."
        )
    return problem


class SubsetClassifier(ClassifierMixin, SubsetEstimator):
    """An estimator that predicts classes from the columns it chose."""

    classes_: NDArray
    L: int
    refine: str | None

    def _check_data(self, X: Any, y: Any, sample_weight: Any) -> Data:
        data, self.classes_ = read_classes(X, y, sample_weight, self.fit_intercept)
        validate_data(self, X, skip_check_array=True)
        return data

    def _settings(self, K: Any, K_name: str) -> Settings:
        n, constraints = self.n_features_in_, self._constraints()
        return make_settings(
            n, K, self.L, "residual", self.refine, K_name=K_name, **constraints
        )

    def _store_model(self, model: Model, dtype: np.dtype) -> None:
        coef = np.zeros((len(model.intercept), self.n_features_in_))
        coef[:, model.columns] = model.coef.T
        self.coef_ = as_precise_as(coef, precision(dtype))
        self.intercept_ = as_precise_as(model.intercept, precision(dtype))
        self._store_columns([model.columns], is_single=True)
        self.n_iter_ = model.n_rounds

    def _finish(self, model: Model, data: Data, C: float) -> None:
        warn_if_forced_are_idle(
            model.columns, self._forced(), self._names(), self._groups()
        )
        warn_of_large_groups(model.columns, self._groups(), len(data.y))
        if np.isinf(C) and not model.is_finite:
            warn(
                "The chosen columns separate some of the classes, so with C=inf there "
                "is no best model and the coefficients are arbitrary. Use a finite C.",
                ConvergenceWarning,
            )
        self._store_model(model, data.X.dtype)

    def decision_function(self, X: Any) -> NDArray:
        """The linear scores.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to score.

        Returns
        -------
        scores : ndarray of shape (n_samples,) or (n_samples, n_classes)
            With two classes, the log-odds of the second.
        """
        refuse_dask(X)
        scores = linear_scores(self, X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict_log_proba(self, X: Any) -> NDArray:
        """The logarithm of each class's probability.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to predict for.

        Returns
        -------
        logs : ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        scores = self.decision_function(X)
        return log_probabilities(scores.reshape(len(scores), -1))

    def predict_proba(self, X: Any) -> NDArray:
        """Each class's probability.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to predict for.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> NDArray:
        """The likeliest class.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to predict for.

        Returns
        -------
        y : ndarray of shape (n_samples,)
            The labels.
        """
        scores = self.decision_function(X)
        return self.classes_[
            (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        ]


class MOLSClassifier(SubsetClassifier):
    """Logistic or multinomial regression on K columns, the same for all classes.

    Each Newton step is a weighted least-squares problem, for which MOLS proposes
    columns. A proposal is kept only if it lowers the true penalised loss.

    Parameters
    ----------
    n_nonzero_coefs : int, default=None
        K, the most columns to choose. The default is a tenth of the columns and at
        least one fewer than the classes.

    L : int, default=3
        The number of columns added in each round, clipped to K. With 1, this
        is exact forward selection.

    C : float, default=1.0
        The inverse strength of `LogisticRegression`'s L2 penalty, applied to
        standardised columns. `numpy.inf` is no penalty.

    refine : {None, "swap", "restart"}, default="swap"
        How each proposal is refined, as in :class:`MOLSRegressor`. Unless it is
        None, the likeliest single swaps are tried by the true loss too.

    always_include : array-like of int, bool or str, default=None
        Columns that enter first and never leave, as indices, a mask or feature
        names. They count towards K. If one is constant or depends on those
        before it, a regressor warns and gives it a coefficient of 0.

    feature_groups : array-like, dict, list of lists or callable, default=None
        Columns that are chosen together: a label for each column, a dict or Series of
        labels by name, lists of indices or names, or a function from a name to its
        label. A column left out is a group of its own. K and L then count groups.

    class_weight : dict or "balanced", default=None
        A weight for each class, as in `LogisticRegression`. It multiplies
        `sample_weight` in the loss, but not in the standardisation.

    fit_intercept : bool, default=True
        Whether to fit an intercept. It does not count towards K.

    verbose : int, default=0
        If positive, print progress.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.

    coef_ : ndarray of shape (1, n_features) or (n_classes, n_features)
        The coefficients in the columns' own units, exactly 0 outside those chosen.

    intercept_ : ndarray of shape (1,) or (n_classes,)
        The intercepts.

    support_ : ndarray of shape (n_features,)
        The chosen columns, as a mask.

    indices_ : ndarray of shape (n_chosen,)
        The chosen columns, in order of entry.

    selected_groups_ : ndarray of shape (n_chosen_groups,)
        With `feature_groups`, the chosen groups' labels in order of entry. A list's
        label is its position, and the columns in no list take the next numbers.

    n_nonzero_coefs_ : int
        The number of columns chosen.

    n_iter_ : int
        The rounds of proposals.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn_mols import MOLSClassifier
    >>> X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    >>> model = MOLSClassifier(3).fit(X, y)
    >>> model.n_nonzero_coefs_, round(model.score(X, y), 2)
    (3, 0.97)
    """

    def __init__(
        self,
        n_nonzero_coefs: int | None = None,
        *,
        L: int = 3,
        C: float = 1.0,
        refine: str | None = "swap",
        always_include: ArrayLike | None = None,
        feature_groups: Any = None,
        class_weight: dict | str | None = None,
        fit_intercept: bool = True,
        verbose: int = 0,
    ) -> None:
        self.n_nonzero_coefs = n_nonzero_coefs
        self.L = L
        self.C = C
        self.refine = refine
        self.always_include = always_include
        self.feature_groups = feature_groups
        self.class_weight = class_weight
        self.fit_intercept = fit_intercept
        self.verbose = verbose

    @all_or_nothing
    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "MOLSClassifier":
        """Choose the columns that tell the classes apart best.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,)
            The labels, of any type.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor, C = make_monitor(None, self.verbose), check_C(self.C)
        data = self._check_data(X, y, sample_weight)
        settings = self._settings(self.n_nonzero_coefs, "n_nonzero_coefs")
        if self.n_nonzero_coefs is None:
            settings = settings._replace(K=max(settings.K or 0, len(self.classes_) - 1))
        problem = pose(data, self.classes_, self.class_weight, monitor)
        self._finish(problem.fit(settings, C), data, C)
        monitor.report(f"done, with {self.n_nonzero_coefs_} columns")
        return self
