"""Logistic regression on the best K columns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning

from ._base import SubsetEstimator, all_or_nothing, linear_scores
from ._losses import Classification, Model, log_probabilities
from ._passes import precision
from ._reading import CLASSES, Reading, refuse_dask
from ._reading._labels import check_C, check_class_weight
from ._reading._parameters import make_monitor
from ._reading._results import (
    as_precise_as,
    warn_of_choice,
)
from ._reading._warn import warn
from ._records import Monitor, Settings


def pose(reading: Reading, class_weight: Any, monitor: Monitor) -> Classification:
    classes = reading.classes
    weights = check_class_weight(class_weight, classes)
    problem = Classification(reading.data, len(classes), weights, monitor)
    if problem.is_present.sum() < 2:
        raise ValueError(
            "Classification needs two classes or more with a weight above zero, but y "
            f"has only one class or none: {classes[problem.is_present].tolist()}."
        )
    return problem


class SubsetClassifier(ClassifierMixin, SubsetEstimator):
    """An estimator that predicts classes from the columns it chose."""

    C: Any
    class_weight: Any
    classes_: NDArray

    def _store_model(self, reading: Reading, model: Model) -> None:
        layout, dtype = reading.layout, precision(reading.data.X.dtype)
        coef = np.zeros((len(model.intercept), layout.n_features))
        coef[:, model.columns] = model.coef.T
        self.classes_, self.coef_ = reading.classes, as_precise_as(coef, dtype)
        self.intercept_ = as_precise_as(model.intercept, dtype)
        self._store_columns(layout, [model.columns])
        self.n_iter_ = model.n_rounds

    def _finish(
        self, reading: Reading, problem: Classification, settings: Settings
    ) -> None:
        model = problem.fit(settings)
        warn_of_choice(model.columns, reading.layout, len(reading.data.y))
        if not settings.alpha and not model.is_finite:
            warn(
                "The chosen columns separate some of the classes, so with C=inf there "
                "is no best model and the coefficients are arbitrary. Use a finite C.",
                ConvergenceWarning,
            )
        self._store_model(reading, model)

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
        names. They count towards K. A constant one gets a warning.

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
        self._keep(locals())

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
        reading = self._read(X, y, sample_weight, CLASSES)
        problem = pose(reading, self.class_weight, monitor)
        settings = self._settings(reading, len(reading.classes) - 1, alpha=1 / C)
        self._finish(reading, problem, settings)
        monitor.report(f"done, with {self.n_nonzero_coefs_} columns")
        return self
