"""Intervals and p-values that stay valid after selection, by splitting the rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object

from .._dataset import Dataset, encode
from .._estimators import LinearPredictor, last_step, steps_of, tails_of
from .._solver import Monitor
from .._tables import Table, levels_of, naming_bad_values, wrap
from .._validation import TableOptions, number_groups
from .._warn import warn
from ..exceptions import SeparationWarning
from ._named import check_predictor
from ._regressors import Regressor, offsets_of, regressors_of
from ._sandwich import Estimates, estimate
from ._split import observations, split_rows
from ._summary import objects


def check_linear(estimator: Any) -> LinearPredictor:
    model = check_predictor(
        estimator[-1] if isinstance(estimator, Pipeline) else estimator
    )
    if not isinstance(model, LinearPredictor):
        raise ValueError(
            "split_inference needs a linear, logistic or GLM estimator. For an "
            "additive model, effects_table has approximate standard errors."
        )
    return model


def selection_arguments(
    model: LinearPredictor,
    weights: NDArray | None,
    groups: NDArray | None,
    rows: NDArray,
) -> dict[str, NDArray]:
    found = {} if weights is None else {"sample_weight": weights[rows]}
    splitter = getattr(model, "cv", None)
    routing = get_routing_for_object(splitter if hasattr(splitter, "split") else None)
    if groups is not None and routing.consumes("split", ["groups"]):
        found["groups"] = groups[rows]
    return found


def warn_of_unknowns(regressors: list[Regressor], found: Estimates) -> None:
    def listed(mask: NDArray) -> str:
        names = dict.fromkeys(regressors[i].name for i in np.flatnonzero(mask))
        return ", ".join(map(repr, names))

    if found.is_dependent.any():
        warn(
            f"On the held-out rows, {listed(found.is_dependent)} is constant or "
            "repeats earlier columns, in whole or in part. Those rows of the table are "
            "NaN, and the earlier columns carry their effect."
        )
    if found.is_runaway.any():
        warn(
            f"On the held-out rows, {listed(found.is_runaway)} picks out rows where an "
            "outcome never occurs, so the data set no limit to its effect. Those rows "
            "of the table are NaN. Merge rare levels, or raise test_size.",
            SeparationWarning,
        )


def refit(
    model: LinearPredictor,
    regressors: list[Regressor],
    y: Any,
    weights: NDArray,
    groups: NDArray | None,
    offsets: NDArray | None,
) -> Estimates:
    X = np.column_stack([each.values for each in regressors]).astype(np.float64)
    target = wrap(y, "y")
    options = TableOptions(fit_intercept=model.fit_intercept)
    whole = X
    if offsets is not None:
        whole, options = np.c_[X, offsets], options._replace(offset=-1)
    dataset = encode(wrap(whole), target, weights, model._task(target), options)
    with dataset.objective(Monitor()) as objective:
        row_loss = objective.row_loss()
    if row_loss is None:
        raise ValueError(
            "y is constant on the held-out rows, so nothing can be tested."
        )
    clusters = (
        None
        if groups is None
        else np.unique(groups[row_loss.rows], return_inverse=True)[1]
    )
    if clusters is not None and not clusters.any():
        raise ValueError("The held-out part has only one group. It needs many.")
    return estimate(
        X[row_loss.rows],
        model.fit_intercept,
        row_loss,
        clusters,
        not dataset.task.link.is_linear,
    )


def check_whole(estimator: Any, X: Table, y: Table, sample_weight: Any) -> Dataset:
    """The rows are checked before the split, so that an error names the true row."""
    model = check_linear(estimator)
    options = model._table_options()
    if len(steps_of(estimator)) > 1:
        # What X may hold is the earlier steps' business. Only equal rows matter here.
        X, options = wrap(equal_where_rows_are(X)), TableOptions()
    with naming_bad_values(X, y):
        dataset = encode(X, y, sample_weight, model._task(y), options)
        with dataset.objective(Monitor()):
            values, classes = dataset.data.y, dataset.classes
    if values.ndim != 1 or (classes is not None and len(classes) > 2):
        raise ValueError("split_inference takes one target, or two classes.")
    return dataset


def equal_where_rows_are(X: Table) -> Any:
    """A matrix of numbers whose rows agree where X's do."""
    if sparse.issparse(X.given):
        return X.given
    table = X if X.is_matrix() else wrap(X.to_numpy().reshape(X.shape[0], -1))
    return np.column_stack([levels_of(table, j)[0] for j in range(table.shape[1])])


def split_inference(
    estimator: Any,
    X: Any,
    y: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    test_size: float = 0.5,
    confidence_level: float = 0.95,
    random_state: Any = None,
) -> dict[str, NDArray]:
    """Choose the columns on one part of the rows, and test them on the other.

    The held-out rows had no say in the choice, so their intervals and p-values are
    valid. The chosen columns are refitted there with no penalty and no bound on the
    signs. The standard errors are sandwich ones: HC3, or CR3 by `groups`. So they
    allow for uneven noise and overdispersion. Intervals use Student's t.

    Parameters
    ----------
    estimator : estimator or Pipeline
        A linear, logistic or GLM estimator of this package, or a Pipeline that ends in
        one. It is cloned, so it need not be fitted.

    X : {array-like, sparse matrix} of shape (n_samples, n_features)
        The candidate columns.

    y : array-like of shape (n_samples,)
        One target, or two classes.

    sample_weight : array-like of shape (n_samples,), default=None
        Weights or exposures. A row is one observation whatever its weight, but a table
        of counts is read as its repeated rows.

    groups : array-like of shape (n_samples,), default=None
        A label for each row's subject. A subject's rows stay in one part, and may be
        correlated. The held-out part should have some dozens of subjects. By default,
        exact copies of a row are taken for one subject.

    test_size : float or int, default=0.5
        The share of the rows, or of the groups, to hold out. Or their number.

    confidence_level : float, default=0.95
        The coverage of each interval.

    random_state : int or RandomState, default=None
        Passed to `train_test_split`, which splits the rows or the groups. Classes are
        stratified. Fix it before you look: trying several splits is selection again.

    Returns
    -------
    table : dict of ndarray
        A table that `pandas.DataFrame` takes, with the keys "name", "level", "coef",
        "std_error", "lower", "upper" and "p_value". Its rows are "intercept", each
        slope, and each level against the commonest one of the held-out rows. Gaps have
        the level "(missing)", and a number's are compared with its mean. What the
        held-out rows cannot tell is NaN, such as the error of a level seen once.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, split_inference
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> table = split_inference(MOLSRegressor(2), X, y, random_state=0)
    >>> table["name"].tolist(), bool((table["p_value"] < 0.001).all())
    (['intercept', 'bmi', 's5'], True)
    """
    upper_tail = tails_of(confidence_level)[1]
    table, target = wrap(X), wrap(y, "y")
    data = (dataset := check_whole(estimator, table, target, sample_weight)).data
    estimator = clone(estimator)
    model = check_linear(estimator)
    rows, weights, numbers = observations(data, number_groups(groups, table))
    parts = split_rows(
        None if dataset.classes is None else data.y[rows],
        None if numbers is None else numbers[rows],
        len(rows),
        test_size=test_size,
        random_state=random_state,
    )
    first, second = (rows[part] for part in parts)
    if weights is not None:
        second = second[weights[second] > 0]

    X_first, X_second, names = table.take_rows(first), table.take_rows(second), None
    if isinstance(estimator, Pipeline) and len(estimator) > 1:
        X_first = estimator[:-1].fit_transform(X_first, target.take_rows(first))
        _, X_second, names = last_step(estimator, X_second)
    arguments = selection_arguments(model, weights, numbers, first)
    model.fit(X_first, target.take_rows(first), **arguments)

    own = np.ones(len(second)) if weights is None else weights[second]
    regressors = regressors_of(
        model, model._feature_names(names).tolist(), X_second, own
    )
    coef = errors = np.empty(0)
    degrees = 1
    if regressors:
        clusters = None if numbers is None else numbers[second]
        offsets = offsets_of(model, X_second)
        found = refit(
            model, regressors, target.take_rows(second), own, clusters, offsets
        )
        warn_of_unknowns(regressors, found)
        coef, errors, degrees = found.coef, found.std_error, found.degrees
    margins = stats.t.ppf(upper_tail, degrees) * errors
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = 2 * stats.t.sf(abs(coef / errors), degrees)
    return {
        "name": objects([each.name for each in regressors]),
        "level": objects([each.level for each in regressors]),
        "coef": coef,
        "std_error": errors,
        "lower": coef - margins,
        "upper": coef + margins,
        "p_value": p_values,
    }
