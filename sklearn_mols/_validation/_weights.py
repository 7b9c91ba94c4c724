"""Check the rows' weights."""

import numpy as np
from numpy.typing import NDArray

from .._tables import Table, check_magnitudes
from .._warn import warn
from ..exceptions import WeightsWarning


def check_weights(sample_weight: Table, n_samples: int) -> NDArray | None:
    if sample_weight.given is None:
        return None
    weights = check_magnitudes(sample_weight, n_samples, "samples")
    if not weights.any():
        raise ValueError("Every sample_weight is zero. At least one must be positive.")
    return weights


def warn_unless_counts(weights: NDArray | None, reader: str = "The criterion") -> None:
    """Warn of weights that `reader` would mistake for many more rows."""
    if weights is None:
        return
    total, n_rows = weights.sum(), np.count_nonzero(weights)
    if total > 2 * n_rows and not np.allclose(weights, weights.round(), 1e-12, 1e-9):
        warn(
            f"{reader} reads sample_weight as counts of repeated rows, here "
            f"{total:.6g} rows for {n_rows}, and will keep too many columns if they "
            "are not. Pass sample_weight / sample_weight.mean() for weights such as "
            "1 / variance.",
            WeightsWarning,
        )
