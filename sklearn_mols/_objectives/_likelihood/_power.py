"""The families whose variance is a power of their mean."""

from abc import abstractmethod
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import d2_tweedie_score

from .._loss import Derivatives
from ._family import Family
from ._links import LOG

# No mean is taken further than this from y, as a logarithm, so nothing overflows.
FARTHEST = 200.0


class PowerFamily(Family):
    """A log link, and a variance that grows as the mean to `power`, from 1 to 2.

    The loss is written in the logarithm of the ratio of the mean to y, so that huge
    counts do not cancel.
    """

    link = LOG
    domain = "at least 0"
    power: float

    def __init__(self, y: NDArray, weights: NDArray) -> None:
        super().__init__(y, weights)
        self.mean, self.is_zero = self.mean or 1.0, y == 0
        self.informative_share = float(np.average(y > 0, weights=weights)) or 1.0
        self.unit = self.mean ** (2 - self.power)
        # Where y is 0, the mean is measured from that of all rows.
        self.logs = np.log(np.where(self.is_zero, self.mean, y))
        self.y_scales = np.exp((2 - self.power) * self.logs)

    @staticmethod
    def allows(y: NDArray) -> NDArray:
        return y >= 0

    @abstractmethod
    def unit_loss(self, log_ratios: NDArray) -> NDArray:
        """Half the deviance of a y of 1, from the logarithm of its mean."""

    def log_ratios(self, scores: NDArray) -> NDArray:
        return np.clip(scores[:, 0] - self.logs, -FARTHEST, FARTHEST)

    def losses(self, scores: NDArray) -> NDArray:
        log_ratios = self.log_ratios(scores)
        losses, p = self.unit_loss(log_ratios), self.power
        if p < 2:
            losses = np.where(
                self.is_zero, np.exp((2 - p) * log_ratios) / (2 - p), losses
            )
        return losses * self.y_scales

    def derivatives(self, scores: NDArray) -> Derivatives:
        log_ratios, p = self.log_ratios(scores), self.power
        up = self.y_scales * (np.exp((2 - p) * log_ratios) if p < 2 else 1)
        down = (
            self.y_scales
            * ~self.is_zero
            * (np.exp((1 - p) * log_ratios) if p > 1 else 1)
        )
        curvature = (2 - p) * up + (p - 1) * down
        return Derivatives((down - up)[:, None], curvature[:, None])

    def pearson_terms(self, scores: NDArray) -> NDArray:
        log_ratios = self.log_ratios(scores)
        relative_errors = np.where(self.is_zero, 1, np.expm1(-log_ratios))
        return (
            relative_errors**2 * np.exp((2 - self.power) * log_ratios) * self.y_scales
        )

    def explained(self, means: NDArray) -> float:
        return float(
            d2_tweedie_score(
                self.y, means, sample_weight=self.weights, power=self.power
            )
        )


class Poisson(PowerFamily):
    """Counts, or rates with their exposures as weights."""

    power, assumed_dispersion = 1.0, 1.0

    @staticmethod
    def weights_are_exposures(y: NDArray) -> bool:
        # Whole numbers in every row are the counts themselves, and no rates.
        return bool((y % 1).any())

    def unit_loss(self, log_ratios: NDArray) -> NDArray:
        return np.expm1(log_ratios) - log_ratios


class Gamma(PowerFamily):
    """Amounts above 0, whose spread is in proportion to their mean."""

    power, domain = 2.0, "above 0"

    @staticmethod
    def allows(y: NDArray) -> NDArray:
        return y > 0

    def unit_loss(self, log_ratios: NDArray) -> NDArray:
        return np.expm1(-log_ratios) + log_ratios


class Tweedie(PowerFamily):
    """Amounts that are often exactly 0."""

    def __init__(self, y: NDArray, weights: NDArray, power: float) -> None:
        self.power = power
        super().__init__(y, weights)

    @staticmethod
    def options(power: Any) -> dict[str, float]:
        is_number = isinstance(power, Real) and not isinstance(power, bool)
        if not (is_number and 1 < float(power) < 2):
            raise ValueError(
                f"power must be a number above 1 and below 2, not {power!r}."
            )
        return {"power": float(power)}

    def unit_loss(self, log_ratios: NDArray) -> NDArray:
        up, down = 2 - self.power, 1 - self.power
        return np.expm1(up * log_ratios) / up - np.expm1(down * log_ratios) / down
