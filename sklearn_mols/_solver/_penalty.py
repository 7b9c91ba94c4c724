"""The ridge penalty, in one form for every objective."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._terms import Terms


class Penalty(NamedTuple):
    """Adds strength × coef² / 2 for each standardised column to the mean loss, which
    for least squares is half the mean squared error. That is a user's `alpha`."""

    strength: float = 0.0
    # Whether it is added to the summed loss instead, as with a classifier's C.
    is_on_sum: bool = False
    # If the basis columns each have a strength of their own. `strength` is their mean.
    by_column: NDArray | None = None

    @classmethod
    def of_C(cls, C: float) -> "Penalty":
        return cls(1 / C, is_on_sum=True)

    @classmethod
    def of_columns(cls, strengths: NDArray) -> "Penalty":
        return cls(float(np.mean(strengths)), by_column=strengths)

    def on_sum(self, total_weight: float) -> float:
        """The strength beside the summed loss of rows with this much weight."""
        return self.strength if self.is_on_sum else self.strength * total_weight

    def alphas(self, scales: NDArray, terms: Terms | None) -> float | NDArray:
        """For least squares: one strength for all basis columns, or one for each."""
        if self.by_column is not None:
            return self.by_column
        if terms and self.strength:
            return self.strength * terms.penalty_weights(scales)
        return self.strength
