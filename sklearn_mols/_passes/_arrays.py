"""Small helpers for work on arrays a block at a time."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

# Numbers in one temporary array.
BLOCK = 2**19


def slices(length: int, step: int) -> list[slice]:
    """Cut range(length) into slices of `step`, or of 1 if that is less."""
    step = max(step, 1)
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def squares(values: NDArray) -> NDArray:
    """The squared magnitudes of real or complex values."""
    return (values * values.conj()).real


@cache
def precision(dtype: np.dtype) -> np.dtype:
    """The type in which products with an array of this type are taken."""
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.str[1:] == "f4" else np.float64)
