"""A fitted linear model: its attributes, and its scores on new rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from ._designs import TableDesign
from ._tables import Table, refuse_repeated_names, wrap
from ._terms import Effects, FittedModel
from ._validation import (
    Features,
    check_columns,
    numbers_as_in_fit,
    refuse_gaps_in_measurements,
)

RAW_ATTRIBUTES = "levels_", "effects_", "missing_effects_", "_fills", "_gaps_only"


def store_linear(
    model: Any, features: Features, design: TableDesign, coef: NDArray, intercept: Any
) -> None:
    """Set a model's coefficients, from those on the basis columns."""
    model.coef_, model.intercept_ = coef, intercept
    for name in RAW_ATTRIBUTES:
        vars(model).pop(name, None)
    if model.categorical_features is None and model.missing_values == "error":
        return
    rows = np.atleast_2d(coef)
    intercepts = np.broadcast_to(intercept, len(rows))
    found = features.effects(rows, intercepts, model.fit_intercept)
    outputs = 0 if coef.ndim == 1 else slice(None)
    model.coef_ = found.coef[outputs]
    if model.fit_intercept:
        model.intercept_ = found.intercept[outputs]
    model.levels_ = found.levels
    model.effects_ = [e if e is None else e[outputs] for e in found.level_effects]
    model.missing_effects_ = found.gap_effects[outputs]
    model._gaps_only = np.flatnonzero(found.is_gaps_only)
    model._fills = None
    if model.missing_values != "error":
        model._fills = found.fills if features.terms else design.weighted_means()


def stored_effects(model: Any) -> Effects:
    """What `store_linear` stored of a raw table, in this release or an earlier one."""
    coef = np.atleast_2d(model.coef_)
    is_gaps_only = np.zeros(coef.shape, bool)
    # Up to 0.3.0 such a column's `coef_` was 0.
    is_gaps_only.flat[getattr(model, "_gaps_only", [])] = True
    return Effects(
        coef=coef,
        intercept=np.broadcast_to(model.intercept_, len(coef)),
        has_intercept=model.fit_intercept,
        levels=model.levels_,
        level_effects=model.effects_,
        gap_effects=np.atleast_2d(model.missing_effects_),
        is_gaps_only=is_gaps_only,
        fills=np.zeros(coef.shape[1]) if model._fills is None else model._fills,
    )


def raw_scores(model: Any, X: Table) -> NDArray:
    """From the model's terms, which read only their own columns."""
    refuse_repeated_names(X)
    fitted, allows_gaps = FittedModel(stored_effects(model)), model._fills is not None
    X = check_columns(model, X, set(fitted.numeric_features().tolist()))
    if not allows_gaps:
        refuse_gaps_in_measurements(X, model.categorical_features)
    scores = fitted.scores(X, allows_gaps)
    return scores[:, 0] if model.coef_.ndim == 1 else scores


def linear_scores(model: Any, X: Any) -> Any:
    """The model's predictions before any link."""
    check_is_fitted(model)
    table, slopes = wrap(X), model.coef_
    if hasattr(model, "levels_"):
        if table.has_cells() and table.is_matrix():
            return raw_scores(model, table)
        if not table.has_cells() and any(each is not None for each in model.levels_):
            raise ValueError(
                "This model has categories, so X must be a frame or a NumPy array."
            )
        is_gaps_only = stored_effects(model).is_gaps_only.reshape(slopes.shape)
        slopes = np.where(is_gaps_only, 0, slopes)
    # Every term is a slope, so they can be applied as one product.
    matrix = numbers_as_in_fit(model, table)
    if isinstance(matrix, np.ndarray) and matrix.dtype != slopes.dtype:
        # A product would convert all of X.
        used = np.atleast_2d(slopes).any(axis=0)
        matrix, slopes = matrix[:, used], slopes[..., used]
    return matrix @ slopes.T + model.intercept_
