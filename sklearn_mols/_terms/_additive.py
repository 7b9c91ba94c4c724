"""Find the terms that an additive model may choose from."""

from copy import copy
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from .._passes import share, threads_for_rows
from .._tables import MILLISECONDS, is_duration
from ._calendar import DAYS_IN_YEAR, Cycle, Weekday
from ._category import Category, OrderedCategory
from ._curves import Curve, distinct_values, quantile_knots
from ._finder import TermFinder
from ._numbers import Gaps, Slope
from ._pair import Pair
from ._pooling import pooled_for_ridge
from ._subjects import Subjects, find_subjects
from ._term import Term
from ._values import FEWEST_VALUES, LEAST_SHARE, Values, key_scale

# The knots of a curve, and of one axis of a pair.
KNOTS, AXIS_KNOTS = 25, 9
# A small table gets fewer, so that there are this many rows from one to the next.
ROWS_PER_KNOT, FEWEST_KNOTS = 10, 4
# The knots in a year or in a day, and in a year on an axis.
CYCLE_KNOTS, AXIS_YEAR_KNOTS = 24, 12
# An axis has a level for every `ROWS_PER_KNOT` rows, between these counts.
FEWEST_AXIS_LEVELS, MOST_AXIS_LEVELS = 18, 200
# A category joins no pair if those levels have under this share of its weight.
LEAST_COVER = 0.02
# A pair's time grows with the cube of its cells, so its axes are cut down to this many.
MOST_CELLS = 400
# A monotone category is a curve over its levels. Beyond this many, neighbours merge.
MOST_ORDERED_LEVELS = 500
# A smooth cycle cannot be told from a trend until some of it has come round again.
FEWEST_PERIODS = 1.25
# A cycle changes with time by a knot for so many periods. Fewer would only show noise.
PERIODS_PER_KNOT = 8
# A subject's column has no more values than this share of the rows. A category names
# the subjects if it has this share of them as levels.
REPEATED, NAMED = 0.75, 0.5
# Over this many numbers, on up to this many rows, get their terms only when needed.
MANY_COLUMNS, FEW_ROWS = 1000, 2000


def merged_levels(category: Category, is_own: NDArray) -> Category:
    """The category with one indicator for all of its own that are not marked."""
    numbers = np.where(is_own, is_own.cumsum() - 1, is_own.sum())
    # A fitted model stores one of these for every level.
    indicators = numbers.astype(np.min_scalar_type(len(is_own)))[category.indicators]
    return Category(
        category.feature, category.levels, indicators, category.seen, category.ranking
    )


def heaviest_levels(category: Category, totals: NDArray, most: int) -> Category:
    """The category with up to `most` indicators. `totals` has the weight of each."""
    if category.width <= most:
        return category
    # Ties go by the levels' own order, so that the order of the rows does not matter.
    shares = (totals / totals.max()).round(9)
    contending = shares[category.indicators[category.seen]] >= np.sort(shares)[-most]
    contenders = copy(category)
    contenders.seen = category.seen[contending]
    order = np.array(list(dict.fromkeys(category.indicators[contenders.in_order()])))
    heaviest = order[np.argsort(-shares[order], kind="stable")[: most - 1]]
    return merged_levels(category, np.isin(np.arange(category.width), heaviest))


class AdditiveTerms:
    """Each column's terms, and the pair of any two columns."""

    def __init__(
        self,
        finder: TermFinder,
        is_linear: NDArray,
        min_frequency: float,
        signs: NDArray,
        cliques: list[set[int]] | None = None,
    ) -> None:
        """`is_linear` marks the columns that may not bend. Levels with less weight than
        `min_frequency` share one effect. `signs` has 1 for a column whose effect must
        rise, -1 if it must fall, and else 0. With `cliques`, a pair's columns must be
        in one of them."""
        self.reader, self.weights = finder.reader, finder.response.weights
        self.is_linear, self.n_samples = is_linear, finder.sample_size.n_rows
        self.signs, self.cliques = signs, cliques
        self.are_totals = finder.totals() is not None
        # For each column, its terms. The first is its slope, or its category.
        self.by_feature: dict[int, list[Term]] = {}
        self.coarse: dict[int, Curve] = {}
        self.originals = finder.sample_size.originals
        # The number of distinct values in each column.
        self.n_values = {j: len(own[1]) for j, own in self.reader.known_levels.items()}
        self.observations, table = finder.sample_size.observations, self.reader.table
        # The columns that are read as days: dates and durations.
        self.days = table.date_columns(self.reader.columns)
        # Those that may follow the calendar.
        self.dates = [
            j
            for j in self.days
            if not (
                is_duration(table.column(j).first_value()) or signs[j] or is_linear[j]
            )
        ]
        self.finder, slopes = finder, finder.slopes
        # The numbers that have no terms until they are admitted.
        self.waiting: dict[int, Slope] = {}
        if len(slopes) > MANY_COLUMNS and len(self.weights) <= FEW_ROWS:
            self.waiting = {s.feature: s for s in slopes if s.feature not in self.days}
            steps = np.diff(
                np.sort(self.reader.values[self.weights > 0], axis=0), axis=0
            )
            counts = 1 + np.count_nonzero(steps, axis=0)
            self.n_values.update(zip(self.reader.columns, counts.tolist(), strict=True))
        self.admit([each for each in slopes if each.feature not in self.waiting])
        for j in self.reader.known_levels:
            found = finder.category(j, pooled_for_ridge)
            self.by_feature[j] = [self.category(found, min_frequency)]

    def admit(self, slopes: list[Slope]) -> None:
        """Make some numbers' terms."""
        n_threads = threads_for_rows(len(self.weights))
        shapes = share(self.shapes, [(each,) for each in slopes], n_threads)
        for slope, (coarse, own) in zip(slopes, shapes, strict=True):
            j = slope.feature
            self.coarse[j] = coarse
            terms: list[Term] = [slope]
            self.by_feature[j] = terms
            if j in self.reader.gaps and self.finder.has_telling_gaps(j):
                terms.append(Gaps(j))
            if not self.is_linear[j]:
                terms += own
                terms += self.cycles(slope) if j in self.dates else []

    def category(self, found: Category, min_frequency: float) -> Category:
        if not self.signs[found.feature]:
            return merged_levels(found, self.totals(found) >= min_frequency)
        if (ordered := OrderedCategory.of(found, MOST_ORDERED_LEVELS)) is None:
            raise ValueError(
                f"monotonic_cst binds column "
                f"{self.reader.table.label(found.feature)!r}, but that is a category "
                "with no order. Give it an ordered type, as with "
                "pandas.Categorical(values, levels, ordered=True)."
            )
        return ordered

    def known(self, j: int) -> tuple[NDArray, NDArray]:
        """A number's values and weights, in the rows that have both."""
        is_known = self.weights > 0
        if j in self.reader.gaps:
            is_known &= ~self.reader.gaps[j]
        if is_known.all():
            return self.reader.columns[j], self.weights
        return self.reader.columns[j][is_known], self.weights[is_known]

    def totals(self, category: Category) -> NDArray:
        codes = category.basis(self.reader).codes
        return np.bincount(codes, self.weights, category.width)

    def shapes(self, slope: Slope) -> tuple[Curve, list[Term]]:
        """A column's coarse curve for its pairs, and the terms by which it can bend."""
        j, (values, weights) = slope.feature, self.known(slope.feature)
        n_rows = round(self.n_samples * weights.sum() / self.weights.sum())
        most = max(n_rows // ROWS_PER_KNOT + 1, FEWEST_KNOTS)
        distinct, totals = distinct_values(values, weights)
        self.n_values[j] = len(distinct)
        curve, coarse = (
            Curve(j, quantile_knots(distinct, totals, min(count, most)), slope.fill)
            for count in (KNOTS, AXIS_KNOTS)
        )
        terms: list[Term] = [curve] if curve.width > 2 else []
        # A cheap bound on the rows in repeated values, which rules out a measurement.
        n_observed = self.observations.sum()
        if len(values) < len(self.weights):
            n_observed = self.observations @ ~self.reader.is_gap(j)
        may_repeat = 2 * (n_observed - len(distinct)) >= LEAST_SHARE * n_observed
        is_free = not (self.signs[j] or self.is_linear[j])
        if is_free and may_repeat and len(distinct) >= FEWEST_VALUES:
            scale = float(MILLISECONDS) if j in self.days else key_scale(distinct)
            found = Values.among(j, distinct, scale, slope.fill)
            terms += filter(None, [found.repeated(self.reader, self.observations)])
        return coarse, terms

    def cycles(self, slope: Slope) -> list[Term]:
        j = slope.feature
        is_known = (self.weights > 0) & ~self.reader.is_gap(j)
        days = self.reader.local_days(j, slope.fill)[is_known]
        span, found = np.ptp(days) if len(days) else 0, list[Term]()
        if span >= Weekday.width - 1:
            found.append(Weekday(j, slope.fill))
        if span >= FEWEST_PERIODS * DAYS_IN_YEAR:
            found.append(Cycle(j, DAYS_IN_YEAR, CYCLE_KNOTS, slope.fill))
        if span >= FEWEST_PERIODS and np.ptp(days % 1) > 1e-6:
            found.append(Cycle(j, 1.0, CYCLE_KNOTS, slope.fill))
        return found

    def drop_trends(self) -> None:
        """Leave each date only its cycles."""
        for j in self.dates:
            own = self.by_feature[j]
            self.by_feature[j] = [
                each for each in own if isinstance(each, Cycle | Weekday)
            ]

    def n_phases(self, cycle: Cycle) -> int:
        """The different minutes, or days, of a cycle that the rows have."""
        phases = self.reader.local_days(cycle.feature, cycle.fill) % cycle.period
        steps = (phases * 1440).round() if cycle.period == 1 else phases
        return int(np.count_nonzero(np.bincount(steps.astype(np.intp))))

    def is_within_curve(self, term: Term | None) -> bool:
        """Whether it has effects of values at each of which the curve has a knot."""
        if not isinstance(term, Values):
            return False
        curves = (each for each in self.by_feature[term.feature] if type(each) is Curve)
        return any(each.width == self.n_values[term.feature] for each in curves)

    def subjects(self) -> Subjects | None:
        """Those that the columns show, unless a category names them."""
        reader, is_used = self.reader, self.weights > 0
        rows = np.flatnonzero(is_used)
        if self.originals is not None:
            rows = rows[np.unique(self.originals[rows], return_index=True)[1]]
        counts, columns = self.n_values, {}
        for j in sorted(counts, key=lambda j: (-counts[j], j)):
            if 1 < counts[j] <= REPEATED * len(rows):
                columns[j] = (
                    reader.columns[j] if j in reader.columns else reader.levels(j)[0]
                )
        if not columns.keys() & reader.columns.keys():
            return None
        found = find_subjects(
            columns, rows if len(rows) < reader.n_rows else slice(None)
        )
        if found is None:
            return None
        named = (counts[j] for j in found.features if j in reader.known_levels)
        return None if max(named, default=0) > NAMED * found.codes.max() else found

    def may_pair(self, first: int, second: int) -> bool:
        return self.cliques is None or any({first, second} <= c for c in self.cliques)

    def axes(self, j: int) -> list[Term]:
        """The coarse terms by which a column can join a pair."""
        first = self.by_feature[j][0]
        if self.signs[j]:
            return []
        if isinstance(first, Category):
            totals = self.totals(first)
            if np.sort(totals)[-MOST_AXIS_LEVELS:].sum() < LEAST_COVER * totals.sum():
                return []
            most = max(self.n_samples / ROWS_PER_KNOT, FEWEST_AXIS_LEVELS + 1)
            return [self.coarser(first, int(min(most, MOST_AXIS_LEVELS)))]
        curve = self.coarse[j]
        # With two values a column cannot bend anyway.
        if curve.width < 2 or (curve.width > 2 and self.is_linear[j]):
            return []
        cycles = [t for t in self.by_feature[j] if isinstance(t, Cycle | Weekday)]
        return [curve, *cycles]

    def coarser(self, axis: Term, width: int) -> Term:
        """An axis with no more than so many knots or levels, unless it is a weekday.
        A cycle's stay on the hours."""
        if isinstance(axis, Cycle):
            most = width if axis.period == 1 else min(width, AXIS_YEAR_KNOTS)
            count = max(k for k in range(1, most + 1) if not CYCLE_KNOTS % k)
            return Cycle(axis.feature, axis.period, min(count, axis.width), axis.fill)
        if axis.width > width and isinstance(axis, Category):
            return heaviest_levels(axis, self.totals(axis), width)
        if axis.width > width and isinstance(axis, Curve):
            kept = np.linspace(0, axis.width - 1, width).round().astype(int)
            return Curve(axis.feature, axis.knots[kept], axis.fill)
        return axis

    def pair(self, first: Term, second: Term) -> Pair:
        """The pair of two axes. A number gives up knots before a category gives up
        levels, since a line for every level is better than a curve for some."""
        axes = [self.coarser(each, each.width) for each in (first, second)]
        if isinstance(first, Curve) and first.feature == second.feature:
            period = second.period if isinstance(second, Cycle) else Weekday.width
            n_steps = np.ptp(first.knots) / period / PERIODS_PER_KNOT
            axes[0] = self.coarser(first, int(np.clip(n_steps + 1, 2, first.width)))
        narrow, wide = sorted((0, 1), key=lambda i: axes[i].width)
        width = max(MOST_CELLS // axes[wide].width, 2)
        if isinstance(axes[narrow], Category):
            width = max(width, isqrt(MOST_CELLS))
        elif isinstance(axes[narrow], Cycle):
            width = max(width, FEWEST_KNOTS)
        axes[narrow] = self.coarser(axes[narrow], width)
        axes[wide] = self.coarser(axes[wide], MOST_CELLS // axes[narrow].width)
        return Pair(axes[0].record(), axes[1].record())
