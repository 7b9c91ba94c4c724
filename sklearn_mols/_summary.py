"""A fitted model as a table that a person can read."""

from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from ._base import SubsetEstimator
from ._choosing import LossRefits, Refits, SquareRefits, rises
from ._designs import Data
from ._likelihood import LikelihoodEstimator
from ._pipelines import last_step
from ._selector import KINDS, MOLSSelector
from ._solver import Choice, Monitor, Settings, distinct
from ._tables import naming_bad_values, wrap
from ._validation import (
    NUMBERS,
    Reading,
    are_positions,
    check_columns,
    make_settings,
    read,
)


def square_refits(
    model: Any, data: Data, settings: Settings, choices: list[Choice], stack: ExitStack
) -> list[Refits]:
    n_targets = len(np.atleast_2d(getattr(model, "coef_", data.y.T)))
    if data.y[0].size != n_targets:
        raise ValueError(
            f"y has {data.y[0].size} targets, but the model has {n_targets}."
        )
    parts = list(data.by_target()) if len(choices) > 1 else [data]
    alphas = np.broadcast_to(model._penalty(), len(parts)).astype(float).tolist()
    unit, found = float(data.targets().scales.max()) or 1.0, list[Refits]()
    for part, alpha, choice in zip(parts, alphas, choices, strict=True):
        refits = SquareRefits(part, settings._replace(alpha=alpha), choice, unit)
        stack.callback(refits.whole.design.store.close)
        found.append(refits)
    return found


def refits_of(
    model: Any, X: Any, y: Any, sample_weight: Any, stack: ExitStack
) -> tuple[Reading, list[Refits]]:
    """One for each choice of columns that the model made."""
    task = model._task(y) if isinstance(model, MOLSSelector) else None
    kind = KINDS[task] if task else getattr(model, "_kind", NUMBERS)
    given = model._parameters()._replace(K=None, L=1, tol=None, max_iter=None, alpha=0)
    if len(wrap(X).shape) == 2:
        X = check_columns(model, wrap(X), used=()).given
    reading = read(wrap(X), wrap(y, "y"), sample_weight, given, kind)
    (data, layout, *_), given = reading, given._replace(refine=None, pruning="residual")
    settings = make_settings(given, layout, 0)
    owners = layout.groups.numbers if layout.groups else np.arange(layout.n_features)
    supports = np.atleast_2d(model.support_)
    choices = [tuple(distinct(owners[each]).tolist()) for each in supports]
    if layout.origins is not None:
        settings = settings._replace(groups=layout.owners())
    if isinstance(model, LikelihoodEstimator):
        problem, alpha = model._pose(reading, y, Monitor()), model._penalty()
    elif task not in (None, "regression"):
        problem, alpha = model._problem_and_penalty(reading, y, Monitor())
    else:
        return reading, square_refits(model, data, settings, choices, stack)
    if problem.selection is None:
        raise ValueError("Every y is 0, so there is no loss to compare.")
    settings = problem.summed(settings._replace(alpha=alpha))
    return reading, [LossRefits(problem.selection, settings, choices[0])]


def objects(values: list) -> NDArray:
    return np.fromiter(values, object, len(values))


def summarize(
    estimator: Any, X: Any, y: ArrayLike, *, sample_weight: ArrayLike | None = None
) -> dict[str, NDArray]:
    """What a model chose, how much each column matters, and what could stand in for it.

    Every figure comes from a refit on the given rows, with the model's own loss,
    penalty and signs. So on new rows it does not validate the fitted model: use
    `score` for that. There are no p-values, which are not valid after selection.

    Parameters
    ----------
    estimator : estimator or Pipeline
        A fitted regressor, classifier or :class:`MOLSSelector` of this package, or a
        fitted Pipeline that ends in one.

    X : {array-like, sparse matrix} of shape (n_samples, n_features)
        The rows to judge on. They need not be those of the fit.

    y : array-like of shape (n_samples,) or (n_samples, n_targets)
        Their targets or classes.

    sample_weight : array-like of shape (n_samples,), default=None
        Their weights or exposures.

    Returns
    -------
    summary : dict of ndarray
        A table that `pandas.DataFrame` takes, with a row for each chosen column or
        group, most important first. Its keys are:

        - "name" and "coef", as in the model. With several outputs, or several columns
          in a group, "coef" holds a tuple. A selector's are those of the refit.
        - "n_levels", which is 0 for a number.
        - "loss_if_dropped": the rise in the unpenalised loss without it, as a share of
          that of y's mean. For least squares, that is the fall in R².
        - "stand_in": the unchosen column that best takes its place, or None.
        - "loss_if_swapped": the same rise with the stand-in. Near 0, the choice
          between the two is chance. Below 0, the stand-in fits these rows better.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, summarize
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> summary = summarize(MOLSRegressor(3).fit(X, y), X, y)
    >>> summary["name"].tolist(), summary["loss_if_dropped"].round(2).tolist()
    (['bmi', 's5', 'bp'], [0.1, 0.08, 0.02])
    """
    model, X, names = last_step(estimator, X)
    if not isinstance(model, SubsetEstimator):
        raise ValueError(
            "summarize needs a regressor, a classifier or a MOLSSelector of "
            f"sklearn_mols, not {type(model).__name__}."
        )
    check_is_fitted(model)
    with naming_bad_values(wrap(X), wrap(y, "y")), ExitStack() as stack:
        (data, layout, *_), refits = refits_of(model, X, y, sample_weight, stack)
        found = rises(refits)
        if hasattr(model, "coef_") or not found:
            coef, levels = (
                getattr(model, "coef_", np.empty(0)),
                getattr(model, "levels_", None),
            )
        else:
            coef = refits[0].coef()
            effects = layout.effects(coef, np.zeros(len(coef)), data.centre)
            coef, levels = effects.coef, effects.levels
    n, coef = layout.n_features, np.atleast_2d(coef)
    names = getattr(model, "feature_names_in_", names)
    if names is None and layout.labels and not are_positions(layout.labels):
        names = layout.labels
    names = [f"x{j}" for j in range(n)] if names is None else names
    owners, names = (
        (layout.groups.numbers, layout.groups.labels)
        if layout.groups
        else (np.arange(n), names)
    )
    counts = np.array(
        [0 if each is None else len(each) for each in levels or [None] * n]
    )
    order = sorted(found, key=lambda member: -found[member][0])
    values: list = [
        tuple(coef[:, owners == member].ravel().tolist()) for member in order
    ]
    values = [each[0] if len(each) == 1 else each for each in values]
    are_numbers = not any(isinstance(each, tuple) for each in values)
    dropped, stand_ins, swapped = (
        list(zip(*map(found.__getitem__, order), strict=True)) or [()] * 3
    )
    return {
        "name": objects([names[member] for member in order]),
        "coef": np.array(values, float) if are_numbers else objects(values),
        "n_levels": np.array([counts[owners == member].sum() for member in order], int),
        "loss_if_dropped": np.array(dropped, float),
        "stand_in": objects([None if new is None else names[new] for new in stand_ins]),
        "loss_if_swapped": np.array(swapped, float),
    }
