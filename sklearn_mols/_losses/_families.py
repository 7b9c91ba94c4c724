"""Counts and amounts, with a log link. A family is one subclass.

Each row's loss is half its deviance. It is written in the logarithm of the ratio of
the mean to y, so that huge counts do not cancel.
"""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from ._base import Derivatives, Loss

# No mean is taken further than this from y, as a logarithm, so nothing overflows.
FARTHEST = 200.0
# The dispersion of a perfect fit, in the loss's own unit.
LEAST_DISPERSION = 1e-10


class Family(Loss):
    """The variance is the dispersion times the mean to `power`, over the weight."""

    power: float
    allows_zero = True

    def __init__(self, y: NDArray, weights: NDArray) -> None:
        self.y, self.weights, self.is_zero = y, weights, y == 0
        self.n_rows = len(y)
        self.mean = float((weights / weights.sum() * y).sum()) or 1.0
        self.unit = self.mean ** (2 - self.power)
        # Where y is 0, the mean is measured from that of all rows.
        self.logs = np.log(np.where(self.is_zero, self.mean, y))
        self.sizes = np.exp((2 - self.power) * self.logs)

    @abstractmethod
    def shape(self, ratios: NDArray) -> NDArray:
        """Half the deviance of a y of 1, from the logarithm of its mean."""

    def ratios(self, scores: NDArray) -> NDArray:
        return np.clip(scores[:, 0] - self.logs, -FARTHEST, FARTHEST)

    def losses(self, scores: NDArray) -> NDArray:
        ratios = self.ratios(scores)
        losses, p = self.shape(ratios), self.power
        if self.allows_zero:
            losses = np.where(self.is_zero, np.exp((2 - p) * ratios) / (2 - p), losses)
        return losses * self.sizes

    def null_scores(self) -> NDArray:
        return np.log([self.mean])

    def value(self, scores: NDArray) -> float:
        return float((self.weights * self.losses(scores)).sum())

    def derivatives(self, scores: NDArray) -> Derivatives:
        ratios, p = self.ratios(scores), self.power
        up = self.sizes * (np.exp((2 - p) * ratios) if p < 2 else 1)
        down = self.sizes * ~self.is_zero * (np.exp((1 - p) * ratios) if p > 1 else 1)
        curvature = (2 - p) * up + (p - 1) * down
        return Derivatives((down - up)[:, None], curvature[:, None])

    def dispersion(self, scores: NDArray, degrees: float) -> float:
        """Pearson's estimate."""
        ratios = self.ratios(scores)
        errors = np.where(self.is_zero, 1, np.expm1(-ratios)) ** 2
        terms = errors * np.exp((2 - self.power) * ratios) * self.sizes * self.weights
        least = LEAST_DISPERSION * self.unit * self.weights.mean()
        return float(max(terms.sum() / max(len(ratios) - degrees, 1), least))

    def least_dispersion(self) -> float:
        return 0.0

    def n_samples(self) -> float:
        """Weights are exposures."""
        return self.n_rows


class Poisson(Family):
    power = 1.0

    def shape(self, ratios: NDArray) -> NDArray:
        return np.expm1(ratios) - ratios


class Gamma(Family):
    power, allows_zero, assumed_dispersion = 2.0, False, None

    def shape(self, ratios: NDArray) -> NDArray:
        return np.expm1(-ratios) + ratios


class Tweedie(Family):
    assumed_dispersion = None

    def __init__(self, y: NDArray, weights: NDArray, power: float) -> None:
        self.power = power
        super().__init__(y, weights)

    def shape(self, ratios: NDArray) -> NDArray:
        up, down = 2 - self.power, 1 - self.power
        return np.expm1(up * ratios) / up - np.expm1(down * ratios) / down


FAMILIES = {"poisson": Poisson, "gamma": Gamma, "tweedie": Tweedie}
