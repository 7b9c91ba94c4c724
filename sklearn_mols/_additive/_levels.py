"""Eliminate blocks of many levels from a fit's equations, as mixed models do.

A block of indicators has a diagonal Gram matrix. So it can be solved for exactly, given
the other columns, at a cost that is linear in its levels. Several such blocks are
eliminated in turn, each as if the earlier ones had left it diagonal. That is symmetric
Gauss-Seidel: it never understates the curvature, and conjugate gradients mend the rest.

The first axis of every array here is for the outputs.
"""

from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import BinnedMatrix, share, slices, threads_for_rows
from ._blocks import Block, IndicatorBlock, spans_of, turned

# The sums of this many levels stay in the cache between two operations.
CACHED_LEVELS = 2048


def overlaps_of(
    first: IndicatorBlock, second: IndicatorBlock, curvature: NDArray
) -> list[sparse.csr_array]:
    """For each output, the curvature in the rows that two levels share."""
    cells, shape = (first.codes, second.codes), (first.size + 1, second.size + 1)
    return [sparse.csr_array((w, cells), shape)[:-1, :-1] for w in curvature]


def share_beside(overlaps: list, totals: NDArray, diagonal: NDArray) -> NDArray:
    """The share of each level's curvature that another block cannot take up.
    `diagonal` is that block's, with its penalty."""
    pairs = zip(overlaps, diagonal, strict=True)
    taken = np.array([shared.power(2) @ (1 / own) for shared, own in pairs])
    return np.maximum(1 - taken / np.where(totals > 0, totals, 1), 0)


class Levels:
    """The eliminated blocks under one curvature, and their products with the fit's
    dense columns. Its figures never change, so that copies of a fit can share it."""

    def __init__(
        self, blocks: list[IndicatorBlock], dense: list[Block], curvature: NDArray
    ) -> None:
        # A block that is nested in another comes first, so it is the exact one.
        self.blocks = sorted(blocks, key=lambda block: -block.size)
        self.curvature = curvature
        self.spans, self.size = spans_of(self.blocks), sum(b.size for b in blocks)
        self.totals = np.empty((len(curvature), self.size))
        for block, span in zip(self.blocks, self.spans, strict=True):
            self.totals[:, span] = block.products(curvature.T).T
        self.overlaps = {
            (k, i): overlaps_of(self.blocks[k], self.blocks[i], curvature)
            for k in range(len(blocks))
            for i in range(k)
        }
        # SciPy takes longer to transpose a small matrix than to multiply by it.
        self.transposed = {
            key: [each.T for each in own] for key, own in self.overlaps.items()
        }
        self.sums = self.sums_of(dense)
        self.penalties = np.ones(self.size)
        # See `share_left`.
        self.between: dict[BinnedMatrix, float] = {}

    def sums_of(self, dense: list[Block]) -> NDArray:
        """The weighted sums of some blocks' columns in each level."""
        spans = spans_of(dense)
        sums = np.empty((len(self.curvature), self.size, spans[-1].stop))

        def fill(own: Block, rows: slice, block: Block, span: slice) -> None:
            for out, weights in zip(sums, self.curvature, strict=True):
                crossed = own.matrix.cross(block.matrix, weights)[: own.size]
                out[rows, span] = block.reduce_rows(crossed)

        parts = [
            (*own, *other)
            for own in zip(self.blocks, self.spans, strict=True)
            for other in zip(dense, spans, strict=True)
        ]
        share(fill, parts, threads_for_rows(self.curvature.shape[1]))
        return sums

    def changed(self, **fields: object) -> "Levels":
        new = copy(self)
        for name in ("absorbed", "spectrum"):
            vars(new).pop(name, None)
        vars(new).update(fields)
        return new

    def with_columns(self, dense: list[Block]) -> "Levels":
        sums = np.concatenate([self.sums, self.sums_of(dense)], axis=2)
        return self.changed(sums=sums)

    def keeping(self, columns: NDArray, blocks: list[Block]) -> "Levels":
        """With only some dense columns, and those of its blocks that are listed."""
        sums = (
            self.sums if len(columns) == self.sums.shape[2] else self.sums[..., columns]
        )
        kept = [k for k, block in enumerate(self.blocks) if block in blocks]
        if len(kept) == len(self.blocks):
            absorbed = self.absorbed[:, columns[:, None], columns]
            return self.changed(sums=sums, absorbed=absorbed)
        rows = np.r_[(np.empty(0, np.intp), *(self.spans[k] for k in kept))]
        own = [self.blocks[k] for k in kept]
        keys = {(k, i): (kept[k], kept[i]) for k in range(len(kept)) for i in range(k)}
        return self.changed(
            blocks=own,
            spans=spans_of(own),
            size=len(rows),
            totals=self.totals[:, rows],
            overlaps={new: self.overlaps[old] for new, old in keys.items()},
            transposed={new: self.transposed[old] for new, old in keys.items()},
            sums=sums[:, rows],
            penalties=self.penalties[rows],
            between={},
        )

    def with_penalties(self, penalties: NDArray) -> "Levels":
        if np.array_equal(penalties, self.penalties):
            return self
        return self.changed(penalties=penalties)

    @property
    def diagonal(self) -> NDArray:
        return self.totals + self.penalties

    def forward(self, sides: NDArray) -> NDArray:
        """Half of `solve`: some products with the levels, as coordinates in an
        orthonormal basis of them."""
        roots = self.diagonal[:, :, None] ** -0.5
        found = sides * roots
        for (k, i), overlaps in self.overlaps.items():
            own, other = self.spans[k], self.spans[i]
            for out, root, shared in zip(found, roots, overlaps, strict=True):
                out[own] -= root[own] * (shared @ (root[other] * out[other]))
        return found

    def solve(self, sides: NDArray) -> NDArray:
        """The levels' coefficients for some right-hand sides."""
        diagonals = self.diagonal[:, :, None]
        found = self.forward(sides)
        found *= diagonals**-0.5
        for (k, i), overlaps in reversed(self.transposed.items()):
            own, other = self.spans[i], self.spans[k]
            for out, diagonal, shared in zip(found, diagonals, overlaps, strict=True):
                out[own] -= shared @ out[other] / diagonal[own]
        return found

    @cached_property
    def absorbed(self) -> NDArray:
        """The part of the dense columns' Gram matrix that the levels take up."""
        if self.overlaps:
            return np.array([each.T @ each for each in self.forward(self.sums)])
        n_outputs, _, width = self.sums.shape
        total, roots = np.zeros((n_outputs, width, width)), self.diagonal**-0.5
        for rows in slices(self.size, CACHED_LEVELS):
            scaled = self.sums[:, rows] * roots[:, rows, None]
            total += [each.T @ each for each in scaled]
        return total

    def work(self) -> float:
        """Roughly the multiplications to eliminate the levels from one column."""
        n_shared = sum(overlaps[0].nnz for overlaps in self.overlaps.values())
        return len(self.curvature) * (self.size + n_shared / 10)

    def share_left(self, block: Block) -> float:
        """Roughly the share of a dense block's variance that the levels cannot take up,
        from one random mix of its columns."""
        # Of the intercept, which is constant within every level, they take this share.
        most = self.absorbed[0, 0, 0] / self.curvature[0].sum()
        if block.matrix not in self.between:
            mix = np.random.default_rng(0).normal(size=(block.size, 1))
            column = block.matrix.times(block.expand(mix))[:, 0]
            weights = self.curvature[0]
            column -= np.einsum("i,i", column, weights) / weights.sum()
            weighted = (column * weights)[:, None]
            sums = np.concatenate([own.products(weighted) for own in self.blocks])
            sides = np.broadcast_to(sums, (len(self.curvature), *sums.shape))
            taken = np.square(self.forward(sides)[0]).sum()
            variance = np.einsum("i,i", column, weighted[:, 0])
            self.between[block.matrix] = min(taken / (most * variance or 1), 1)
        return 1 - most * self.between[block.matrix]

    def left_of(self, block: IndicatorBlock, totals: NDArray) -> NDArray:
        """The curvature of another block's levels, less what these take up."""
        left = totals.copy()
        for own, span in zip(self.blocks, self.spans, strict=True):
            overlaps = overlaps_of(block, own, self.curvature)
            left *= share_beside(overlaps, totals, self.diagonal[:, span])
        return left

    @cached_property
    def spectrum(self) -> NDArray:
        """The same for each of these blocks, beside the others."""
        left, totals, diagonal = self.totals.copy(), self.totals, self.diagonal
        for (k, i), overlaps in self.overlaps.items():
            late, early = self.spans[k], self.spans[i]
            back = self.transposed[k, i]
            left[:, late] *= share_beside(overlaps, totals[:, late], diagonal[:, early])
            left[:, early] *= share_beside(back, totals[:, early], diagonal[:, late])
        return left

    def variances(self, roots: NDArray | None) -> NDArray:
        """The diagonal of the inverse of the fit's penalised Gram matrix. Without the
        fit's `roots`, it takes the dense coefficients as known."""
        variances = 1 / (self.spectrum + self.penalties)
        if roots is not None:
            moves = self.solve(self.sums) @ turned(roots)
            variances += np.einsum("olj,olj->ol", moves, moves)
        return variances

    def log_volume(self) -> float:
        """The logarithm of det(I + τ Gram) for these blocks alone."""
        left = self.totals.copy()
        for (k, i), overlaps in self.overlaps.items():
            late, diagonal = self.spans[k], self.diagonal[:, self.spans[i]]
            left[:, late] *= share_beside(overlaps, self.totals[:, late], diagonal)
        return float(np.log1p(left / self.penalties).sum())
