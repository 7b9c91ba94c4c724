"""Sums and products on one rectangle of a dense X, wherever that rectangle is."""

import numpy as np
from numpy.typing import NDArray

from ._arrays import BLOCK, precision, slices, squares
from ._moments import dense_moments


def is_ready(X: NDArray) -> bool:
    """Whether BLAS and the kernels can read X in place."""
    return (
        X.dtype == precision(X.dtype)
        and X.flags.aligned
        and X.itemsize in X.strides
        and min(X.strides) > 0
    )


def ready(tile: NDArray) -> NDArray:
    return tile if is_ready(tile) else np.array(tile, precision(tile.dtype), order="C")


def tile_moments(
    tile: NDArray, shift: NDArray, weights: NDArray, probe: NDArray
) -> NDArray:
    """The four sums of `dense_moments`. Complex tiles are never shifted or probed."""
    if tile.dtype.kind != "c":
        return dense_moments(ready(tile), shift, weights, probe)
    sums = np.zeros((4, tile.shape[1]))
    with np.errstate(all="ignore"):
        for rows in slices(len(tile), BLOCK // tile.shape[1]):
            sizes = abs(tile[rows].astype(np.complex128))
            sums[1] += weights[rows] @ squares(sizes)
            sums[2] += weights[rows] @ sizes
    return sums


def tile_product(
    tile: NDArray,
    W: NDArray,
    shift: NDArray | None,
    remainder: NDArray,
    needs_centring: NDArray | None,
) -> NDArray:
    """Wᴴ (tile - shift - remainder), with no centring if `shift` is None."""
    tile = ready(tile)
    if W.dtype.kind == "c" and tile.dtype.kind != "c":
        # NumPy would make a complex copy of the tile.
        parts = [
            tile_product(tile, V, shift, remainder, needs_centring)
            for V in (W.real, W.imag)
        ]
        return parts[0] - 1j * parts[1]

    left = W.conj().T
    double = np.promote_types(tile.dtype, np.float64)
    if needs_centring is not None and needs_centring.all():
        product = np.empty((len(left), tile.shape[1]), double)
    else:
        rounded = left.astype(tile.dtype, copy=False)
        # Only those columns can overflow, and they are replaced below.
        with np.errstate(all="ignore"):
            product = (rounded @ tile).astype(double, copy=False)
        if shift is not None:
            product -= np.outer(rounded.sum(axis=1, dtype=double), shift + remainder)

    if needs_centring is not None:
        indices = np.flatnonzero(needs_centring)
        for part in slices(len(indices), BLOCK // len(tile)):
            J = indices[part]
            block = tile[:, J].astype(double, copy=False)
            if shift is not None:
                block -= shift[J]
                block -= remainder[J]
            product[:, J] = left @ block
    return product
