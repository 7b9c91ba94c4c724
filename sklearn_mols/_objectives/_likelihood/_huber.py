"""A loss that is squared for small errors and absolute for large ones."""

import numpy as np
from numpy.typing import NDArray

from .._loss import Derivatives
from ._family import Family
from ._links import IDENTITY

# Errors beyond this many times the scale count as outliers, as in `HuberRegressor`.
EPSILON = 1.35
# The least scale, in y's typical deviations. At 0 the loss would have corners.
LEAST_SCALE = 1e-5
# An outlier has no curvature. It gets this share of its weight in reweighted least
# squares, so that a column whose rows are all outliers still takes a finite step.
TAIL_CURVATURE = 0.03


def weighted_median(values: NDArray, weights: NDArray) -> float:
    order = np.argsort(values)
    totals = weights[order].cumsum()
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


class Huber(Family):
    """Half of `HuberRegressor`'s loss, which is convex in the scores and the scale."""

    link, parameter_name = IDENTITY, "scale"

    @staticmethod
    def weights_are_exposures(y: NDArray) -> bool:
        return False

    @staticmethod
    def units(y: NDArray, weights: NDArray, has_intercept: bool) -> tuple[float, float]:
        centre = weighted_median(y, weights)
        is_off = (y != centre) & (weights > 0)
        if not is_off.any():
            return centre * has_intercept, abs(centre) or 1.0
        spread = weighted_median(abs(y - centre)[is_off], weights[is_off])
        return centre * has_intercept, spread

    def best_parameter(self, scores: NDArray) -> float:
        """That at which the clipped residuals' mean square is the scale's square."""
        residuals = self.y - scores[:, 0]
        order = np.argsort(abs(residuals))
        sizes, shares = abs(residuals)[order], self.weights[order] / self.weights.sum()
        # If the rows up to each are inliers: their squares, and the room left for them.
        squares = (shares * sizes**2).cumsum()
        room = 1 - EPSILON**2 * (1 - shares.cumsum())
        last = np.flatnonzero(squares * EPSILON**2 >= room * sizes**2)[-1]
        scale = np.sqrt(squares[last] / room[last]) if room[last] > 0 else 0.0
        return max(float(scale), LEAST_SCALE)

    def null_scores(self) -> NDArray:
        return self.best_constant(weighted_median(self.y, self.weights))

    def losses(self, scores: NDArray) -> NDArray:
        scale = self.parameter(scores)
        sizes = abs(self.y - scores[:, 0]) / scale
        clipped = np.minimum(sizes, EPSILON)
        return scale * (0.5 + clipped * (sizes - clipped / 2))

    def derivatives(self, scores: NDArray) -> Derivatives:
        scale = self.parameter(scores)
        errors = (self.y[:, None] - scores) / scale
        ratios = EPSILON / np.maximum(abs(errors), EPSILON)
        curvature = np.where(ratios < 1, TAIL_CURVATURE * ratios, 1) / scale
        expected = np.full_like(
            curvature, np.average(curvature[:, 0], weights=self.weights)
        )
        return Derivatives(errors * ratios, curvature, expected_curvature=expected)

    def scale_terms(self, scores: NDArray) -> tuple[NDArray, NDArray]:
        clipped = self.derivatives(scores).residuals[:, 0]
        return clipped, (clipped**2 - 1) / 2

    def pearson_terms(self, scores: NDArray) -> NDArray:
        found = self.derivatives(scores)
        return (found.residuals**2 / found.working_curvature())[:, 0]
