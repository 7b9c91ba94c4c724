"""What a loss must tell Newton's method. A new loss is one subclass."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


def sum_of_others(values: NDArray) -> NDArray:
    """For each entry, the sum of the rest of its row.

    Subtracting the entry from the whole would round a small rest away.
    """
    return values @ (1 - np.eye(values.shape[1]))


class Derivatives(NamedTuple):
    """For each row and output. A row's Hessian has `curvature` on its diagonal, and
    is -coupling couplingᵀ elsewhere."""

    # Minus the gradient.
    residuals: NDArray
    curvature: NDArray
    coupling: NDArray | None = None

    def mean_curvature(self) -> NDArray:
        """One number for each row, as a weight for least squares."""
        if self.coupling is None:
            return self.curvature[:, 0]
        # Coupled outputs have no curvature along their sum.
        return np.asarray(self.curvature.sum(axis=1) / (self.curvature.shape[1] - 1))


class Loss(ABC):
    """A weighted sum over the rows, of a convex function of each row's scores."""

    weights: NDArray

    @abstractmethod
    def null_scores(self) -> NDArray:
        """The best scores that are the same in every row."""

    @abstractmethod
    def value(self, scores: NDArray) -> float: ...

    @abstractmethod
    def derivatives(self, scores: NDArray) -> Derivatives: ...
