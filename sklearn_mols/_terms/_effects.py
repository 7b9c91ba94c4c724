"""A fitted model as the plain arrays that an estimator shows and pickles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Effects(NamedTuple):
    """The last axis of each array is for the user's columns, and the first of two is
    for the outputs: the targets or the classes."""

    # `coef_`: a number's slope, or else the standard deviation of the column's effect.
    coef: NDArray
    intercept: NDArray
    has_intercept: bool
    # `levels_` and `effects_`: an array for a chosen category, and otherwise None.
    levels: list
    level_effects: list
    # `missing_effects_`, and whether a column was chosen for that alone.
    gap_effects: NDArray
    is_gaps_only: NDArray
    # What stands in for a number's gaps.
    fills: NDArray
    # The terms that have no place above. Each is a `Term.record`, with its "coef".
    records: list[dict]

    @classmethod
    def of_slopes(
        cls, coef: NDArray, intercept: NDArray, has_intercept: bool
    ) -> "Effects":
        """A model with no levels and no gaps. It takes `coef` as it is."""
        n = coef.shape[1]
        return cls(
            coef=coef,
            intercept=intercept.astype(coef.dtype),
            has_intercept=has_intercept,
            levels=[None] * n,
            level_effects=[None] * n,
            gap_effects=np.zeros(coef.shape),
            is_gaps_only=np.zeros(coef.shape, bool),
            fills=np.zeros(n),
            records=[],
        )
