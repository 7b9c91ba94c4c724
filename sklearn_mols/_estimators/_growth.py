"""How a forecast's errors grow: with the horizon, and with the level of y.

A few folds cannot teach a free curve in time, since each one's errors are large for as
long as its level happens to be off. So each way has a fixed form, with one parameter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import linregress

from .._designs import ranks
from .._model import FittedTerm, Model
from .._terms import Curve

# The history is cut into this many stretches, of at least two dates each. Their spread
# must follow their level by so many standard errors.
N_STRETCHES, LEAST_T = 8, 3
# The rates of drift that are tried, in units of the noise for each length of history.
DRIFTS = np.r_[0, np.geomspace(1, 100, 16)]
# A drift must raise the log-likelihood by this much.
LEAST_GAIN = 2
# Each curve has so many knots. They end at these multiples of the highest y, and of the
# history, beyond which a prediction no longer moves.
N_KNOTS, HIGHEST, FURTHEST = 30, 10, 2
# Within this share of the history, no drift that is tried makes a difference.
NEAREST = 0.001


class Timeline(NamedTuple):
    """The date that a forecast's folds follow."""

    feature: int
    # For each row. They are NaN if it has no date or no weight.
    days: NDArray

    def horizons(self, folds: list[tuple[NDArray, NDArray]]) -> NDArray:
        """For each row that a fold tests, the days since that fold's training rows."""
        found = np.full(len(self.days), np.nan)
        for train, test in folds:
            found[test] = self.days[test] - np.nanmax(self.days[train])
        return found


class HeldOut(NamedTuple):
    """The rows that the folds tested, and what was predicted for them."""

    rows: NDArray
    # By the folds' models, and by the model of all rows.
    predictions: NDArray
    fitted: NDArray
    # If the folds go forward in time: their date, and how far ahead each row was.
    time: Timeline | None
    horizons: NDArray | None


class Growth(NamedTuple):
    """A curve of the size's logarithm, and its factor on each held-out row's size."""

    curve: Curve
    logs: NDArray
    factors: NDArray

    @classmethod
    def of(cls, curve: Curve, at_knots: NDArray, values: NDArray) -> "Growth":
        logs = np.log(at_knots / at_knots[0])
        return cls(curve, logs, np.exp(np.interp(values, curve.knots, logs)))


def level_power(days: NDArray, y: NDArray) -> float:
    """The power of y's level that its steps grow with, as in a plot of spread against
    level. It is at most 1, and 0 unless it is clear."""
    order = np.argsort(days, kind="stable")
    dates, y = ranks(days[order]), y[order]
    if y.min() < 0 or (n_dates := dates[-1] + 1) < 2 * N_STRETCHES:
        return 0.0
    stretches = [y[dates * N_STRETCHES // n_dates == i] for i in range(N_STRETCHES)]
    points = np.array([(each.mean(), abs(np.diff(each)).mean()) for each in stretches])
    if not (points.all() and np.ptp(np.log(points[:, 0]))):
        return 0.0
    line = linregress(*np.log(points.T))
    return min(line.slope, 1.0) if line.slope > LEAST_T * line.stderr else 0.0


def best_drift(ahead: NDArray, sizes: NDArray, weights: NDArray, least: float) -> float:
    """Noise, and a drift in proportion to the horizon, add in squares. The nearest
    forecast must keep a size of at least `least`."""
    losses = []
    for drift in DRIFTS if np.ptp(ahead) else DRIFTS[:1]:
        factors = np.hypot(1, drift * ahead)
        mean = np.average(sizes / factors, weights=weights)
        if drift and mean * factors.min() < least:
            break
        # The Gamma family's, as in the model of the size.
        losses.append(np.log(mean) + np.average(np.log(factors), weights=weights))
    n_rows = weights.sum() ** 2 / (weights**2).sum()
    is_clear = n_rows * (losses[0] - min(losses)) > LEAST_GAIN
    return DRIFTS[np.argmin(losses)] * is_clear


def growth_of(
    held: HeldOut, y: NDArray, sizes: NDArray, weights: NDArray, feature: int | None
) -> list[Growth]:
    """Those ways that the held-out errors' `sizes` show. `feature` is the column of
    predictions, or None if the level may not count."""
    if held.time is None or held.horizons is None:
        return []
    found, seen = [], abs(y[held.rows] - held.fitted)
    is_dated = ~np.isnan(held.time.days)
    days, y = held.time.days[is_dated], y[is_dated]
    if feature is not None and (power := level_power(days, y)):
        # Below y's median it is flat, since a low prediction can be far off too.
        lowest = max(np.median(y), y.mean() / HIGHEST)
        knots = np.geomspace(lowest, HIGHEST * y.max(), N_KNOTS)
        curve = Curve(feature, knots, knots[0])
        found.append(Growth.of(curve, knots**power, held.predictions))
        sizes = sizes / found[0].factors
        seen /= Growth.of(curve, knots**power, held.fitted).factors
    last, span = days.max(), np.ptp(days)
    ahead, least = held.horizons / span, np.average(seen, weights=weights)
    if drift := best_drift(ahead, sizes, weights, least):
        knots = np.geomspace(max(ahead.min(), NEAREST), FURTHEST, N_KNOTS)
        fill = last + held.horizons.mean()
        curve = Curve(held.time.feature, last + span * knots, fill)
        found.append(Growth.of(curve, np.hypot(1, drift * knots), last + held.horizons))
    return found


def grown(model: Model, learned: NDArray, growth: list[Growth]) -> Model:
    """A model that has `learned` some sizes, with the curves of their growth added."""
    features = [each.curve.feature for each in growth]
    strengths = model.strengths * np.log(learned).std()
    strengths[features] += [np.log(each.factors).std() for each in growth]
    terms = [
        FittedTerm(each.curve, each.logs[None], np.zeros((1, N_KNOTS)))
        for each in growth
    ]
    most = sum(each.logs[-1] for each in growth)
    return model._replace(
        other_terms=model.other_terms + terms,
        supports=[np.array([*dict.fromkeys([*model.supports[0], *features])], np.intp)],
        strengths=strengths / (strengths.sum() or 1),
        limits=model.limits and (model.limits[0], model.limits[1] + most),
    )
