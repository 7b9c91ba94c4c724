"""Shares from 0 to 1, whose weights are their trials."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, xlogy

from .._loss import Derivatives
from ._family import Family
from ._links import LOGIT
from ._power import FARTHEST


class Binomial(Family):
    """A logit link, and a variance of μ (1 − μ) over the trials."""

    link = LOGIT
    domain = "a share from 0 to 1, with the number of trials in sample_weight"

    def __init__(self, y: NDArray, weights: NDArray) -> None:
        super().__init__(y, weights)
        self.saturated = xlogy(y, y) + xlogy(1 - y, 1 - y)
        # Shares that are no whole counts of their trials have a spread of their own.
        successes = y * weights
        are_whole = np.allclose(successes, successes.round(), rtol=1e-6, atol=1e-6)
        at_an_end = max(np.average(y == end, weights=weights) for end in (0, 1))
        self.informative_share = float(1 - at_an_end) or 1.0
        if are_whole or not self.saturated.any():
            self.assumed_dispersion = 1.0
            # Rows of one outcome each can show no other.
            self.has_dispersion = bool(self.saturated.any())

    @staticmethod
    def allows(y: NDArray) -> NDArray:
        return (y >= 0) & (y <= 1)

    @staticmethod
    def weights_are_exposures(y: NDArray) -> bool:
        # Only 0 and 1 are single outcomes, as classes are.
        return bool((y % 1).any())

    def losses(self, scores: NDArray) -> NDArray:
        y, scores = self.y, scores[:, 0]
        wrong_way = np.where(scores > 0, 1 - y, -y) * scores
        return np.log1p(np.exp(-abs(scores))) + wrong_way + self.saturated

    def derivatives(self, scores: NDArray) -> Derivatives:
        y, up, down = self.y[:, None], expit(scores), expit(-scores)
        return Derivatives(y * down - (1 - y) * up, up * down)

    def pearson_terms(self, scores: NDArray) -> NDArray:
        found = self.derivatives(scores.clip(-FARTHEST, FARTHEST))
        return (found.residuals**2 / found.curvature)[:, 0]

    def dispersion(self, scores: NDArray, degrees: float) -> float:
        if self.has_dispersion:
            return super().dispersion(scores, degrees)
        return self.repeats

    def explained(self, means: NDArray) -> float:
        tiny = np.finfo(np.float64).eps
        return super().explained(means.astype(np.float64).clip(tiny, 1 - tiny))
