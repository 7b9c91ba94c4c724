"""Where along a column the residuals jump."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from .._passes import BinnedBasis, BinnedMatrix, Bins
from .._terms import Curve, Term, distinct_values, quantile_knots
from ._binning import Binner
from ._blocks import intercept_block
from ._residuals import Residuals

# A column is cut into this many bins, on a sample of so many rows.
N_BINS, MOST_ROWS = 1024, 100_000
# The chance that a column of noise shows a jump, and the most that are taken at once.
FALSE_JUMPS, MOST_JUMPS = 0.05, 8


class FineBins:
    """A numeric column in narrow bins, each of which ends at one of its values."""

    def __init__(self, binner: Binner, curve: Curve) -> None:
        self.binner, self.sample = binner, binner.sample(MOST_ROWS)
        values = binner.reader.numbers(curve.feature, curve.fill)
        values = values[binner.rows][self.sample]
        weights = binner.weights[self.sample]
        distinct, totals = distinct_values(values, weights)
        self.ends = quantile_knots(distinct, totals, N_BINS)
        # Each bin's middle value.
        places = np.searchsorted(distinct, self.ends)
        self.middles = distinct[(np.r_[0, places[:-1] + 1] + places) // 2]
        codes = np.searchsorted(self.ends, values)
        self.matrix = BinnedMatrix([BinnedBasis(Bins(codes, len(self.ends)))])

    def between(self, knots: NDArray, factor: int) -> NDArray:
        """Values that divide each stretch between some knots into so many parts."""
        places = np.searchsorted(self.ends, knots).clip(max=len(self.ends) - 1)
        steps = np.arange(1, factor) * np.diff(places)[:, None] // factor
        return self.ends[(places[:-1, None] + steps).ravel()].clip(knots[0], knots[-1])

    def across(self, other: Term | None) -> BinnedMatrix:
        """The other axis of a pair, on the same rows."""
        if other is None:
            return intercept_block(self.matrix.n_rows).matrix
        return BinnedMatrix([BinnedBasis(self.binner.new_bins(other, self.sample)[0])])

    def jumps(
        self, residuals: Residuals, across: BinnedMatrix, known: NDArray
    ) -> tuple[NDArray, float]:
        """A knot on each side of each jump, and what it costs to have chosen them.

        At every edge, the mean residuals of some bins on its two sides are compared,
        for several counts of bins. Only one jump is taken between two `known` knots.
        """
        rows, n_bins = self.sample, len(self.ends)
        cells = list(residuals.in_cells(self.matrix, across, rows))
        sums, variances = (np.hstack([each[i] for each in cells]) for i in (0, 1))
        totals = np.hstack(
            [*self.matrix.cross(across, residuals.fit.curvature[:, rows])]
        )
        variances = np.maximum(variances, residuals.dispersion * totals)
        usual = residuals.usual.repeat(across.width)
        running = np.zeros((3, n_bins + 1, sums.shape[1]))
        np.cumsum([sums, variances, totals], axis=1, out=running[:, 1:])
        edges, best = np.arange(1, n_bins), np.zeros(n_bins - 1)
        for reach in 4 ** np.arange(max(np.log2(n_bins) // 2, 1), dtype=np.intp):
            before = running[:, 1:-1] - running[:, np.maximum(edges - reach, 0)]
            after = running[:, np.minimum(edges + reach, n_bins)] - running[:, 1:-1]
            changes = after[0] * before[2] - before[0] * after[2]
            noise = after[1] * before[2] ** 2 + before[1] * after[2] ** 2
            # At least one row's, since the running sums have lost a tiny cell's digits.
            noise = abs(noise) + usual * (before[2] + after[2]) ** 2 + 1e-300
            best = np.maximum(best, (changes**2 / noise).sum(axis=1))
        lower, upper = self.middles[:-1], self.middles[1:]
        is_new = ~(np.isin(lower, known) & np.isin(upper, known))
        is_new &= (lower >= known[0]) & (upper <= known[-1])
        is_clear = best > chdtri(sums.shape[1], FALSE_JUMPS / n_bins)
        taken: dict[int, int] = {}
        likely = np.flatnonzero(is_new & is_clear)
        for i in likely[np.argsort(-best[likely].astype(np.float32), kind="stable")]:
            if len(taken) < MOST_JUMPS and best[i] > best[likely].max() / 4:
                taken.setdefault(int(np.searchsorted(known, upper[i])), i)
        found = list(taken.values())
        return np.r_[lower[found], upper[found]], len(found) * 2 * np.log(n_bins)
