"""What a loss must tell Newton's method. A new loss is one subclass."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=4)
def all_but_diagonal(size: int) -> NDArray:
    return 1 - np.eye(size)


def sum_of_others(values: NDArray) -> NDArray:
    """For each entry, the sum of the rest of its row.

    Subtracting the entry from the whole would round a small rest away.
    """
    return values @ all_but_diagonal(values.shape[1])


class Derivatives(NamedTuple):
    """For each row and output. A row's Hessian has `curvature` on its diagonal, and
    is -coupling couplingᵀ elsewhere."""

    # Minus the gradient.
    residuals: NDArray
    curvature: NDArray
    coupling: NDArray | None = None
    # Its mean over the noise, where the curvature itself is a poor guide to other fits.
    expected_curvature: NDArray | None = None

    def times_hessian(self, moves: NDArray) -> NDArray:
        """Each row's Hessian times its row of `moves`."""
        bent = self.curvature * moves
        if self.coupling is not None:
            bent -= self.coupling * sum_of_others(self.coupling * moves)
        return bent

    def working_curvature(self) -> NDArray:
        """What the quadratic model that ranks columns and terms has."""
        return (
            self.curvature
            if self.expected_curvature is None
            else self.expected_curvature
        )

    def mean_curvature(self) -> NDArray:
        """One number for each row, as a weight for least squares."""
        if self.coupling is None:
            return self.working_curvature()[:, 0]
        # Coupled outputs have no curvature along their sum.
        return np.asarray(self.curvature.sum(axis=1) / (self.curvature.shape[1] - 1))


class Loss(ABC):
    """A weighted sum over the rows, of a convex function of each row's scores."""

    weights: NDArray
    # Gives `n_rows` and `repeats`, if they are not those of plain rows.
    counter: Callable[[], tuple[float, float]] | None = None
    # The size of a typical row's loss and curvature, which tolerances are relative to.
    unit = 1.0
    # The dispersion that the likelihood fixes, or None if it is to be estimated.
    assumed_dispersion: float | None = 1.0
    # Whether `dispersion` estimates one from the residuals.
    has_dispersion = False
    # The share of the rows that show it. Most may lie at an end of y's range, as zeros
    # do, where a score far enough out leaves no residual.
    informative_share = 1.0
    # Whether its curvature never changes, so that one Newton step is exact.
    is_quadratic = False
    has_classes = False

    @property
    def n_rows(self) -> float:
        """The independent rows that it stands for."""
        return self.counter()[0] if self.counter else len(self.weights)

    @property
    def repeats(self) -> float:
        """How many times it counts each of those, through weights or copies."""
        return self.counter()[1] if self.counter else 1.0

    def dispersion(self, scores: NDArray, degrees: float) -> float:
        """Twice the fall in the loss that a column of noise brings, on average."""
        return self.least_dispersion()

    def heavy_row_factor(self, scores: NDArray) -> float:
        """How much more than the others the rows of high curvature vary."""
        return 1.0

    def least_dispersion(self) -> float:
        return self.repeats

    def estimates(self, scores: NDArray) -> dict[str, float]:
        """The best values of any further parameters, such as a scale."""
        return {}

    def scale_terms(self, scores: NDArray) -> tuple[NDArray, NDArray] | None:
        """For a loss whose best coefficients depend on a scale that is estimated with
        them: the column by which the scale enters the Hessian, as a regressor would,
        and minus each row's gradient in it."""
        return None

    @abstractmethod
    def null_scores(self) -> NDArray:
        """The best scores that are the same in every row."""

    @abstractmethod
    def value(self, scores: NDArray) -> float: ...

    @abstractmethod
    def derivatives(self, scores: NDArray) -> Derivatives: ...


class RowLoss(NamedTuple):
    """An objective as a loss on any scores, for a model with a basis of its own."""

    loss: Loss
    # The rows that it is over: those with any weight.
    rows: NDArray | slice
    # Which of the model's outputs it has scores for, and the intercepts of the others.
    has_output: NDArray
    other_scores: float = 0.0
    # The model's scores are the loss's times `unit`, plus `origin`.
    origin: float = 0.0
    unit: float = 1.0
