"""The recovery guarantees of MOLS, as functions.

They are Theorems 1 to 4 of Wang and Li, "Recovery of Sparse Signals Using Multiple
Orthogonal Least Squares", with the error bounds of Theorems 3 and 4 corrected. All
assume real columns of unit norm, a signal with K non-zero entries, L ≤ K and
``pruning="magnitude"``.

An argument `delta` gives the restricted isometry constants. It is one number that
bounds all those needed, a mapping from order to constant, or a function of the order.
"""

from ._bounds import (
    decay_factor,
    early_stop_error_bound,
    error_bound,
    minimum_to_average_ratio,
    recovery_condition,
    required_snr,
)
from ._isometry import isometry_constant, isometry_constant_lower_bound

__all__ = [
    "decay_factor",
    "early_stop_error_bound",
    "error_bound",
    "isometry_constant",
    "isometry_constant_lower_bound",
    "minimum_to_average_ratio",
    "recovery_condition",
    "required_snr",
]
