"""What each panel of an `EffectsDisplay` shows of a model and its rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model import FittedTerm
from .._reports import (
    GAP_LABEL,
    NamedModel,
    Profile,
    at_points,
    axis_name,
    label_of,
    pair_title,
    point_labels,
    row_counts,
    title_of,
)
from .._tables import ColumnReader
from .._terms import Axis, Reading

# Beyond these, the rarer levels are drawn together.
MOST_LEVELS = 12
# A number with no more values than this is drawn as levels are.
FEWEST_FOR_A_LINE = 2
# A line leaves out this share of the rows at each end, lest a few set the scale.
TAIL = 0.005
# Values lie far off beyond an empty stretch of this many times the others' range, if
# they are no more than so many different ones, or than this share of the rows.
FAR, FEW_VALUES, FEW_ROWS = 1.0, 2, 0.05
# The standard errors in half of a 95% band.
BAND = 1.96


class Points(NamedTuple):
    """Some effects, with a row for each and a column for each output."""

    effects: NDArray
    # Half of the 95% band, or NaN.
    margins: NDArray

    def reach(self) -> NDArray:
        """The values that the shared scale must hold. A wide band may be cut off."""
        margins = np.minimum(
            np.nan_to_num(self.margins), np.ptp(np.r_[0, self.effects.ravel()]) / 4
        )
        return np.r_[(self.effects - margins).ravel(), (self.effects + margins).ravel()]


def spread_of(effects: NDArray, counts: NDArray) -> float:
    """The root mean square over the rows, for the output where that is largest."""
    return float(
        np.hypot.reduce(effects.T * np.sqrt(counts / (counts.sum() or 1)), axis=1).max()
    )


class Aside(NamedTuple):
    """Rows that are drawn beside a line: its gaps, or values that lie far off."""

    label: str
    n_rows: int
    effect: NDArray


class LinePanel(NamedTuple):
    """A curve or a slope, over the rows' density."""

    title: str
    x: NDArray
    points: Points
    # "number", "date", or the reading of a cycle.
    unit: str
    bin_edges: NDArray
    bin_counts: NDArray
    asides: tuple[Aside, ...] = ()

    def reach(self) -> NDArray:
        return np.concatenate([self.points.reach(), *(a.effect for a in self.asides)])

    def spread(self) -> float:
        middles = self.bin_edges[:-1] / 2 + self.bin_edges[1:] / 2
        effects = [np.interp(middles, self.x, each) for each in self.points.effects.T]
        return spread_of(np.transpose(effects), self.bin_counts)


class LevelPanel(NamedTuple):
    """An effect for each level."""

    title: str
    labels: list[str]
    counts: NDArray
    points: Points
    # The levels that are too rare for a place of their own, and all their rows.
    other_effects: NDArray = np.empty((0, 1))
    n_other_rows: int = 0

    def reach(self) -> NDArray:
        if not len(self.other_effects):
            return self.points.reach()
        return np.r_[self.points.reach(), np.percentile(self.other_effects, [2, 98])]

    def spread(self) -> float:
        effects = np.pad(self.points.effects, [(0, 1), (0, 0)])
        return spread_of(effects, np.r_[self.counts, self.n_other_rows])


class PairPanel(NamedTuple):
    """One output's effect in each cell of a pair. A cell with no rows is NaN."""

    title: str
    names: list[str]
    labels: list[list[str]]
    effects: NDArray

    def reach(self) -> NDArray:
        return np.empty(0)


Panel = LinePanel | LevelPanel | PairPanel


def points_of(effects: NDArray, errors: NDArray | None) -> Points:
    return Points(effects, np.nan * effects if errors is None else BAND * errors)


def commonest(counts: NDArray) -> NDArray:
    """The levels that get a place of their own, in their order."""
    present = np.count_nonzero(counts)
    # One more fits where the others would have stood.
    most = present if present <= MOST_LEVELS + 1 else MOST_LEVELS
    return np.sort(np.argsort(-counts, kind="stable")[:most])


def main_range(distinct: NDArray, counts: NDArray) -> tuple[float, float]:
    """That of a column without its values that lie far off, such as -999."""
    while len(distinct) > FEWEST_FOR_A_LINE + 1:
        cut = int(np.diff(distinct).argmax()) + 1
        main, rest = slice(cut, None), slice(cut)
        main, rest = (rest, main) if 2 * cut >= len(distinct) else (main, rest)
        are_few = len(counts[rest]) <= FEW_VALUES and len(counts[main]) > 2 * FEW_VALUES
        are_few |= counts[rest].sum() <= FEW_ROWS * counts.sum()
        is_far = distinct[cut] - distinct[cut - 1] > FAR * np.ptp(distinct[main])
        if not (are_few and is_far):
            break
        distinct, counts = distinct[main], counts[main]
    return distinct[0], distinct[-1]


def histogram(values: NDArray, low: float, high: float) -> tuple[NDArray, NDArray]:
    """The edges and the counts. Whole numbers get bins of whole width."""
    edges = np.linspace(low, high, 31)
    if (values == values.round()).all() and high - low < 1e4:
        width = np.ceil((high - low + 1) / 40)
        edges = np.arange(np.floor(low) - 0.5, high + width, width)
    return edges, np.histogram(values, edges)[0]


class PanelMaker:
    """Every effect is measured from its mean on the rows."""

    def __init__(self, named: NamedModel, reader: ColumnReader) -> None:
        self.named, self.reader = named, reader

    def mean(self, fitted: FittedTerm) -> NDArray:
        return self.named.model.effect(fitted, self.reader).mean(axis=0)

    def level_panel(self, title: str, fitted: FittedTerm) -> LevelPanel:
        axes = fitted.term.describe()
        effects = at_points(fitted.coef, axes) - self.mean(fitted)
        errors = None if fitted.std_error is None else at_points(fitted.std_error, axes)
        counts = row_counts(axes, self.reader)
        labels = point_labels(self.named, axes[0])
        shown = commonest(counts if counts.any() else counts + 1)
        if axes[0].reading is Reading.DAY_OF_MONTH:
            shown = np.arange(len(counts))
        elif axes[0].is_matched and len(shown) < np.count_nonzero(counts):
            # Those that stand out, since the others have about no effect.
            shown = commonest(counts * np.square(effects).sum(axis=1))
        others = np.setdiff1d(np.flatnonzero(counts), shown)
        if len(others) and not axes[0].is_matched:
            shown = shown[np.argsort(effects[shown, 0], kind="stable")]
        points = points_of(effects[shown], None if errors is None else errors[shown])
        names = [labels[i] for i in shown]
        return LevelPanel(
            title, names, counts[shown], points, effects[others], counts[others].sum()
        )

    def trend_panel(self, title: str, j: int, profile: Profile) -> Panel:
        is_gap = self.reader.is_gap(j)
        values = self.reader.numbers(j, profile.fill)
        known, n_gaps = values[~is_gap], int(is_gap.sum())
        mean = profile.line(values).mean(axis=0) + profile.gap_effect * is_gap.mean()
        in_gaps = profile.in_gaps() - mean
        distinct, counts = np.unique(known, return_counts=True)
        if len(distinct) <= FEWEST_FOR_A_LINE:
            labels = self.value_labels(j, distinct.tolist())
            effects, margins = points_of(
                profile.line(distinct) - mean, profile.line_errors(distinct)
            )
            if n_gaps:
                labels, counts = [*labels, GAP_LABEL], np.r_[counts, n_gaps]
                effects = np.r_[effects, [in_gaps]]
                margins = np.r_[margins, [np.nan * in_gaps]]
            return LevelPanel(title, labels, counts, Points(effects, margins))
        first, last = main_range(distinct, counts)
        asides = []
        for far, sign in (known[known < first], "≤"), (known[known > last], "≥"):
            if len(far):
                nearest = far.max() if sign == "≤" else far.min()
                label = sign * bool(np.ptp(far)) + self.value_labels(j, [nearest])[0]
                effect = profile.line(far).mean(axis=0) - mean
                asides.append(Aside(label, len(far), effect))
        asides += [Aside("missing", n_gaps, in_gaps)] if n_gaps else []
        known = known[(first <= known) & (known <= last)]
        low = np.quantile(known, TAIL, method="lower")
        high = np.quantile(known, 1 - TAIL, method="higher")
        if low == high or self.named.is_date(j):
            low, high = first, last
        knots = np.clip(profile.curve.points if profile.curve else [], low, high)
        x = np.union1d(np.linspace(low, high, 50), knots)
        points = points_of(profile.line(x) - mean, profile.line_errors(x))
        unit = "date" if self.named.is_date(j) else "number"
        title += " (days)" * (self.named.kinds.get(j) == "duration")
        bins = histogram(known, low, high)
        return LinePanel(title, x, points, unit, *bins, tuple(asides))

    def value_labels(self, j: int, values: list[float]) -> list[str]:
        if self.named.kinds.get(j) == "flag":
            return [str(bool(each)) for each in values]
        return point_labels(self.named, Axis.of(j, Reading.KNOT, values))

    def cycle_panel(self, title: str, fitted: FittedTerm) -> LinePanel:
        (axis,) = fitted.term.describe()
        x, positions = axis.knots()
        errors = None if fitted.std_error is None else fitted.std_error.T[positions]
        points = points_of(fitted.coef.T[positions] - self.mean(fitted), errors)
        days = axis.numbers(self.reader)[~self.reader.is_gap(axis.feature)]
        # Whole hours lie on the edges, and rounding must not move them to the last bin.
        edges = np.linspace(0, axis.period, 25)
        counts = np.histogram(axis.phases(days + 1e-9), edges)[0]
        return LinePanel(title, x, points, axis.reading.value, edges, counts)

    def column_panels(self, j: int) -> Iterator[Panel]:
        profile = Profile(self.named.parts[j,], self.named.n_outputs)
        title = title_of(self.named, (j,))
        if profile.has_trend or Reading.GAP in profile.terms:
            yield self.trend_panel(title, j, profile)
        for reading in profile.others():
            axis = profile.axes[reading]
            own = axis_name(self.named, axis)
            own += ": single values" * (reading is Reading.VALUE)
            if reading is Reading.TIME_OF_DAY and self.named.zone(j) == "UTC":
                own += " (UTC)"
            panel = self.cycle_panel if axis.period else self.level_panel
            yield panel(own, profile.terms[reading])

    def pair_panels(self, fitted: FittedTerm) -> Iterator[PairPanel]:
        axes, named = fitted.term.describe(), self.named
        counts = row_counts(axes, self.reader)
        effects = at_points(fitted.coef, axes) - self.mean(fitted)
        effects[counts == 0] = np.nan
        shown = [
            commonest(totals)
            if axis.reading is Reading.LEVEL and totals.any()
            else np.arange(len(totals))
            for axis, totals in zip(
                axes, (counts.sum(axis=1), counts.sum(axis=0)), strict=True
            )
        ]
        labels = [
            np.array(point_labels(named, axis), object)[own].tolist()
            for axis, own in zip(axes, shown, strict=True)
        ]
        names = [axis_name(named, axis) for axis in axes]
        for i, output in enumerate(named.output_names()):
            title = pair_title(named, axes)
            title += f", for {label_of(output)}" * (named.n_outputs > 1)
            yield PairPanel(title, names, labels, effects[np.ix_(*shown)][..., i])

    def panels(self, features: tuple[int, ...]) -> list[Panel]:
        if features[0] in self.named.encoder.fixed:
            # It was given, and not learned.
            return []
        if len(features) == 1:
            return list(self.column_panels(features[0]))
        return [
            p for each in self.named.parts[features] for p in self.pair_panels(each)
        ]
