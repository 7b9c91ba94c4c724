"""Dask arrays. Each request is one graph, and only its small result comes back."""

import weakref
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.blockwise import fuse_roots, optimize_blockwise
from dask.core import flatten
from numpy.typing import NDArray

from .._passes import (
    CrossProducts,
    cell_products,
    merged,
    slices,
    tile_moments,
    tile_product,
)
from ._base import Capabilities
from ._rows import RowWeights
from ._store import BlockStore, divide_by_triangle
from ._table import TableDesign
from ._values import plain_chunk

# A pass reads or recomputes every chunk, which costs far more than arithmetic.
BATCH_SIZE = 128


def chunk_moments(chunk: NDArray, *vectors: NDArray) -> NDArray:
    chunk = plain_chunk(chunk)
    shift, weights, probe = (np.ascontiguousarray(vector) for vector in vectors)
    return tile_moments(chunk, shift, weights, probe)[None]


def chunk_product(
    chunk: NDArray,
    W: NDArray,
    shift: NDArray | None,
    remainder: NDArray,
    needs_centring: NDArray | None,
) -> NDArray:
    return tile_product(chunk, W, shift, remainder, needs_centring)[None]


def merged_cells(*parts: list) -> list:
    return [merged(cell) for cell in zip(*parts, strict=True)]


def optimised(array: Any) -> Any:
    """The array after Dask's own optimisation, less its last step.

    That step fuses single tasks under new keys, which can collide between two of our
    graphs and leave tasks on the scheduler.
    """
    keys = list(flatten(array.__dask_keys__()))
    graph = fuse_roots(optimize_blockwise(array.dask, keys=keys), keys=keys)
    return da.Array(graph.cull(set(keys)), array.name, array.chunks, array.dtype)


class DaskBlockStore(BlockStore):
    """Blocks are Dask arrays too, and stay on the workers."""

    def __init__(self, row_chunks: tuple[int, ...]) -> None:
        self.row_chunks = row_chunks
        self.held: weakref.WeakSet = weakref.WeakSet()

    def as_block(self, W: Any) -> Any:
        """W with X's row chunks, each in one piece, and one for a penalty's rows."""
        extra = W.shape[0] - sum(self.row_chunks)
        return da.asarray(W).rechunk((self.row_chunks + (extra,) * bool(extra), -1))

    def batches(self, J: NDArray, n_rows: int) -> list[NDArray]:
        return [J[part] for part in slices(len(J), BATCH_SIZE)]

    def collect(self, small: Any) -> NDArray:
        if not isinstance(small, da.Array):
            return small
        return optimised(small).compute(optimize_graph=False)

    def hold(self, block: NDArray) -> NDArray:
        (kept,) = dask.persist(optimised(self.as_block(block)), optimize_graph=False)
        # Under a local scheduler the values are arrays, which need no release.
        self.held.update(
            each for each in kept.dask.values() if hasattr(each, "release")
        )
        return kept

    def triangle(self, block: NDArray) -> NDArray:
        return self.collect(da.linalg.tsqr(block)[1])

    def divide(self, block: Any, triangle: NDArray) -> NDArray:
        dtype = np.result_type(block.dtype, triangle.dtype)
        solve = partial(divide_by_triangle, triangle=triangle)
        return self.hold(block.map_blocks(solve, meta=np.empty((0, 0), dtype)))

    def close(self) -> None:
        # A traceback can keep a failed fit's arrays alive, so release them by hand.
        for future in list(self.held):
            future.release()


class DaskDesign(TableDesign):
    """A Dask array. Each request is one pass over its chunks, wherever they live."""

    capabilities = Capabilities(
        batch_size=BATCH_SIZE, pass_cost=BATCH_SIZE, is_local=False
    )
    store: DaskBlockStore

    def __init__(self, X: Any, rows: RowWeights, target: NDArray | None = None) -> None:
        # Filtering leaves empty chunks, which the kernels do not take.
        if 0 in X.chunks[0]:
            X = X.blocks[np.flatnonzero(X.chunks[0])]
        if 0 in X.chunks[1]:
            X = X.blocks[:, np.flatnonzero(X.chunks[1])]
        self.store = DaskBlockStore(X.chunks[0])
        super().__init__(X, rows, target)

    def first_shift(self) -> NDArray:
        if not self.rows.centre:
            return super().first_shift()
        row = self.X.map_blocks(plain_chunk, meta=np.empty((0, 0), self.X.dtype))
        return np.array(self.store.collect(row[self.rows.anchor]), np.float64)

    def along(self, axis: int, vector: NDArray | None) -> tuple[Any, str | None]:
        """A vector chunked like an axis of X, and its index for `blockwise`."""
        if vector is None:
            return None, None
        return da.from_array(vector, (self.X.chunks[axis],), name=False), "ij"[axis]

    def sum_chunks(
        self, function: Any, dtype: Any, *arguments: Any, **new: int
    ) -> NDArray:
        """Add up `function(chunk, ...)` over the row chunks."""
        parts = da.blockwise(
            function,
            "ibj",
            self.X,
            "ij",
            *arguments,
            new_axes=new,
            adjust_chunks={"i": 1},
            meta=np.empty((0, 0, 0), dtype),
        )
        return self.store.collect(parts.sum(axis=0))

    def moments(self, probe: NDArray) -> NDArray:
        weights = self.rows.weights
        if self.rows.roots is None:
            ones = da.ones(self.n_samples, chunks=(self.X.chunks[0],))
            weighting: tuple[Any, str | None] = (ones, "i")
        else:
            weighting = self.along(0, weights)
        vectors = (*self.along(1, self.shift), *weighting, *self.along(0, probe))
        return self.sum_chunks(chunk_moments, np.float64, *vectors, b=4)

    def raw_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        # In sorted order, each chunk of X is visited once.
        order = np.argsort(J)
        ascending = self.store.as_block(self.X[:, J[order]])
        restore = np.argsort(order)
        yield slice(None), ascending.map_blocks(np.take, restore, 1, dtype=self.X.dtype)

    def cell_products(
        self, Y: NDArray, cells: NDArray, n_cells: int
    ) -> list[CrossProducts | None]:
        blocks = self.store.as_block(self.X).to_delayed(optimize_graph=False)
        edges, weights = np.cumsum([0, *self.X.chunks[0]]), self.rows.weights
        parts = [
            dask.delayed(cell_products)(
                block, Y[a:b], weights[a:b], cells[a:b], n_cells
            )
            for block, (a, b) in zip(blocks[:, 0], pairwise(edges), strict=True)
        ]
        while len(parts) > 1:
            parts = [
                dask.delayed(merged_cells)(*parts[s]) for s in slices(len(parts), 4)
            ]
        return parts[0].compute(optimize_graph=False)

    def gram(self, J: NDArray) -> NDArray:
        return self.correlate(self.columns(J))

    def correlate(self, W: NDArray) -> NDArray:
        product = self.sum_chunks(
            chunk_product,
            np.result_type(W.dtype, self.dtype, np.float64),
            self.store.as_block(self.rows.weigh(W)),
            "ib",
            *self.along(1, self.shift if self.rows.centre else None),
            *self.along(1, self.remainder),
            *self.along(1, self.needs_centring),
        )
        return product * self.inverse_scales
