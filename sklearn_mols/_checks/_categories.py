"""Turn a table's categorical columns into sparse indicators."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._designs import is_dask, rounding
from ._data import all_finite, check_matrix, column_rounding
from ._faults import is_missing, refuse_repeated_names
from ._parameters import named_columns

# How pandas and polars begin the names of the types that "from_dtype" takes.
TYPES = ("bool", "cat", "dictionary", "enum", "large_string", "object", "str", "utf8")


class Encoded(NamedTuple):
    X: Any
    # For each new column, the one that it came from and the rounding of its values.
    origins: NDArray
    rounding: NDArray


def categorical_columns(
    given: Any, X: Any, n_features: int, names: NDArray | None
) -> NDArray:
    if isinstance(given, str) and given == "from_dtype":
        dtypes = X.dtypes if hasattr(X, "columns") else []
        return np.flatnonzero(
            [str(dtype).lower().startswith(TYPES) for dtype in dtypes]
        )
    return named_columns("categorical_features", given, n_features, names)


def take_columns(X: Any, columns: Any) -> Any:
    return X.iloc[:, columns] if hasattr(X, "iloc") else X[:, columns]


def level_numbers(column: Any) -> NDArray:
    """Each row's level. All kinds of missing value are one level."""
    values = column.to_list() if hasattr(column, "to_list") else column.tolist()
    numbers: dict = {}
    levels = (None if is_missing(value) else value for value in values)
    return np.array(
        [numbers.setdefault(level, len(numbers)) for level in levels], np.intp
    )


def encode(X: Any, categorical: NDArray) -> Encoded:
    if sparse.issparse(X) or is_dask(X):
        raise ValueError(
            "categorical_features needs a data frame or a NumPy array. For sparse or "
            "Dask input, encode the categories and pass feature_groups."
        )
    refuse_repeated_names("X", X)
    m, n = X.shape
    numeric = np.setdiff1d(np.arange(n), categorical)
    blocks, origins, roundings = [], [numeric], []
    if len(numeric):
        given = take_columns(X, numeric.tolist())
        if not hasattr(given, "columns"):
            # Errors are to give positions in X.
            given = np.where(np.isin(np.arange(n), numeric), X, X.dtype.type(0))
        values = all_finite(given, check_matrix(given))
        found = column_rounding(given, values)
        roundings.append(
            np.full(len(numeric), rounding(values.dtype)) if found is None else found
        )
        values = values if hasattr(given, "columns") else values[:, numeric]
        blocks.append(sparse.csc_array(values.astype(np.float64)))
    for j in categorical.tolist():
        levels = level_numbers(take_columns(X, j))
        count = int(levels.max(initial=0)) + 1
        blocks.append(
            sparse.csc_array((np.ones(m), (np.arange(m), levels)), (m, count))
        )
        origins.append(np.full(count, j))
        roundings.append(np.full(count, rounding(np.dtype(float))))
    return Encoded(
        sparse.hstack(blocks, "csc"), np.concatenate(origins), np.concatenate(roundings)
    )
