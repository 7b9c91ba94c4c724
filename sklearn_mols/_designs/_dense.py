"""NumPy arrays and memory-mapped files, read a tile at a time."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._base import slices
from ._limits import BLOCK, TILE
from ._table import TableDesign
from ._tiles import is_ready, tile_moments, tile_product


class DenseDesign(TableDesign):
    """A request reads X once, in the order it is stored, and never copies it whole."""

    is_dense = True

    @cached_property
    def tile_size(self) -> int:
        # Integers and strided or byte-swapped floats are converted tile by tile.
        return TILE if is_ready(self.X) else BLOCK

    def row_blocks(self, width: int) -> list[slice]:
        """Blocks of rows for work on `width` gathered columns."""
        height = BLOCK // max(width, 1)
        if abs(self.X.strides[0]) > abs(self.X.strides[1]):
            height = min(height, self.tile_size // self.n_features)
        return slices(self.n_samples, max(height, 256))

    def tiles(self, rows: slice) -> Iterator[tuple[slice, NDArray]]:
        band = self.X[rows]
        for columns in slices(self.n_features, self.tile_size // len(band)):
            yield columns, band[:, columns]

    def moments(self, probe: NDArray) -> NDArray:
        if self.X.size <= self.tile_size:
            return tile_moments(self.X, self.shift, self.rows.weights, probe)
        sums = np.zeros((4, self.n_features))
        for rows in self.row_blocks(1):
            for columns, tile in self.tiles(rows):
                sums[:, columns] += tile_moments(
                    tile, self.shift[columns], self.rows.weights[rows], probe[rows]
                )
        return sums

    def raw_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        for rows in self.row_blocks(len(J)):
            yield rows, self.X[rows, J]

    def gram(self, J: NDArray) -> NDArray:
        return self.sweep(self.column_blocks(J))

    def correlate(self, W: NDArray) -> NDArray:
        return self.sweep((rows, W[rows]) for rows in self.row_blocks(W.shape[1]))

    def sweep(self, blocks: Iterable[tuple[slice, NDArray]]) -> NDArray:
        """Wᴴ X, from W's blocks of rows."""
        total = None
        for rows, block in blocks:
            W = self.rows.weigh(block, rows)
            parts = [
                tile_product(
                    tile,
                    W,
                    self.shift[columns] if self.rows.centre else None,
                    self.remainder[columns],
                    None if self.awkward is None else self.awkward[columns],
                )
                for columns, tile in self.tiles(rows)
            ]
            product = parts[0] if len(parts) == 1 else np.hstack(parts)
            total = product if total is None else np.add(total, product, out=total)
        assert total is not None
        total *= self.inverse_scales
        return total
