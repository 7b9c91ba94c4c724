"""Carry a curve beyond the training rows, for one more width of their range.

If its last stretch is straight, it goes on at that slope. Otherwise several rules each
give a level and a slope, and count by how well they forecast the curve itself from
points along it. So a trend goes on, a random walk stays, and a passing swing dies away.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._terms import AdditiveTerms, Curve, Pair, Slope, Term
from ._blocks import Block
from ._ridge import RidgeFit

# The curve is read at this many even steps. The stretches are counts of them.
STEPS, STRETCHES = 128, (8, 16, 32, 64, 128)
# The trials start here and at every few steps after, and look so far ahead.
FIRST_ORIGIN, ORIGIN_STEP, HORIZON = 32, 4, 32
# A last stretch, of those the third, is straight if it bends by this share of its rise.
SURE_STRETCH, STRAIGHT = 2, 0.1
# A level that differs from the end's is reached after this share of the range.
SETTLING = 1 / 32
# A tail is sparse if its half of the range has fewer knots.
FEWEST_KNOTS = 3
# An effect with this many times the spread of the whole fit is cancelled by others.
CANCELLED = 2
# A slope reaches further if the fit leaves less than this share of y's variance.
NEARLY_EXACT = 0.01
# No range is widened beyond this.
LARGEST = 1e300


def widened(low: float, high: float, reach: float = 1) -> tuple[float, float]:
    """A range with so many of its own widths added at each end."""
    low, high = float(low), float(high)
    width = (high - low) * float(reach)
    return max(low - width, min(low, -LARGEST)), min(high + width, max(high, LARGEST))


def rules_at(origin: int) -> NDArray:
    """For each rule, the weights of the curve's values in its level, and in its rise
    over a whole range. The first rules keep the level of the end."""
    end, none = np.eye(STEPS + 1)[origin], np.zeros(STEPS + 1)
    keeping, smoothing = [(end, none)], []
    for length in np.minimum(STRETCHES, origin):
        back = (np.arange(STEPS + 1) - origin) / STEPS
        mean = ((back <= 0) & (back >= -length / STEPS)) / (length + 1)
        centred = mean * (back - mean @ back)
        rise = centred / (centred @ back)
        keeping.append((end, (end - np.roll(end, -length)) * STEPS / length))
        smoothing += [(mean, none), (mean - rise * (mean @ back), rise)]
    return np.array(keeping + smoothing)


@cache
def trials() -> tuple[NDArray, NDArray]:
    """The rules at the end, and the weights of the values in each one's errors."""
    errors = []
    for origin in range(FIRST_ORIGIN, STEPS, ORIGIN_STEP):
        ahead = np.arange(ORIGIN_STEP, min(HORIZON, STEPS - origin) + 1, ORIGIN_STEP)
        levels, rises = rules_at(origin).swapaxes(0, 1)[:, :, None]
        truths = np.eye(STEPS + 1)[origin + ahead]
        errors.append(levels + ahead[:, None] / STEPS * rises - truths)
    return rules_at(STEPS), np.concatenate(errors, axis=1)


def continuation(
    shares: NDArray, coef: NDArray, factors: NDArray, may_settle: bool
) -> NDArray:
    """The weights of one output's coefficients in its level beyond the last knot, and
    in its rise. The knots are at `shares` of the range. The product of the `factors`
    with their transpose is the coefficients' covariance."""
    rules, misses = trials()
    places = np.interp(np.linspace(0, 1, STEPS + 1), shares, np.arange(len(shares)))
    to_steps = np.maximum(1 - abs(places[:, None] - np.arange(len(shares))), 0)
    values, rules = to_steps @ (coef - coef[-1]), rules @ to_steps
    last = values[-STRETCHES[SURE_STRETCH] - 1 :]
    if np.ptp(last - np.linspace(last[0], last[-1], len(last))) < STRAIGHT * np.ptp(
        last
    ):
        level, rise = rules[1 + SURE_STRETCH]
    else:
        doubts = np.square(rules[:, 1] @ factors).sum(axis=1)
        errors = abs(misses @ values).mean(axis=1) ** 2
        errors += doubts * (HORIZON / STEPS) ** 2 / 3 + 1e-300
        keeping = errors[: 1 + len(STRETCHES)]
        errors = errors if may_settle and errors.min() < keeping.min() else keeping
        trust = errors.min() / errors
        level, rise = np.tensordot(trust / trust.sum(), rules[: len(trust)], 1)
    doubt = np.square(rise @ factors).sum()
    # A slope that is within its standard error of 0 does not go on.
    square = float(rise @ (coef - coef[-1])) ** 2
    return np.array([level, rise * (1 - doubt / square if square > doubt else 0)])


class Extender:
    """Says how a fit's slopes and curves go on."""

    def __init__(self, fit: RidgeFit, terms: AdditiveTerms) -> None:
        self.fit, self.terms = fit, terms
        left = fit.point.value / fit.null_loss if fit.loss.is_quadratic else 1
        self.reach = max(NEARLY_EXACT / max(left, 1e-20), 1) ** 0.5
        self.spread = fit.spread(fit.point.scores)
        self.of_pairs = self.effect([b for b in fit.blocks if isinstance(b.term, Pair)])

    def effect(self, blocks: list[Block]) -> Any:
        return sum(self.fit.effect(self.fit.blocks.index(each)) for each in blocks)

    def cancelling(self, blocks: list[Block]) -> tuple[float, bool]:
        """Columns that nearly repeat each other can have large effects that cancel.

        Returns the share of an effect that is left beside the pairs, which do not go
        on, and whether other columns cancel that. It must then go on straight, as they
        do.
        """
        fit, effect = self.fit, self.effect(blocks)
        own, with_pairs = fit.spread(effect) or 1, fit.spread(effect + self.of_pairs)
        share = min(with_pairs / own, 1) ** 2
        return share, own * share > CANCELLED * self.spread

    def curve(
        self, blocks: list[Block], curve: Curve, coef: NDArray, factors: NDArray
    ) -> tuple[Term, NDArray, NDArray]:
        first, last = float(curve.knots[0]), float(curve.knots[-1])
        (low, high), near = widened(first, last), widened(first, last, SETTLING)
        knots = np.r_[low, near[0], curve.knots, near[1], high]
        if not (np.diff(knots) > 0).all():
            return curve, coef, factors
        share, is_cancelled = self.cancelling(blocks)
        shares = (curve.knots - first) / (last - first)
        new_coef = np.pad(coef, [(2, 2), (0, 0)], "edge")
        new_factors = np.pad(factors, [(2, 2), (0, 0), (0, 0)], "edge")
        is_needed = ~np.isin(knots, near)
        # A column that starts at just 0 is a count or an amount.
        is_needed[0] = first != 0
        for outer, way, own in ([1, 0], -1, 1 - shares[::-1]), ([-2, -1], 1, shares):
            # Under a link, the slope between a few far-out rows would grow without
            # bound.
            is_sparse = own[-min(FEWEST_KNOTS, len(own))] < 1 / 2
            kept = share * (self.fit.loss.is_quadratic or not is_sparse)
            for i in range(coef.shape[1]):
                values, roots = coef[::way, i] - coef[::way, i][-1], factors[::way, i]
                start, level = np.eye(len(values))[[0, -1]]
                rise = level - start
                if not is_cancelled:
                    level, rise = continuation(
                        own, values, roots, blocks[0].steps is None
                    )
                weights = level + kept * np.outer([SETTLING, 1], rise)
                new_coef[outer, i] += weights @ values
                new_factors[outer, i] = weights @ roots
                is_needed[outer[0]] |= is_needed[outer[1]] and abs(level[-1] - 1) > 1e-9
        found = Curve(curve.feature, knots[is_needed], curve.fill, (first, last))
        return found, new_coef[is_needed], new_factors[is_needed]

    def extended(
        self, blocks: list[Block], term: Term, coef: NDArray, factors: NDArray
    ) -> tuple[Term, NDArray, NDArray]:
        """`coef` and `factors` have a row for each of the term's columns, and in that
        an entry for each output."""
        terms, j = self.terms, term.feature
        if type(term) is Curve:
            return self.curve(blocks, term, coef, factors)
        if type(term) is Slope and not terms.is_linear[j]:
            reach = self.reach * self.cancelling(blocks)[0]
            knots = terms.coarse[j].knots
            term = Slope(j, term.fill, widened(knots[0], knots[-1], reach))
        return term, coef, factors
