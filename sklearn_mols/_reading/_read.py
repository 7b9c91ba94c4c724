"""The one way in: X, y and the parameters become data and a layout."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, is_dask, is_operator, with_real_rows
from ._alignment import warn_if_misaligned, warn_of_integer_labels
from ._categories import categories_of, refuse_gaps_in_measurements
from ._data import (
    check_magnitudes,
    check_matrix,
    check_targets,
    check_weights,
    column_rounding,
)
from ._encode import Coding, encode
from ._faults import refuse_repeated_names, refuse_structured
from ._frames import as_table, is_frame, labels_of, names_of
from ._groups import check_groups
from ._labels import CLASSES, SIGNALS, check_labels, first_target
from ._layout import Layout
from ._parameters import check_flag, named_columns, positions_of
from ._settings import Parameters


class Reading(NamedTuple):
    data: Data
    layout: Layout
    # If y holds classes, their labels. `data.y` numbers them.
    classes: Any = None


def refuse_dask(X: Any, task: str = "Classification") -> None:
    if is_dask(X):
        raise ValueError(
            f"{task} does not take Dask arrays. Pass X.compute(), or a "
            "memory-mapped file."
        )


def has_gaps(X: Any) -> bool:
    """It may be said of a table that holds something worse."""
    try:
        with np.errstate(all="ignore"):
            return bool(np.isnan(check_matrix(X).sum()))
    except (ValueError, TypeError):
        return True


def read_table(
    X: Any, y: Any, sample_weight: Any, given: Parameters, kind: int, names: Any
) -> tuple[Any, Coding | None, NDArray | None]:
    """X as numbers, their coding if any were encoded, and their rounding."""
    table = as_table(X) if given.is_raw() else None
    if table is not None and len(table.shape) == 2 and 0 not in table.shape:
        refuse_repeated_names("X", table)
        found = categories_of(given.categorical_features, table, names)
        allows_gaps, m = given.allows_gaps(), table.shape[0]
        is_stored = isinstance(table, np.ndarray) or is_frame(table)
        if found or (allows_gaps and is_stored and has_gaps(table)):
            if not allows_gaps:
                refuse_gaps_in_measurements(table, given.categorical_features)
            weights = check_weights(sample_weight, m)
            return encode(table, found, first_target(y, m), weights, allows_gaps, kind)
    matrix = check_matrix(X, allow_complex=kind == SIGNALS)
    return matrix, None, column_rounding(X, matrix)


def read(X: Any, y: Any, sample_weight: Any, given: Parameters, kind: int) -> Reading:
    centre, names = check_flag("fit_intercept", given.fit_intercept), names_of(X)
    labels = labels_of(X) if names is None else None
    refuse_structured("y", y)
    warn_if_misaligned(X, y=y, sample_weight=sample_weight)
    warn_of_integer_labels(labels, given)
    if kind == CLASSES:
        refuse_dask(X)
    matrix, coding, rounding = read_table(X, y, sample_weight, given, kind, names)
    (m, n), classes, y_rounding = matrix.shape, None, None
    if kind == CLASSES:
        classes, targets = check_labels(y, m)
    else:
        targets = check_targets(y, m, allow_complex=kind == SIGNALS)
        y_rounding = column_rounding(y, targets)
    weights = check_weights(sample_weight, m)
    data = Data(matrix, targets, weights, centre, None, rounding, y_rounding)

    n = n if coding is None else int(coding.origins.max()) + 1
    positions = positions_of(None if given.always_include is None else names)
    forced = named_columns("always_include", given.always_include, n, positions)
    groups = check_groups(given.feature_groups, n, names)
    return Reading(data, Layout(n, names, forced, groups, coding, labels), classes)


def read_signals(X: Any, y: Any, column_norms: Any) -> Reading:
    """The same for the functions, whose X may be a linear operator."""
    if not is_operator(X):
        if column_norms is not None:
            raise ValueError(
                "column_norms is only for a linear operator. Leave it out."
            )
        return read(X, y, None, Parameters(), SIGNALS)
    m, n = X.shape
    if not m or not n:
        raise ValueError(f"X is an empty operator, of shape {X.shape}.")
    if column_norms is not None:
        column_norms = check_magnitudes(column_norms, "column_norms", n, "columns")
    X, y = with_real_rows(X, check_targets(y, m, allow_complex=True))
    return Reading(Data(X, y, column_norms=column_norms), Layout(n))
