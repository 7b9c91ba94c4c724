"""A fitted linear model: its attributes, and its scores on new rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ._designs import TableDesign, is_dask
from ._reading import (
    Effects,
    Layout,
    as_table,
    check_columns,
    effects_of,
    numbers_as_in_fit,
    refuse_gaps_in_measurements,
    refuse_repeated_names,
    scores_of,
)

RAW_ATTRIBUTES = "levels_", "effects_", "missing_effects_", "_fills", "_gaps_only"


def store_linear(
    model: Any, layout: Layout, table: TableDesign, coef: NDArray, intercept: Any
) -> None:
    """Set a model's coefficients, from those on the encoded columns."""
    model.coef_, model.intercept_ = coef, intercept
    for name in RAW_ATTRIBUTES if hasattr(model, "levels_") else ():
        delattr(model, name)
    if model.categorical_features is None and model.missing_values == "error":
        return
    found = effects_of(layout, np.atleast_2d(coef), intercept, model.fit_intercept)
    outputs = 0 if coef.ndim == 1 else slice(None)
    model.coef_, model.missing_effects_ = found.coef[outputs], found.missing[outputs]
    if model.fit_intercept:
        model.intercept_ = found.intercept[outputs]
    model.levels_ = found.levels
    model.effects_ = [each if each is None else each[outputs] for each in found.effects]
    model._gaps_only = np.flatnonzero(found.is_gaps_only)
    model._fills = means_of(layout, table) if model.missing_values != "error" else None


def means_of(layout: Layout, table: TableDesign) -> NDArray:
    if coding := layout.coding:
        means, numbers = np.zeros(layout.n_features), slice(coding.n_numbers)
        means[coding.origins[numbers]] = coding.means[numbers]
        return means
    return table.weighted_means()


def stored_effects(model: Any) -> Effects:
    coef, missing = map(np.atleast_2d, (model.coef_, model.missing_effects_))
    is_gaps_only = np.zeros(coef.shape, bool)
    # Up to 0.3.0 such a column's `coef_` was 0.
    is_gaps_only.flat[getattr(model, "_gaps_only", [])] = True
    levels, effects = model.levels_, model.effects_
    return Effects(coef, model.intercept_, levels, effects, missing, is_gaps_only)


def raw_scores(model: Any, table: Any) -> NDArray:
    refuse_repeated_names("X", table)
    effects = stored_effects(model)
    chosen = np.flatnonzero(effects.coef.any(axis=0) | effects.missing.any(axis=0))
    numbers = {j for j in chosen.tolist() if model.levels_[j] is None}
    table = check_columns(model, table, numbers)
    if model._fills is None:
        refuse_gaps_in_measurements(table, model.categorical_features)
    scores = scores_of(effects, table, chosen, model._fills)
    return scores[:, 0] if model.coef_.ndim == 1 else scores


def linear_scores(model: Any, X: Any) -> Any:
    check_is_fitted(model)
    slopes = model.coef_
    if hasattr(model, "levels_"):
        table = as_table(X)
        if not (is_dask(X) or sparse.issparse(X)):
            if len(table.shape) == 2 and 0 not in table.shape:
                return raw_scores(model, table)
        elif any(levels is not None for levels in model.levels_):
            raise ValueError(
                "This model has categories, so X must be a frame or a NumPy array."
            )
        slopes = stored_effects(model).slopes().reshape(slopes.shape)
    matrix = numbers_as_in_fit(model, X)
    if isinstance(matrix, np.ndarray) and matrix.dtype != slopes.dtype:
        # A product would convert all of X.
        used = np.atleast_2d(slopes).any(axis=0)
        matrix, slopes = matrix[:, used], slopes[..., used]
    return matrix @ slopes.T + model.intercept_
