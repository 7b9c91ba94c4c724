"""What stored values can be trusted for."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._passes import precision
from ._limits import HALF_ROUNDING, STORAGE_ULPS


@cache
def epsilon(dtype: np.dtype) -> float:
    """The precision of products with an array of this type."""
    return float(np.finfo(precision(dtype)).eps)


@cache
def rounding(dtype: np.dtype) -> float:
    """The relative error that values stored in this type may carry."""
    return HALF_ROUNDING if dtype.str[1:] == "f2" else STORAGE_ULPS * epsilon(dtype)


class NotFiniteError(ValueError):
    """NaN or infinity in an input. Whoever has its labels can say where."""

    name = ""


def require_finite(name: str, values: NDArray) -> None:
    if np.isfinite(values).all():
        return
    what, cure = (
        ("NaN", "Impute") if np.isnan(values).any() else ("infinity", "Replace")
    )
    error = NotFiniteError(
        f"Input {name} contains {what}. {cure} or drop those values."
    )
    error.name = name
    raise error


def plain_chunk(chunk: Any) -> NDArray:
    """A chunk of a Dask array, which must be an ordinary NumPy array."""
    if np.ma.isMaskedArray(chunk):
        raise ValueError(
            "Dask arrays with masked chunks are not supported. Fill the masked entries "
            "with dask.array.ma.filled."
        )
    if not isinstance(chunk, np.ndarray):
        raise ValueError(
            f"Dask arrays with {type(chunk).__name__} chunks are not supported. Make "
            "sparse chunks dense with map_blocks, or pass one SciPy sparse matrix."
        )
    return chunk
