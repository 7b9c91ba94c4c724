"""NumPy arrays and memory-mapped files, read a tile at a time."""

import mmap
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._threads import allowed_threads, share
from . import _product
from ._base import slices
from ._limits import BLOCK, LARGE_FILE, TILE
from ._rows import Rows
from ._table import TableDesign
from ._tiles import is_ready, tile_moments, tile_product

# A tall tile is cut into this many bands, whatever the number of threads, so that
# the rounding does not depend on it. A wide one is cut by columns.
BANDS = 16
WIDE = 2048


def is_mapped(array: Any) -> bool:
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, mmap.mmap)


def even_parts(whole: slice, count: int) -> list[slice]:
    length = whole.stop - whole.start
    edges = [whole.start + length * i // count for i in range(count + 1)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def add_to(total: NDArray, function: Callable, rows: slice, columns: slice) -> None:
    total[:, columns] += function(rows, columns)


class DenseDesign(TableDesign):
    """A request reads X once, in the order it is stored, and never copies it whole."""

    is_dense = True

    def __init__(
        self,
        X: NDArray,
        rows: Rows,
        target: NDArray | None = None,
        name: str = "X",
        roundings: NDArray | None = None,
    ) -> None:
        # Integers and strided or byte-swapped floats are converted tile by tile.
        self.in_place = is_ready(X)
        self.tile_size = TILE if self.in_place else BLOCK
        super().__init__(X, rows, target, name, roundings)

        self.product: _product.Product | None = None
        if X.nbytes >= LARGE_FILE and is_mapped(X):
            self.batch_size = self.pass_cost = 96
        elif (
            _product.IS_AVAILABLE
            and self.in_place
            and self.n_features >= 4
            and self.dtype.kind == "f"
            and not self.is_extreme
        ):
            shifted = self.awkward is not None
            self.product = _product.Product(
                X, self.shift, self.summary, rows.weights, shifted
            )
            # Its two widths. More rows would cost in proportion, and be worse guesses.
            self.pass_cost, self.batch_size = 64 // X.itemsize, 96 // X.itemsize
            self.columns_are_cheap = self.n_features >= WIDE and self.n_samples <= 2**14

    def row_blocks(self, width: int) -> list[slice]:
        """Blocks of rows for work on `width` gathered columns."""
        height = BLOCK // max(width, 1)
        if abs(self.X.strides[0]) > abs(self.X.strides[1]):
            height = min(height, self.tile_size // self.n_features)
        return slices(self.n_samples, max(height, 256))

    def column_tiles(self, rows: slice) -> list[slice]:
        size = (rows.stop - rows.start) * self.n_features
        count = min(-(-size // self.tile_size), max(self.n_features // 4, 1))
        return even_parts(slice(0, self.n_features), count)

    @cached_property
    def tiles(self) -> list[tuple[slice, slice]]:
        return [
            (rows, part)
            for rows in self.row_blocks(1)
            for part in self.column_tiles(rows)
        ]

    def add_up(
        self, function: Callable[[slice, slice], NDArray], height: int
    ) -> NDArray:
        """Sum a function of rectangles of X over the rows, in threads."""
        total, n_threads = np.zeros((height, self.n_features)), allowed_threads()
        for rows, columns in self.tiles:
            m, n = rows.stop - rows.start, columns.stop - columns.start
            worthwhile = max(m * n // BLOCK, 1)
            if n >= WIDE:
                # Columns are independent, so each thread adds its own.
                parts = even_parts(columns, min(n_threads, worthwhile, n // 4))
                share(partial(add_to, total, function, rows), [*zip(parts)], n_threads)
            else:
                bands = [
                    (part, columns) for part in even_parts(rows, min(BANDS, worthwhile))
                ]
                total[:, columns] += sum(share(function, bands, n_threads))
        return total

    def moments(self, probe: NDArray) -> NDArray:
        X, shift, weights = self.X, self.shift, self.rows.weights
        if X.size <= BLOCK:
            return tile_moments(X, shift, weights, probe)
        return self.add_up(
            lambda i, j: tile_moments(X[i, j], shift[j], weights[i], probe[i]), 4
        )

    def raw_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        for rows in self.row_blocks(len(J)):
            yield rows, self.X[rows, J]

    def gram(self, J: NDArray) -> NDArray:
        if self.product is None:
            return self.sweep(self.column_blocks(J))
        if self.X.size <= BLOCK:
            return self.product.gram(J)
        return self.add_up(partial(self.product.gram, J), len(J))

    def correlate(self, W: NDArray) -> NDArray:
        if self.product is None or W.dtype.kind == "c":
            return self.sweep((rows, W[rows]) for rows in self.row_blocks(W.shape[1]))
        W = self.rows.weigh(W)
        return self.add_up(partial(self.product.correlate, W), W.shape[1])

    def sweep(self, blocks: Iterable[tuple[slice, NDArray]]) -> NDArray:
        """Wᴴ X by BLAS, from W's blocks of rows."""
        total = None
        for rows, block in blocks:
            W = self.rows.weigh(block, rows)
            parts = [
                tile_product(
                    self.X[rows, columns],
                    W,
                    self.shift[columns] if self.rows.centre else None,
                    self.remainder[columns],
                    None if self.awkward is None else self.awkward[columns],
                )
                for columns in self.column_tiles(rows)
            ]
            product = parts[0] if len(parts) == 1 else np.hstack(parts)
            total = product if total is None else np.add(total, product, out=total)
        assert total is not None
        total *= self.inverse_scales
        return total


def plain_gram(A: NDArray, J: NDArray) -> NDArray | None:
    """A[:, J]ᵀ A without BLAS, whose threads would fight the passes' own, or None."""
    if not _product.IS_AVAILABLE or A.dtype.kind == "c" or A.shape[1] < 4:
        return None
    summary = np.zeros((3, A.shape[1]))
    summary[2] = 1
    product = _product.Product(A, summary[0], summary, np.ones(len(A)), False)
    count = min(allowed_threads(), 1 + len(J) * A.size // (12 * BLOCK), A.shape[1] // 4)
    parts = [(J, slice(None), part) for part in even_parts(slice(0, A.shape[1]), count)]
    return np.hstack(share(product.gram, parts, count))
