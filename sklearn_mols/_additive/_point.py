"""The loss at one set of scores. On many rows, each pass over them counts."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._objectives import Derivatives, Loss
from ._blocks import BlockMatrix


class Point:
    """Some scores, and what the loss says there, each worked out once."""

    def __init__(self, loss: Loss, scores: NDArray) -> None:
        self.loss, self.scores = loss, scores
        self.known: tuple[BlockMatrix | None, NDArray] = None, np.empty(0)

    @cached_property
    def value(self) -> float:
        return self.loss.value(self.scores)

    @cached_property
    def derivatives(self) -> Derivatives:
        return self.loss.derivatives(self.scores)

    def residuals(self) -> NDArray:
        """Minus the gradient of the loss in the scores."""
        return self.derivatives.residuals * self.loss.weights[:, None]

    def products(self, matrix: BlockMatrix) -> NDArray:
        """Those of a matrix's columns with the residuals."""
        if matrix is not self.known[0]:
            self.known = matrix, matrix.products(self.residuals())
        return self.known[1]

    def release(self) -> None:
        """Let go of the derivatives, which take as much room as two columns."""
        vars(self).pop("derivatives", None)

    @cached_property
    def dispersion(self) -> float:
        return self.loss.dispersion(self.scores, 1)
