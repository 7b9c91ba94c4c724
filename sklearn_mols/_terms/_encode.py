"""Find the terms of a raw table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._tables import ColumnReader
from ._category import Category
from ._numbers import Gaps, Slope
from ._pooling import (
    MANY_ROWS,
    distinct_counts,
    pooled,
    warn_if_pooled_away,
    warn_of_twins,
)
from ._term import Term


class Response(NamedTuple):
    """What the choice of terms depends on, besides X."""

    # One value of y for each row, which tells copies of a row from other rows.
    values: NDArray
    weights: NDArray
    # Whether the model has a link, and whether a weight means that a row is repeated.
    has_link: bool
    weights_are_counts: bool


def mean_of(column: NDArray, is_gap: NDArray, weights: NDArray) -> float:
    """The weighted mean of the values that are there, or 0."""
    known = np.where(is_gap, 0, weights)
    if not known.any():
        return 0.0
    # About one of its values, so that a constant column stays constant.
    anchor = column[known.argmax()]
    offsets = np.where(is_gap, 0, column - anchor)
    return anchor + (offsets * (known / known.sum())).sum()


class TermFinder:
    """Fits each kind of term to the training rows."""

    def __init__(self, reader: ColumnReader, response: Response) -> None:
        self.reader, self.response = reader, response
        self.weights = response.weights / response.weights.max()
        self.rows = np.flatnonzero(self.weights)
        # Copies of a row agree in these. They need not in an ID, which may be new.
        self.codes = {
            j: codes
            for j, (codes, levels) in reader.known_levels.items()
            if 2 * len(levels) <= reader.n_rows
        }
        self.slopes = self.fit_slopes()

    def terms(self) -> list[Term]:
        """Every term that the table could have."""
        gaps = [Gaps(j) for j in self.reader.gaps if self.has_telling_gaps(j)]
        categories = [self.category(j) for j in self.reader.known_levels]
        return [*self.slopes, *gaps, *categories]

    def fit_slopes(self) -> list[Slope]:
        reader, slopes = self.reader, []
        with np.errstate(all="ignore"):
            means = self.weights / self.weights.sum() @ reader.values
        for (j, column), mean in zip(reader.columns.items(), means, strict=True):
            if j in reader.gaps:
                mean = mean_of(column, reader.gaps[j], self.weights)
                # Filled now, since copies of a row are looked for next.
                reader.numbers(j, mean)
            slopes.append(Slope(j, mean))
        return slopes

    def count(self, j: int, codes: NDArray, n_levels: int) -> tuple[NDArray, ...]:
        """For each level: its rows, its weight, and whether that repeats a row."""
        others = [*self.reader.values.T, *(c for k, c in self.codes.items() if k != j)]
        counts = distinct_counts(
            codes, n_levels, self.rows, others, self.response.values
        )
        totals = np.bincount(codes, self.response.weights, n_levels)
        return counts, totals, (totals >= MANY_ROWS) & self.response.weights_are_counts

    def has_telling_gaps(self, j: int) -> bool:
        is_gap = self.reader.gaps[j]
        if not (self.weights[is_gap].any() and self.weights[~is_gap].any()):
            return False
        if not self.response.has_link:
            return True
        # With a link, the effect of a gap that was seen once would have no limit.
        counts, _, is_repeated = self.count(j, is_gap.astype(np.uint8), 2)
        return bool(counts[1] != 1 or is_repeated[1])

    def category(self, j: int) -> Category:
        table, (codes, levels) = self.reader.table, self.reader.levels(j)
        warn_of_twins(table, j, levels)
        counts, totals, is_repeated = self.count(j, codes, len(levels))
        indicators = pooled(counts, is_repeated)
        warn_if_pooled_away(table, j, indicators, totals)
        seen, ranking = np.flatnonzero(counts), table.column(j).order()
        return Category(j, levels, indicators, seen, ranking)
