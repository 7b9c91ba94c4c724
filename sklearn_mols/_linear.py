"""A fitted linear model: its attributes, and its scores on new rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import check_is_fitted, validate_data

from ._designs import TableDesign, is_dask
from ._reading import Layout
from ._reading._categories import refuse_gaps_in_measurements
from ._reading._data import all_finite, check_matrix
from ._reading._effects import Effects, effects_of, scores_of
from ._reading._faults import refuse_repeated_names
from ._reading._frames import as_table

RAW_ATTRIBUTES = "levels_", "effects_", "missing_effects_", "_fills"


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
    model._fills = means_of(layout, table) if model.missing_values != "error" else None


def means_of(layout: Layout, table: TableDesign) -> NDArray:
    if coding := layout.coding:
        means, numbers = np.zeros(layout.n_features), slice(coding.n_numbers)
        means[coding.origins[numbers]] = coding.means[numbers]
        return means
    if table.rows.centre:
        return table.means
    return np.asarray(table.X.T @ (table.rows.weights / table.rows.total))


def raw_scores(model: Any, table: Any) -> NDArray:
    refuse_repeated_names("X", table)
    validate_data(model, table, skip_check_array=True, reset=False)
    if model._fills is None:
        refuse_gaps_in_measurements(table, model.categorical_features)
    coef, missing = map(np.atleast_2d, (model.coef_, model.missing_effects_))
    effects = Effects(coef, model.intercept_, model.levels_, model.effects_, missing)
    chosen = np.flatnonzero(coef.any(axis=0) | missing.any(axis=0))
    scores = scores_of(effects, table, chosen, model._fills)
    return scores[:, 0] if model.coef_.ndim == 1 else scores


def linear_scores(model: Any, X: Any) -> Any:
    check_is_fitted(model)
    if hasattr(model, "levels_"):
        table = as_table(X)
        if not (is_dask(X) or sparse.issparse(X)):
            if len(table.shape) == 2 and 0 not in table.shape:
                return raw_scores(model, table)
        elif any(levels is not None for levels in model.levels_):
            raise ValueError(
                "This model has categories, so X must be a frame or a NumPy array."
            )
    matrix = check_matrix(X)
    validate_data(model, X, skip_check_array=True, reset=False)
    matrix, coef = all_finite(X, matrix), model.coef_.T
    if isinstance(matrix, np.ndarray) and matrix.dtype != coef.dtype:
        # A product would convert all of X.
        used = np.atleast_2d(model.coef_).any(axis=0)
        matrix, coef = matrix[:, used], coef[used]
    return matrix @ coef + model.intercept_
