"""What a distribution of y must give. A new family is one subclass of `Family`."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._loss import Loss
from .._offset import best_shift
from ._links import Link

# The dispersion of a perfect fit, in the loss's own unit.
LEAST_DISPERSION = 1e-10
# The heavy rows' estimate of the dispersion is the noisier, so it is divided by this.
HEAVY_ROW_ALLOWANCE = 1.25


class Family(Loss):
    """A loss for one number in each row: half its deviance.

    A subclass names its link, and gives `losses`, `derivatives` and `pearson_terms`.
    The link must take every real score to a valid mean. Where the loss is not convex in
    the score, `derivatives` must give Fisher's expected curvature. If the loss grows
    with y's unit, the subclass also sets `unit`.

    If a parameter such as a scale is estimated with the fit, the subclass names it in
    `parameter_name` and gives `best_parameter`. Its methods then ask `parameter`.
    """

    assumed_dispersion: float | None = None
    has_dispersion = True
    link: Link
    # What `allows` asks of y, in words.
    domain = "finite"
    parameter_name: str | None = None

    def __init__(self, y: NDArray, weights: NDArray) -> None:
        self.y, self.weights = y, weights
        self.fixed: float | None = None
        # The scores that were last asked about, and their best parameter.
        self.last: tuple[NDArray | None, float] = None, 1.0
        self.mean = float((weights / weights.sum() * y).sum())

    @staticmethod
    def allows(y: NDArray) -> NDArray:
        """Which values of y the family can have."""
        return np.isfinite(y)

    @staticmethod
    def weights_are_exposures(y: NDArray) -> bool:
        """Whether y is a total over its weight, as a rate is. If not, weights are
        counts of repeated rows."""
        return True

    @staticmethod
    def options(power: Any) -> dict[str, float]:
        """Those of the estimator's parameters that the constructor takes, checked."""
        return {}

    @staticmethod
    def units(y: NDArray, weights: NDArray, has_intercept: bool) -> tuple[float, float]:
        """An origin and a unit, for a family whose scores would be in y's own. It is
        then fitted to y less the one, over the other."""
        return 0.0, 1.0

    @abstractmethod
    def losses(self, scores: NDArray) -> NDArray:
        """Half of each row's deviance, before its weight."""

    @abstractmethod
    def pearson_terms(self, scores: NDArray) -> NDArray:
        """Each row's squared residual over its variance at a dispersion of 1."""

    def best_parameter(self, scores: NDArray) -> float:
        raise NotImplementedError

    def parameter(self, scores: NDArray) -> float:
        """The best for these scores, unless it has been fixed."""
        if self.fixed is not None:
            return self.fixed
        if (last := self.last)[0] is not scores:
            self.last = last = scores, self.best_parameter(scores)
        return last[1]

    def estimates(self, scores: NDArray) -> dict[str, float]:
        name = self.parameter_name
        return {} if name is None else {name: self.parameter(scores)}

    def at(self, estimates: dict[str, float]) -> "Family":
        """Fix the parameter at what another fit estimated."""
        self.fixed = next(iter(estimates.values()), None)
        return self

    def null_scores(self) -> NDArray:
        return self.link.scores(np.array([self.mean]))

    def best_constant(self, start: float) -> NDArray:
        """For a family in which that is not the score of y's mean."""
        return start + best_shift(self, np.full((len(self.y), 1), start))

    def value(self, scores: NDArray) -> float:
        return float((self.weights * self.losses(scores)).sum())

    @cached_property
    def has_uneven_exposures(self) -> bool:
        return bool(np.ptp(self.weights)) and self.weights_are_exposures(self.y)

    def dispersion(self, scores: NDArray, degrees: float) -> float:
        """Pearson's estimate."""
        terms = self.pearson_terms(scores) * self.weights
        total = terms.sum()
        if self.has_uneven_exposures:
            # A row of twice the exposure should have half the variance. If it has not,
            # as with survey weights, the heavy rows show what noise can gain.
            heavy = np.average(terms, weights=self.weights) * len(terms)
            total = max(total, heavy / HEAVY_ROW_ALLOWANCE)
        least = LEAST_DISPERSION * self.unit * self.weights.mean()
        return float(max(total / max(self.n_rows - degrees, 1), least))

    def heavy_row_factor(self, scores: NDArray) -> float:
        terms, weights = self.pearson_terms(scores), self.weights
        curvature = self.derivatives(scores).curvature[:, 0] * weights
        if self.weights_are_exposures(self.y):
            terms, weights = terms * weights, np.ones(len(terms))
        usual = np.average(terms, weights=weights)
        return max(float(np.average(terms, weights=curvature) / usual), 1.0)

    def least_dispersion(self) -> float:
        return 0.0

    def explained(self, means: NDArray) -> float:
        """D²: the share of the deviance about y's mean that predictions explain."""
        scores = self.link.scores(means)[:, None]
        with np.errstate(divide="ignore"):
            null = np.full_like(
                scores, np.nan_to_num(self.null_scores()[0], posinf=700, neginf=-700)
            )
        return share_explained(self.value(scores), self.value(null))


def share_explained(loss: float, null_loss: float) -> float:
    """As for R², a constant y gives 1 or 0."""
    return 1 - loss / null_loss if null_loss > 1e-200 else float(loss <= 0)
