"""Say where bad data is, and what to do about it. Only a failed check comes here."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._designs import is_dask
from .._passes import slices
from ._frames import (
    NUMBERS,
    Column,
    by_type,
    column_at,
    index_of,
    is_frame,
    is_series,
    labels_of,
    repeated_labels,
)

# Values looked at in one step, so that a large file is never held whole.
STEP = 2**22

TAKES_GAPS = (
    'An estimator takes gaps in a frame or an array with missing_values="indicate".'
)
TAKES_TEXT = (
    "An estimator takes a category that is named in categorical_features. "
    'For a frame, pass categorical_features="from_dtype".'
)

TEXT = "text", "Encode it or drop it."
DATE = "a date", "Convert it to numbers, such as days since the first, or drop it."
SPAN = "a time span", "Convert it to numbers, such as seconds, or drop it."
MISSING = "a missing value", "Impute or drop those values."
PERIOD = "a period", "Convert it to numbers, such as its ordinal, or drop it."
NESTED = "several values in one cell", "Give each a column of its own, or drop it."
TIME = "a time of day", "Convert it to numbers, such as hours, or drop it."
INTERVAL = "an interval", "Use pd.cut(..., labels=False), or encode it as dummies."

FAULTS_BY_TYPE = {
    (datetime.date, np.datetime64): DATE,
    (datetime.time,): TIME,
    (datetime.timedelta, np.timedelta64): SPAN,
}
# pandas may not be installed, so its types are known by name.
FAULTS_BY_NAME = {
    "NAType": MISSING,
    "NaTType": MISSING,
    "Period": PERIOD,
    "Interval": INTERVAL,
}


def label_of(given: Any, column: int) -> Any:
    labels = labels_of(given)
    return column if labels is None else labels[column]


def place(given: Any, row: int, column: int | None) -> str:
    """A position in words, with a frame's own labels."""
    text, index = f"row {row}", index_of(given)
    if index is not None:
        (label,) = index[row : row + 1].tolist()
        text += "" if str(label) == str(row) else f" (index {label!r})"
    return text if column is None else f"column {label_of(given, column)!r}, {text}"


def first_non_finite(values: Any) -> tuple[int, int, Any] | None:
    """The row, column and value of the first NaN or infinity of a matrix."""
    if sparse.issparse(values):
        entries = sparse.coo_array(values, copy=True)
        entries.sum_duplicates()
        bad = np.flatnonzero(~np.isfinite(entries.data))
        if not len(bad):
            return None
        first = bad[np.lexsort((entries.col[bad], entries.row[bad]))[0]]
        return int(entries.row[first]), int(entries.col[first]), entries.data[first]
    step = values.chunksize[0] if is_dask(values) else STEP // values.shape[1]
    for rows in slices(values.shape[0], step):
        is_finite = np.asarray(np.isfinite(values[rows]))
        if not is_finite.all():
            row, column = divmod(int(is_finite.argmin()), values.shape[1])
            row += rows.start
            return row, column, np.asarray(values[row, column])
    return None


def refuse_non_finite(
    name: str, given: Any, values: Any, offsets: tuple[int, int] = (0, 0)
) -> None:
    """Raise for the first NaN or infinity in `values`, the numbers of `given`."""
    found = first_non_finite(values if values.ndim == 2 else values[:, None])
    if found is None:
        return
    row, column, value = found
    where = place(
        given, row + offsets[0], column + offsets[1] if values.ndim == 2 else None
    )
    what, cure = ("NaN", "Impute") if np.isnan(value) else ("infinity", "Replace")
    raise ValueError(
        f"Input {name} contains {what}, first in {where}. {cure} or drop those values."
        + f" {TAKES_GAPS}" * (name == "X" and what == "NaN")
    ) from None


def refuse_repeated_names(name: str, given: Any) -> None:
    if repeated := repeated_labels(given):
        listed = ", ".join(map(repr, repeated[:10]))
        raise ValueError(
            f"{name} has more than one column named {listed}. "
            "Rename or drop the repeats."
        ) from None


def refuse_masked(name: str, given: Any) -> None:
    if np.ma.isMaskedArray(given) and np.ma.is_masked(given) and given.ndim in (1, 2):
        row, *column = map(int, np.argwhere(given.mask)[0])
        where = place(given, row, column[0] if column else None)
        raise ValueError(
            f"{name} has masked values, first in {where}. Impute or drop those values."
        )


def refuse_structured(name: str, given: Any) -> None:
    if isinstance(given, np.ndarray) and given.dtype.names:
        raise ValueError(
            f"{name} is a structured array, with the fields {given.dtype.names}. Pass "
            + ("one of them." if name == "y" else f"pandas.DataFrame({name}).")
        )


def is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ == "NAType":
        return True
    return not isinstance(value, np.ndarray) and value != value


def fault_of(value: Any) -> tuple[str, str] | None:
    if isinstance(value, str | bytes):
        try:
            float(value)
        except ValueError:
            return TEXT
        return None
    if type(value).__name__ in FAULTS_BY_NAME:
        return FAULTS_BY_NAME[type(value).__name__]
    found = (f for types, f in FAULTS_BY_TYPE.items() if isinstance(value, types))
    return next(found, None)


def suspect_columns(given: Any) -> Iterator[tuple[int | None, Any]]:
    """The columns that are not of a numeric type, with their positions."""
    if is_frame(given):
        for j, kind in enumerate(by_type(given, Column.kind)):
            if kind != NUMBERS:
                yield j, column_at(given, j).cells()
        return
    if is_series(given):
        yield None, Column(given).cells()
        return
    array: NDArray = np.asarray(given, None if hasattr(given, "dtype") else object)
    if array.ndim == 1:
        yield None, array
    elif array.ndim == 2:
        yield from enumerate(array.T)


def refuse_non_numbers(name: str, given: Any) -> None:
    """Raise for the first column that holds something known not to be a number."""
    if is_dask(given) or sparse.issparse(given):
        return
    for column, values in suspect_columns(given):
        for row, value in enumerate(values):
            refuse_cell(name, given, row, column, value)


def refuse_cell(
    name: str, given: Any, row: int, column: int | None, value: Any, note: str = ""
) -> None:
    # In an array, scikit-learn's own TypeError is what its users expect.
    is_nested = isinstance(value, list | tuple | dict | np.ndarray) and is_frame(given)
    if fault := NESTED if is_nested else fault_of(value):
        shown = repr(str(value)) if fault is TEXT else value
        option = (
            {TEXT: TAKES_TEXT, MISSING: TAKES_GAPS}.get(fault) if name == "X" else ""
        )
        raise ValueError(
            f"{name} must hold only numbers, but {place(given, row, column)} "
            f"has {fault[0]}: {shown}. {fault[1]} {option or note}".strip()
        ) from None
