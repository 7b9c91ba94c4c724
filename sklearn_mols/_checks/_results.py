"""Checks on what a fit returns: its size, its range and whether it was cut short."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning

from .._solver import Models, require_memory


def require_room_for(n_models: int, n_features: int) -> None:
    require_memory(
        8 * n_models * n_features,
        f"The dense coefficients of {n_models} models",
        "Ask for fewer, or use mols with sparse_output=True.",
    )


def as_precise_as(values: NDArray, dtype: Any) -> NDArray:
    """Results in single precision if products with X were."""
    if np.dtype(dtype).char in "fF":
        with np.errstate(over="ignore"):
            values = values.astype(
                np.complex64 if values.dtype.kind == "c" else np.float32
            )
    if not np.isfinite(values).all():
        raise ValueError(
            f"The coefficients are too large for {values.dtype}. Rescale X or y."
        )
    return values


def warn_if_cut_short(models: Models) -> None:
    if models.cut_short.any():
        warnings.warn(
            "max_iter ended growth before n_nonzero_coefs or tol was reached. "
            "Raise max_iter, or leave it at None.",
            ConvergenceWarning,
            stacklevel=4,
        )


def finished(models: Models, dtype: Any) -> Models:
    warn_if_cut_short(models)
    return models._replace(coef=as_precise_as(models.coef, dtype))
