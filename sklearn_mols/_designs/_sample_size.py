"""How many independent rows a table stands for.

In a fit, a weight of 2 is a row that occurs twice. But neither a weight nor a copy of a
row is new evidence that a term is real. So exact copies are merged, and the weights
then count as Kish's effective number of rows, (Σw)² / Σw².

The exception is a table of few possible values. There different rows agree by chance,
so each one counts, and a table of their counts means the same.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._row_keys import are_distinct, ranks, row_keys

# Rows agree by chance if this share of those without the commonest y have the X of a
# row with another y.
SHARED_X = 0.2
# Rows with the same X are more alike in y than others, by up to this factor.
CHANCE_MARGIN = 3
# Among fewer distinct rows than this, a pattern in their weights may be an accident.
MANY_DISTINCT = 20
# So few distinct rows say nothing of how many there could be.
FEWEST_ROWS = 4
# A column with this many values is a measurement.
MANY_VALUES = 50
# Where X decides a measured y, only this many repeats of each row suggest chance.
MANY_REPEATS = 10
# A table of counts has this share of its possible rows, or else lacks this many repeats
# that a sample would have had.
FULL_TABLE, MISSING_REPEATS = 0.6, 5
# No row counts for more than this many times the 99th percentile of the weights.
HEAVIEST = 3
# Kish's weight of a row stands while it is within this factor of what y shows.
KISH_MARGIN = 1.25
# Counts that are listed unevenly are told by being this small somewhere, by taking this
# many values, and by a mean square of this many times their squared mean.
SMALL_COUNT, MANY_COUNTS, UNEVEN = 2, 10, 2
# A table of means lists one in so many of its possible cells.
CELLS_PER_MEAN = 4
# A row recurs by chance only if independent columns would give it this often.
LEAST_CHANCE = 0.01

# See `SampleSize.copies`.
MANY_COPIES = 0.05

# Gives arrays with an entry for each row. Copies of a row agree in all of them.
Columns = Callable[[], Iterable[NDArray]]


class SampleSize(NamedTuple):
    """The evidence in a table's rows."""

    # The number of independent rows.
    n_rows: float
    # The weight of one of those. If weights are exposures, its number of copies.
    unit: float
    # The observations that each stored row holds. Two copies hold half of one each.
    observations: NDArray
    # Whether each weight is a number of rows that agree by chance.
    are_counts: bool = False
    # If some rows are copies, a number for each row that its copies share.
    originals: NDArray | None = None

    def copies(self) -> NDArray | None:
        """`originals`, if the copies are enough to flatter a test on held-out rows."""
        n_stored = np.count_nonzero(self.observations)
        n_copies = n_stored - self.observations.sum()
        return self.originals if n_copies > MANY_COPIES * n_stored else None

    def per_row(self) -> float:
        """The independent rows for each stored row that has any weight."""
        return self.n_rows / np.count_nonzero(self.observations)


def effective_size(totals: NDArray, y_keys: NDArray) -> tuple[float, float]:
    """Kish's number of rows, and the weight of one.

    A fit spends about one parameter on a very heavy row, and the other rows keep their
    evidence. So the heaviest are cut down, up to one for every hundred rows that lack
    the commonest y.
    """
    n_rare = len(totals) - np.bincount(y_keys).max()
    place = max(len(totals) - 2 - n_rare // 100, 0)
    typical = np.partition(totals, place)[place]
    shares = np.minimum(totals / typical, HEAVIEST)
    unit = np.average(shares, weights=shares)
    # Kish takes the weights to be unrelated to y. If a common class was sampled down
    # and weighted back, the light rows of the rare one hold most of the evidence.
    odds = np.bincount(y_keys, shares) / shares.sum()
    surprises = shares * np.maximum(1 - 2 * odds + np.square(odds).sum(), 0)[y_keys]
    if surprises.any():
        own = np.average(shares, weights=surprises)
        unit = np.clip(unit, own / KISH_MARGIN, own * KISH_MARGIN)
    return shares.sum() / unit, typical * unit


def width_of_grid(columns: Iterable[NDArray], rows: NDArray, most: float = 2) -> int:
    """The columns that vary, if the values of some distinct rows could form at most
    `most` times as many, and else 0. Columns of integers hold a category's codes."""
    n_possible, width = 1.0, 0
    for column in columns:
        counts = np.unique(column[rows], return_counts=True)[1]
        # Values that are seldom seen add few likely rows.
        n_possible *= len(rows) ** 2 / np.square(counts).sum()
        is_measured = column.dtype.kind == "f" and len(counts) >= MANY_VALUES
        if n_possible > most * len(rows) or is_measured:
            return 0
        width += len(counts) > 1
    return width


class DistinctRows:
    """The rows of a table that differ in X or in y, each with its total weight."""

    def __init__(self, x_keys: NDArray, y_keys: NDArray, weights: NDArray) -> None:
        """The arguments have an entry for each stored row."""
        _, self.first, self.keys = np.unique(
            x_keys * len(y_keys) + y_keys, return_index=True, return_inverse=True
        )
        self.weights, self.y_keys, self.count = weights, y_keys, len(self.first)
        self.totals = np.bincount(self.keys, weights)
        self.repeats = np.bincount(self.keys)
        # The distinct rows that have each X, and each y.
        self.by_x = np.bincount(x_keys[self.first])
        self.by_y = np.bincount(y_keys[self.first])
        self.has_own_y = self.by_y[y_keys[self.first]] == 1
        self.shares_its_x = self.by_x[x_keys[self.first]] > 1
        self.n_rare = self.count - self.by_y.max()

    def share_their_x(self) -> bool:
        return self.count - len(self.by_x) > SHARED_X * self.n_rare

    def is_measured(self) -> bool:
        """Whether y is a measurement, in which rows do not agree by chance."""
        return bool(2 * self.has_own_y.sum() > max(self.count, FEWEST_ROWS))

    def is_table_of_counts(self) -> bool:
        """Whether the rows list the possible ones, and are no sample of them."""
        if (most := self.repeats.max()) > 1:
            # Dropping a column from such a table repeats most rows equally often.
            is_even = 2 * (self.repeats == most).sum() >= self.count > len(self.by_y)
            is_even = is_even and most <= MANY_DISTINCT
            return not (self.weights % 1).any() and (is_even or self.vary_as_counts())
        n_pairs = (self.by_x * (self.by_x - 1)).sum() / 2
        expected = n_pairs * np.square(self.by_y / self.count).sum()
        is_full = self.count >= FULL_TABLE * len(self.by_x) * len(self.by_y)
        return is_full or expected >= MISSING_REPEATS or not n_pairs

    def vary_as_counts(self) -> bool:
        """In a sample, a common row is listed often. In a table of counts it is heavy,
        and the rare rows weigh 1 or 2."""
        weights, listings = self.weights, np.log(self.repeats)
        return bool(
            weights.min() <= SMALL_COUNT
            and len(np.unique(weights)) >= MANY_COUNTS
            and np.square(weights).mean() >= UNEVEN * weights.mean() ** 2
            and np.var(np.log(self.totals) - listings) > np.var(listings)
        )

    def common_factor(self) -> float | None:
        """The least total, if all others are its multiples. Unless that is 1, the whole
        table has been copied, or its weights scaled."""
        ratios = self.totals / self.totals.min()
        are_multiples = self.count >= MANY_DISTINCT and np.allclose(
            ratios, ratios.round(), rtol=0, atol=1e-6
        )
        return float(self.totals.min()) if are_multiples else None

    def repeat_by_chance(self) -> bool:
        """Whether rows repeat about as often as they share their X with another y."""
        n_shared, unit = self.count - len(self.by_x), self.common_factor()
        if not (n_shared and unit):
            return False
        odds = max(self.by_y.max() / self.n_rare, 1)
        return self.totals.sum() / unit - self.count <= CHANCE_MARGIN * odds * n_shared

    def are_likely(self, columns: Iterable[NDArray]) -> NDArray:
        """Marks the rows that may recur by chance, as a row of zeros does: those with
        the commonest values, and those whose X is seen with another y."""
        expected = np.full(self.count, float(self.count))
        for column in columns:
            own = ranks(column[self.first])
            expected *= np.bincount(own)[own] / self.count
            if expected.max() < LEAST_CHANCE:
                break
        least = max(np.quantile(expected, 0.75) * (1 + 1e-9), LEAST_CHANCE)
        return (expected > least) | self.shares_its_x

    def with_copies(self, is_common: NDArray) -> SampleSize:
        """Common rows agree by chance. The rest show what a weight or copy is worth."""
        n_rows, unit = effective_size(
            self.totals[~is_common], self.y_keys[self.first][~is_common]
        )
        n_common = self.totals[is_common] / unit
        counts = np.ones(self.count)
        counts[is_common] = n_common.clip(1, self.repeats[is_common])
        originals = self.keys if (self.repeats[~is_common] > 1).any() else None
        observations = (counts / self.repeats)[self.keys]
        return SampleSize(n_rows + n_common.sum(), unit, observations, False, originals)

    def in_full(self, unit: float, are_counts: bool = False) -> SampleSize:
        weights = self.weights
        return SampleSize(weights.sum() / unit, unit, weights / unit, are_counts)

    def by_chance(self, may_be_copied: bool = True) -> SampleSize:
        weights = self.weights
        is_unweighted = weights.min() == weights.max() and self.repeats.max() > 1
        if not (is_unweighted or self.is_table_of_counts()):
            return one_by_one(weights, self.y_keys)
        unit = weights[0] if is_unweighted else min(weights.mean(), 1.0)
        if may_be_copied or not is_unweighted:
            unit = self.common_factor() or unit
        return self.in_full(unit, not is_unweighted)

    def as_look_up(self, columns: Columns) -> SampleSize | None:
        """Where X decides y, as in a truth table or a price list, no X is seen with two
        values of y. Such a table has few possible rows, and shows most of them."""
        repeats, is_small = len(self.keys) / self.count, self.count < MANY_DISTINCT
        if self.is_measured():
            is_likely = repeats >= MANY_REPEATS
        else:
            is_likely = repeats >= 1.5 or is_small
        if not is_likely:
            return None
        width = width_of_grid(columns(), self.first)
        if width or self.count <= FEWEST_ROWS or (is_small and repeats >= MANY_REPEATS):
            # A lone column has no other rows to give than these.
            return self.by_chance(may_be_copied=width > 1)
        return None


def one_by_one(weights: NDArray, y_keys: NDArray) -> SampleSize:
    """For rows of which none is a copy."""
    return SampleSize(*effective_size(weights, y_keys), np.ones(len(weights)))


def size_of_rows(
    columns: Columns, y: NDArray, weights: NDArray, rows: NDArray
) -> SampleSize:
    """`y` and `weights` are those of the `rows`, and so are the result's arrays."""
    n_rows, is_unweighted = len(rows), weights.min() == weights.max()
    one_each = SampleSize(
        n_rows, weights.max() * (weights / weights.max()).mean(), np.ones(n_rows)
    )
    is_y_distinct = n_rows > 2 and are_distinct(y)
    if is_y_distinct and is_unweighted:
        return one_each
    x_keys = row_keys(columns(), rows)
    is_x_distinct = x_keys.max() + 1 == n_rows
    if is_x_distinct and is_unweighted and n_rows >= MANY_DISTINCT:
        return one_each
    y_keys = np.arange(n_rows) if is_y_distinct else ranks(y)
    is_measured = 2 * (y_keys.max() + 1) > max(n_rows, FEWEST_ROWS)
    if is_x_distinct and is_measured and width_of_grid(columns(), rows, CELLS_PER_MEAN):
        # A mean for each cell, whose weight is its precision.
        return one_each
    if is_y_distinct:
        return one_by_one(weights, y_keys)
    distinct = DistinctRows(x_keys, y_keys, weights)
    if distinct.share_their_x():
        if distinct.is_measured():
            return distinct.with_copies(~distinct.has_own_y)
        return distinct.by_chance()
    if found := distinct.as_look_up(lambda: (column[rows] for column in columns())):
        return found
    if not distinct.is_measured() and distinct.repeat_by_chance():
        return distinct.in_full(distinct.totals.min())
    is_common = np.zeros(distinct.count, bool)
    if np.ptp(distinct.totals) and distinct.count >= MANY_DISTINCT:
        is_common = distinct.are_likely(column[rows] for column in columns())
    return distinct.with_copies(is_common)


def sample_size(
    columns: Columns, y: NDArray, weights: NDArray | None, are_exposures: bool
) -> SampleSize:
    """An exposure is a part of its row, as the time at risk is. It repeats nothing."""
    weights = np.ones(len(y)) if weights is None else weights
    rows, y = np.flatnonzero(weights), y.reshape(len(y), -1)[:, 0]
    if are_exposures:
        found = size_of_rows(
            lambda: chain([weights], columns()), y[rows], np.ones(len(rows)), rows
        )
    else:
        found = size_of_rows(columns, y[rows], weights[rows], rows)
    if len(rows) == len(y):
        return found
    observations, originals = np.zeros(len(y)), None
    observations[rows] = found.observations
    if found.originals is not None:
        originals = np.zeros(len(y), np.intp)
        originals[rows] = found.originals
    return found._replace(observations=observations, originals=originals)


class RowCounter:
    """Holds the arguments of `sample_size`, since many fits never need its result."""

    def __init__(
        self, columns: Columns, y: NDArray, weights: NDArray | None, are_exposures: bool
    ) -> None:
        self.columns, self.y, self.weights = columns, y, weights
        self.are_exposures = are_exposures

    @cached_property
    def size(self) -> SampleSize:
        return sample_size(self.columns, self.y, self.weights, self.are_exposures)
