"""Turn a raw table into numbers, beside indicators of its levels and its gaps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._designs import FEW_LEVELS, Mixed, rounding
from .._warn import warn
from ..exceptions import LevelsWarning
from ._categories import (
    FEWEST_ROWS,
    MANY_ROWS,
    distinct_counts,
    pooled,
    warn_if_pooled_away,
)
from ._faults import label_of
from ._frames import column_at
from ._labels import AMOUNTS, CLASSES
from ._numbers import numbers_of
from ._text import near_twins

# Up to this many cells of indicators, the whole table is one dense array.
FEW_CELLS = 2**22


class Category(NamedTuple):
    """The levels that have any weight, and the encoded column of each."""

    levels: list
    columns: NDArray
    # Each row's indicator. Pooled levels have the same one.
    codes: NDArray
    # The levels of an ordered type, from the lowest.
    ranking: list | None


class Coding(NamedTuple):
    # For each encoded column, the caller's column that it came from, and its mean.
    origins: NDArray
    means: NDArray
    # The numbers come first, and then the indicators of these numbers' gaps.
    n_numbers: int
    gaps: slice
    categories: dict[int, Category]


def fill(values: NDArray, weights: NDArray) -> tuple[NDArray, dict[int, NDArray]]:
    """Fill the gaps with each column's mean. Return the means, and each column's
    gaps if they tell any rows apart."""
    means, gaps = np.zeros(values.shape[1]), {}
    for i, column in enumerate(values.T):
        if not (is_gap := np.isnan(column)).any():
            continue
        known = np.where(is_gap, 0, weights)
        if known.any():
            # About one of its values, so that a constant column stays constant.
            column[is_gap] = anchor = column[known.argmax()]
            means[i] = anchor + ((column - anchor) * (known / known.sum())).sum()
            if weights[is_gap].any():
                gaps[i] = is_gap
        column[is_gap] = means[i]
    return means, gaps


def indicators_of(m: int, gaps: list[NDArray], codes: list[NDArray], width: int) -> Any:
    """`codes` give each row's column, which comes after those of the gaps."""
    kind = np.int32 if m * (len(gaps) + len(codes)) < 2**31 else np.int64
    ends = np.r_[0, np.cumsum(sum(gaps, np.full(m, len(codes))))].astype(kind)
    indices, places = np.empty(ends[-1], kind), ends[:-1].copy()
    for column, is_gap in enumerate(gaps):
        indices[places[is_gap]] = column
        places += is_gap
    for i, columns in enumerate(codes):
        indices[places + i] = columns
    return sparse.csr_array((np.ones(len(indices)), indices, ends), (m, width))


def joined(values: NDArray, indicators: Any, largest: int) -> Any:
    (m, n), width = values.shape, indicators.shape[1]
    is_few = width <= max(FEW_LEVELS, n) and m * width <= FEW_CELLS
    if not width:
        return values
    if largest <= FEW_LEVELS and (is_few or m <= n):
        return np.concatenate([values.T, indicators.T.toarray()]).T
    return Mixed(values, indicators) if n else indicators


def warn_of_twins(X: Any, j: int, levels: list) -> None:
    is_id = 2 * len(levels) > X.shape[0] + FEWEST_ROWS
    if not is_id and (twins := near_twins(levels)):
        is_plain = len({each.strip().casefold() for each in twins}) == 1
        how = "case or outer spaces" if is_plain else "spaces or Unicode form"
        warn(
            f"Column {label_of(X, j)!r} has the levels {twins[0]!r} and "
            f"{twins[1]!r}, which differ only by {how}. They are kept apart.",
            LevelsWarning,
        )


def encode(
    X: Any,
    found: dict[int, tuple[NDArray, list]],
    y: NDArray,
    sample_weight: NDArray | None,
    allows_gaps: bool,
    kind: int,
) -> tuple[Any, Coding, NDArray]:
    """The matrix, its coding and each column's rounding. `found` has the codes and
    levels of the categories, and `y` one value of this `kind` for each row."""
    m, n = X.shape
    given = np.ones(m) if sample_weight is None else sample_weight
    weights = given / given.max()
    numeric, rows = np.setdiff1d(np.arange(n), list(found)), np.flatnonzero(weights)
    values, roundings = numbers_of(X, numeric, allows_gaps)
    means, gaps = fill(values, weights)
    # A row that was entered twice may have got a new ID.
    telling = {j: codes for j, (codes, levels) in found.items() if 2 * len(levels) <= m}

    def count(j: int, codes: NDArray, n_levels: int) -> tuple[NDArray, ...]:
        """For each level: its rows, its weight, and whether that repeats a row."""
        others = [*values.T, *(each for k, each in telling.items() if k != j)]
        totals = np.bincount(codes, given, n_levels)
        counts = distinct_counts(codes, n_levels, rows, others, y)
        return counts, totals, (totals >= MANY_ROWS) & (kind == CLASSES)

    # With a link, the effect of a gap that was seen once would have no limit.
    for i in list(gaps) if kind in (CLASSES, AMOUNTS) else ():
        counts, _, is_repeated = count(numeric[i], gaps[i].astype(np.uint8), 2)
        if counts[1] == 1 and not is_repeated[1]:
            del gaps[i]
    origins, width = [numeric, numeric[list(gaps)]], len(gaps)
    categories, columns = {}, []
    for j, (codes, levels) in found.items():
        warn_of_twins(X, j, levels)
        counts, totals, is_repeated = count(j, codes, len(levels))
        own, seen = pooled(counts, is_repeated), np.flatnonzero(counts)
        warn_if_pooled_away(X, j, own, totals)
        known = [levels[i] for i in seen.tolist()]
        origins.append(np.full(own.max() + 1, j))
        columns.append(
            (width + own).astype(np.min_scalar_type(width + len(own)))[codes]
        )
        encoded, ranking = len(numeric) + width + own[seen], column_at(X, j).order()
        categories[j] = Category(known, encoded, columns[-1], ranking)
        width += len(origins[-1])
    indicators = indicators_of(m, list(gaps.values()), columns, width)
    if allows_gaps:
        is_whole = ~np.isin(np.arange(len(numeric)), list(gaps))
        with np.errstate(all="ignore"):
            means[is_whole] = (weights / weights.sum() @ values)[is_whole]
    coding = Coding(
        np.concatenate(origins),
        np.r_[means, weights @ indicators / weights.sum()],
        len(numeric),
        slice(len(numeric), len(numeric) + len(gaps)),
        categories,
    )
    matrix = joined(values, indicators, max(map(len, origins[2:]), default=0))
    return matrix, coding, np.r_[roundings, np.full(width, rounding(values.dtype))]
