"""Counts that vary more than Poisson counts do."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, digamma, gammaln, xlogy, zeta

from .._loss import Derivatives
from ._family import Family, share_explained
from ._links import LOG
from ._power import FARTHEST

# The shape θ is 1 over the dispersion. It is at least the first, and at most the second
# times the mean count, which is as good as Poisson.
LEAST_SHAPE, MOST_SHAPE = 1e-6, 1e5


class NegativeBinomial(Family):
    """A log link. A row's count is y times its weight, and its variance is its mean
    plus `dispersion` times that squared.

    Models differ in their dispersion, so the loss is not the deviance. It is minus the
    log-likelihood, measured from that of a perfect Poisson fit.
    """

    link, parameter_name = LOG, "dispersion"
    domain = "at least 0"
    assumed_dispersion, has_dispersion = 1.0, False

    def __init__(self, y: NDArray, weights: NDArray) -> None:
        super().__init__(y, weights)
        self.counts = y * weights
        self.distinct, self.places, self.frequencies = np.unique(
            self.counts, return_inverse=True, return_counts=True
        )
        self.saturated = xlogy(self.counts, self.counts) - self.counts
        self.log_weights = np.log(np.maximum(weights, np.finfo(float).tiny))
        self.unit = self.mean / (1 + self.counts.mean()) or 1.0

    @staticmethod
    def allows(y: NDArray) -> NDArray:
        return y >= 0

    def log_means(self, scores: NDArray) -> NDArray:
        return np.clip(scores[:, 0] + self.log_weights, -FARTHEST, FARTHEST)

    def shape_slopes(self, shape: float, means: NDArray) -> tuple[float, float]:
        """The first two derivatives of the log-likelihood in log θ."""
        sums, counts, totals = self.distinct + shape, self.counts, means + shape
        first = self.frequencies @ (digamma(sums) - digamma(shape))
        first += ((means - counts) / totals - np.log1p(means / shape)).sum()
        second = self.frequencies @ (zeta(2, sums) - zeta(2, shape))
        second += (means / shape / totals - (means - counts) / totals**2).sum()
        return shape * first, shape * first + shape**2 * second

    def best_parameter(self, scores: NDArray) -> float:
        """By Newton's method within a bracket, from the estimate by moments."""
        means = np.exp(self.log_means(scores))
        low, high = np.log([LEAST_SHAPE, MOST_SHAPE * max(self.counts.mean(), 1)])
        excess = ((self.counts - means) ** 2 - self.counts).sum()
        log = np.log((means**2).sum() / excess) if excess > 0 else high
        for _ in range(100):
            log = float(np.clip(log, low, high))
            first, second = self.shape_slopes(np.exp(log), means)
            low, high = (log, high) if first > 0 else (low, log)
            step = -first / second if second < 0 else np.inf
            if not low <= log + step <= high:
                step = (low + high) / 2 - log
            log += step
            if abs(step) < 1e-6:
                break
        return 1 / float(np.exp(log))

    def shape(self, scores: NDArray) -> float:
        return 1 / self.parameter(scores)

    def null_scores(self) -> NDArray:
        return self.best_constant(np.log(self.mean or 1.0))

    def losses(self, scores: NDArray) -> NDArray:
        shape, logs, counts = self.shape(scores), self.log_means(scores), self.counts
        # The logarithm of Γ(count + θ) / Γ(θ), without its cancellation for a large θ.
        some = np.where(self.distinct > 0, self.distinct, 1)
        rising = gammaln(some) - betaln(some, shape) - some * np.log(shape)
        losses = (counts + shape) * np.log1p(np.exp(logs) / shape) - counts * logs
        losses += self.saturated - (rising * (self.distinct > 0))[self.places]
        return losses / np.where(self.weights > 0, self.weights, 1)

    def derivatives(self, scores: NDArray) -> Derivatives:
        shape, means = self.shape(scores), np.exp(self.log_means(scores))
        kept = shape / (shape + means) / self.weights
        curvature = kept * means * (self.counts + shape) / (shape + means)
        return Derivatives((kept * (self.counts - means))[:, None], curvature[:, None])

    def pearson_terms(self, scores: NDArray) -> NDArray:
        means = np.exp(self.log_means(scores))
        variances = means * (1 + means / self.shape(scores))
        return (self.counts - means) ** 2 / variances / self.weights

    def dispersion(self, scores: NDArray, degrees: float) -> float:
        # The likelihood has allowed for the spread already.
        return self.repeats

    def least_dispersion(self) -> float:
        return self.repeats

    def explained(self, means: NDArray) -> float:
        if not np.ptp(self.y):
            return float(np.allclose(means, self.y))
        scores = np.log(means, dtype=np.float64)[:, None]
        fixed = NegativeBinomial(self.y, self.weights).at(self.estimates(scores))
        null = np.tile(fixed.null_scores(), (len(means), 1))
        perfect = np.log(self.y + 1e-300)
        least = fixed.value(perfect[:, None])
        return share_explained(fixed.value(scores) - least, fixed.value(null) - least)
