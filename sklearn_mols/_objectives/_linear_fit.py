"""What every objective returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class LinearFit(NamedTuple):
    """A linear model on the basis, with an output for each target or class score."""

    # A row for each output, in X's own units, and 0 outside the chosen columns.
    coef: NDArray
    intercept: NDArray
    # The chosen columns in order of entry: once for all outputs, or once for each.
    supports: list[NDArray]
    # For each support, the rounds of its search. An exact search has None.
    n_rounds: NDArray | None
    # False if some coefficient was still running towards infinity.
    is_finite: bool = True

    @property
    def columns(self) -> NDArray:
        """The first support, which is mostly the only one."""
        return self.supports[0]

    @classmethod
    def stack(cls, models: Sequence["LinearFit"]) -> "LinearFit":
        """One model with the outputs of several."""
        if len(models) == 1:
            return models[0]
        return cls(
            coef=np.concatenate([each.coef for each in models]),
            intercept=np.concatenate([each.intercept for each in models]),
            supports=[support for each in models for support in each.supports],
            n_rounds=np.concatenate([np.asarray(each.n_rounds) for each in models]),
            is_finite=all(each.is_finite for each in models),
        )
