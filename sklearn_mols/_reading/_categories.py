"""Find a table's categories, their levels, and which of those are too rare to count."""

from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._designs import is_dask
from .._warn import warn
from ..exceptions import ColumnTypeWarning, LevelsWarning
from ._data import all_finite
from ._dates import look_like_dates
from ._faults import is_missing, label_of, place
from ._frames import CATEGORIES, TEXT_OR_OBJECTS, Column, by_type, column_at, is_frame
from ._parameters import named_columns, positions_of
from ._text import number_in, numerals

# In a column that mostly names single rows, a level counts only if it has this many
# rows, and this share of them. Repeats below that are the same subject entered again.
FEWEST_ROWS, LEAST_SHARE = 5, 0.05
# From this many rows of a level on, copies are no longer taken for slips.
MANY_ROWS = 2 * FEWEST_ROWS
# With more levels than this and a row for each, a column is an ID whatever its weights.
MOST_TOTALS = 100
# Whole numbers look like codes if this many rows have no more than so many of them.
SAMPLE, MOST_CODES = 1000, 50


def levels_of(X: Any, j: int) -> tuple[NDArray, list]:
    """Each row's level, and the levels. All kinds of missing value are one, None."""
    try:
        codes, values = column_at(X, j).factorize()
    except TypeError as error:
        raise TypeError(
            f"Column {label_of(X, j)!r} of X cannot be a category ({error}). Each "
            "argument must be a string or a number."
        ) from None
    is_gap = np.fromiter(map(is_missing, values), bool, len(values))
    if not is_gap.any():
        return codes, values
    numbers = np.where(is_gap, len(values) - is_gap.sum(), (~is_gap).cumsum() - 1)
    return numbers[codes], [values[i] for i in np.flatnonzero(~is_gap)] + [None]


def compact(codes: NDArray, values: list) -> tuple[NDArray, list]:
    return codes.astype(np.min_scalar_type(len(values))), values


def holds_numbers(X: Any, j: int, codes: NDArray, values: list) -> bool:
    """Whether a column of text or objects is to be read as numbers."""
    found = numerals(codes, values)
    if found is None:
        return False
    if found.odd is not None:
        value, row = found.odd
        warn(
            f"Most of column {label_of(X, j)!r} looks like numbers, but it is read as "
            f"a category because {place(X, row, None)} has {value!r}. Convert it to "
            "numbers, or to a categorical type if it is a category.",
            ColumnTypeWarning,
        )
        return False
    if found.has_text and not found.are_whole():
        warn(
            f"Column {label_of(X, j)!r} is text, but is read as the numbers that it "
            "spells. Convert it to numbers, or to a categorical type if it is a "
            "category.",
            ColumnTypeWarning,
        )
    return not (found.has_text and found.are_whole())


def warn_of_dates(X: Any, j: int, example: Any) -> None:
    is_duration = isinstance(example, timedelta | np.timedelta64)
    what, cure = ("durations", "timedelta") if is_duration else ("dates", "datetime")
    warn(
        f"Column {label_of(X, j)!r} holds {what}, such as {str(example)!r}, but is "
        "read as a category. It then has no trend, and a new value has no effect. "
        f"Convert it with pandas.to_{cure}, or to a categorical type if it is a "
        "category.",
        ColumnTypeWarning,
    )


def warn_of_codes(X: Any) -> None:
    """Warn if an array, in which no type marks a category, seems to have one."""
    if not isinstance(X, np.ndarray) or X.dtype.kind not in "iufO":
        return
    sample = X[:: len(X) // SAMPLE + 1]
    is_candidate = np.ones(X.shape[1], bool)
    if X.dtype.kind == "f":
        is_candidate = ((sample == sample.round()) | np.isnan(sample)).all(axis=0)
    for j in np.flatnonzero(is_candidate).tolist():
        numbers = {number_in(v) for v in sample[:, j].tolist() if not is_missing(v)}
        most = min(MOST_CODES, len(sample) // FEWEST_ROWS)
        if 2 < len(numbers) <= most and all(
            v is not None and v.is_integer() for v in numbers
        ):
            warn(
                f"Column {j} of X looks like the codes of a category, but is read as "
                'numbers: an array has no types for "from_dtype" to go by. Pass a '
                'frame, in a Pipeline with set_output(transform="pandas"), or give '
                "the categories' positions in categorical_features.",
                ColumnTypeWarning,
            )
            return


def categories_of(
    given: Any, X: Any, names: NDArray | None
) -> dict[int, tuple[NDArray, list]]:
    """The result of `levels_of` for each column that `categorical_features` means."""
    if not (isinstance(given, str) and given == "from_dtype"):
        columns = named_columns(
            "categorical_features", given, X.shape[1], positions_of(names)
        )
        if len(columns) and (sparse.issparse(X) or is_dask(X)):
            raise ValueError(
                "categorical_features needs a data frame or a NumPy array. For sparse "
                "or Dask input, encode the categories and pass feature_groups."
            )
        return {j: compact(*levels_of(X, j)) for j in columns.tolist()}
    warn_of_codes(X)
    found = {}
    for j, kind in enumerate(by_type(X, Column.kind) if is_frame(X) else []):
        if kind in (CATEGORIES, TEXT_OR_OBJECTS):
            levels = levels_of(X, j)
            if kind == TEXT_OR_OBJECTS and look_like_dates(levels[1]):
                warn_of_dates(X, j, levels[1][0])
            elif kind == TEXT_OR_OBJECTS and holds_numbers(X, j, *levels):
                continue
            found[j] = compact(*levels)
    return found


def refuse_gaps_in_measurements(X: Any, given: Any) -> None:
    """In an array of floats, NaN is a level only in a column that holds codes.
    `given` is `categorical_features`."""
    if not (isinstance(X, np.ndarray) and X.dtype.kind == "f"):
        return
    is_suspect = ~np.isfinite(X).all(axis=0)
    if is_suspect.any() and np.asarray(given).dtype.kind in "biu":
        named = named_columns("categorical_features", given, X.shape[1], {})
        is_suspect &= np.isin(np.arange(X.shape[1]), named)
    for j in np.flatnonzero(is_suspect):
        known = X[np.isfinite(X[:, j]), j]
        if FEWEST_ROWS <= len(known) == len(np.unique(known)) and (known % 1).any():
            all_finite(X, np.where(np.arange(X.shape[1]) == j, X, 0))


def distinct_counts(
    codes: NDArray, n_levels: int, rows: NDArray, others: list[NDArray], y: NDArray
) -> NDArray:
    """How many of these rows have each level. In a small level, copies count once.
    `others` are the columns in which copies must agree."""
    counts = np.bincount(codes[rows], minlength=n_levels)
    is_small = (counts > 1) & (counts < MANY_ROWS)
    rows = rows[is_small[codes[rows]]]
    if not len(rows):
        return counts
    keys = Column(y[rows]).factorize()[0]
    for column in others:
        if keys.max() + 1 < len(rows):
            more = np.unique(column[rows], return_inverse=True)[1]
            keys = np.unique(keys * len(rows) + more, return_inverse=True)[1]
    # Where the others take few values, rows agree by chance and are no copies.
    if 2 * (keys.max() + 1) <= is_small.sum():
        return counts
    distinct = np.unique(codes[rows].astype(np.intp) * len(rows) + keys) // len(rows)
    return np.where(is_small, np.bincount(distinct, minlength=n_levels), counts)


def pooled(counts: NDArray, is_repeated: NDArray) -> NDArray:
    """Each level's indicator. Levels seen once predict nothing, so they share one,
    unless a weight repeats their row."""
    is_own, m = (counts > 1) | is_repeated, counts.sum()
    if 2 * (counts == 1).sum() > m:
        is_own = counts >= max(FEWEST_ROWS, LEAST_SHARE * m)
    return np.where(is_own, is_own.cumsum() - 1, is_own.sum())


def warn_if_pooled_away(X: Any, j: int, indicators: NDArray, totals: NDArray) -> None:
    """Warn if a category looks like an ID, but may be a table of totals by level.
    The arrays have each level's indicator, and its weight."""
    is_pooled = (np.bincount(indicators)[indicators] > 1) & (totals > 0)
    if is_pooled.sum() < 2 or 2 * totals[is_pooled].sum() <= totals.sum():
        return
    is_heavy = np.median(totals[is_pooled]) >= MANY_ROWS
    if X.shape[1] == 1 or (is_heavy and len(totals) <= MOST_TOTALS):
        warn(
            f"Column {label_of(X, j)!r} has about one row for each level, as an ID "
            f"has, so {is_pooled.sum()} of its levels are pooled and share one effect. "
            "To give each its own, pass its dummies from pandas.get_dummies, with "
            "room for all of them in n_nonzero_coefs. If it is an ID, drop it.",
            LevelsWarning,
        )
