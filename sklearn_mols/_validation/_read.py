"""The one way in: X, y and the parameters become data and a layout."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, is_dask, is_operator, with_real_rows
from .._tables import (
    ColumnReader,
    Table,
    check_magnitudes,
    check_matrix,
    column_rounding,
    refuse_repeated_names,
    refuse_structured,
    wrap,
)
from .._terms import Response, encode
from ._alignment import warn_if_misaligned, warn_of_integer_labels
from ._categories import categories_of, refuse_gaps_in_measurements
from ._features import Features
from ._groups import check_groups
from ._labels import (
    AMOUNTS,
    CLASSES,
    SIGNALS,
    check_labels,
    check_targets,
    first_target,
)
from ._parameters import check_flag, named_columns, positions_of
from ._settings import Parameters
from ._weights import check_weights


def refuse_dask(X: Any, task: str = "Classification") -> None:
    if is_dask(X):
        raise ValueError(
            f"{task} does not take Dask arrays. Pass X.compute(), or a "
            "memory-mapped file."
        )


class Reading(NamedTuple):
    data: Data
    layout: Features
    # If y holds classes, their labels. `data.y` numbers them.
    classes: Any = None
    level_codes: Any = None


def has_gaps(X: Table) -> bool:
    """It may be said of a table that holds something worse."""
    try:
        with np.errstate(all="ignore"):
            return bool(np.isnan(check_matrix(X).sum()))
    except (ValueError, TypeError):
        return True


def raw_reader(X: Table, given: Parameters) -> ColumnReader | None:
    """None if X has no categories and no gaps, and so can be used as it stands."""
    if not (given.is_raw() and X.is_matrix()):
        return None
    refuse_repeated_names(X)
    categories = categories_of(given.categorical_features, X)
    allows_gaps = given.allows_gaps()
    if not (categories or (allows_gaps and X.has_cells() and has_gaps(X))):
        return None
    if not allows_gaps:
        refuse_gaps_in_measurements(X, given.categorical_features)
    numeric = np.setdiff1d(np.arange(X.shape[1]), list(categories))
    return ColumnReader(X, numeric, allows_gaps, categories)


def read(
    X: Table, y: Table, sample_weight: Any, given: Parameters, kind: int
) -> Reading:
    centre, names = check_flag("fit_intercept", given.fit_intercept), X.names
    sample_weight = wrap(sample_weight, "sample_weight")
    refuse_structured(y)
    warn_if_misaligned(X, y, sample_weight)
    warn_of_integer_labels(X.labels if names is None else None, given)
    if kind == CLASSES:
        refuse_dask(X.given)
    terms, codes = None, dict[int, NDArray]()
    rounding: Any
    if reader := raw_reader(X, given):
        m, n = X.shape
        weights = check_weights(sample_weight, m)
        response = Response(
            first_target(y, m),
            np.ones(m) if weights is None else weights,
            kind in (CLASSES, AMOUNTS),
            kind == CLASSES,
        )
        terms, matrix, rounding, codes = encode(reader, response, centre)
    else:
        matrix = check_matrix(X, allow_complex=kind == SIGNALS)
        (m, n), rounding = matrix.shape, column_rounding(X, matrix)
    classes, y_rounding = None, None
    if kind == CLASSES:
        classes, targets = check_labels(y, m)
    else:
        targets = check_targets(y, m, allow_complex=kind == SIGNALS)
        y_rounding = column_rounding(y, targets)
    weights = check_weights(sample_weight, m)
    data = Data(matrix, targets, weights, centre, None, rounding, y_rounding)

    positions = positions_of(None if given.always_include is None else names)
    forced = named_columns("always_include", given.always_include, n, positions)
    groups = check_groups(given.feature_groups, n, names)
    return Reading(
        data, Features(n, X.labels, names, forced, groups, terms), classes, codes
    )


def read_signals(X: Table, y: Table, column_norms: Any) -> Reading:
    """The same for the functions, whose X may be a linear operator."""
    if not is_operator(X.given):
        if column_norms is not None:
            raise ValueError(
                "column_norms is only for a linear operator. Leave it out."
            )
        return read(X, y, None, Parameters(), SIGNALS)
    m, n = X.shape
    if not m or not n:
        raise ValueError(f"X is an empty operator, of shape {X.shape}.")
    if column_norms is not None:
        column_norms = check_magnitudes(
            wrap(column_norms, "column_norms"), n, "columns"
        )
    operator, targets = with_real_rows(X.given, check_targets(y, m, allow_complex=True))
    return Reading(Data(operator, targets, column_norms=column_norms), Features(n))
