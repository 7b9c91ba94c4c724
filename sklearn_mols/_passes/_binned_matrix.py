"""Binned bases side by side, whose products are shared between threads.

No sum's order depends on the threads, so neither does any digit.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ._arrays import slices
from ._binned import BinnedBasis, BinnedRange
from ._threads import allowed_threads, share

# The rows times the bases, or pairs of bases, in one call: enough to pay for a
# thread, and few enough to hear Ctrl-C in time.
LEAST_WORK, MOST_WORK = 2**19, 2**25
# From this many outputs, they are worked on together as vectors.
MANY_OUTPUTS = 4
# A sample of the rows has at least so many runs, since they may be sorted.
SAMPLED_RUNS = 32


class BinnedMatrix:
    """A matrix with a few entries in each row, which is never stored."""

    def __init__(self, bases: Iterable[BinnedBasis]) -> None:
        """A basis that is given twice stands once."""
        self.bases = list(dict.fromkeys(bases))
        self.range = BinnedRange(self.bases)
        self.n_rows, self.width = self.range.n_rows, self.range.width
        self.spans, start = dict[BinnedBasis, slice](), 0
        for basis in self.bases:
            self.spans[basis] = slice(start, start + basis.width)
            start = start + basis.width

    def row_parts(self, n_vectors: int) -> list[tuple[int, int]]:
        length = max(LEAST_WORK // (len(self.bases) * n_vectors), self.n_rows // 16, 1)
        return [(rows.start, rows.stop) for rows in slices(self.n_rows, length)]

    def times(self, coef: NDArray) -> NDArray:
        """With a column for each of coef's."""
        if 1 < coef.shape[1] < MANY_OUTPUTS:
            return np.array([self.times(each[:, None])[:, 0] for each in coef.T]).T
        coef, out = np.ascontiguousarray(coef), np.zeros((self.n_rows, coef.shape[1]))
        parts = [(coef, out, *part, False) for part in self.row_parts(coef.shape[1])]
        share(self.range.add_product, parts, threads_for(parts))
        return out

    def products(self, values: NDArray) -> NDArray:
        """Its transpose times a matrix."""
        if 1 < values.shape[1] < MANY_OUTPUTS:
            return np.hstack([self.products(each[:, None]) for each in values.T])
        values, ranges = np.ascontiguousarray(values), self.row_parts(values.shape[1])
        sums = np.zeros((len(ranges), self.width, values.shape[1]))
        parts = [
            (values, out, *part, True) for out, part in zip(sums, ranges, strict=True)
        ]
        share(self.range.add_product, parts, threads_for(parts))
        return sums.sum(axis=0) if len(sums) > 1 else sums[0]

    def cross(self, other: "BinnedMatrix", weights: NDArray, step: int = 1) -> NDArray:
        """Its weighted products with another's columns, one of its own in each row.
        Several rows of weights give a stack of those. With a `step`, only one in so
        many runs of rows counts."""
        if weights.ndim == 1:
            return self.cross(other, weights[None], step)[0]
        if 1 < len(weights) < MANY_OUTPUTS:
            return np.array([self.cross(other, each, step) for each in weights])
        out = np.zeros((self.width, other.width, len(weights)))
        by_row = np.ascontiguousarray(weights.T)
        count = len(other.bases)
        is_lower = other is self
        work, turns = len(self.bases) * count * len(weights), [np.arange(count)]
        if work * self.n_rows > LEAST_WORK:
            turns = runs_of(count, is_lower, min(allowed_threads(), count))
        length = max(MOST_WORK // work, 1024)
        if step > 1:
            length = min(length, self.n_rows // (step * SAMPLED_RUNS) + 1)
        for rows in slices(self.n_rows, length)[::step]:
            ends = rows.start, rows.stop
            parts = [(self.range, by_row, out, turn, *ends, is_lower) for turn in turns]
            share(other.range.add_cross, parts, len(turns))
        for span in self.spans.values() if is_lower else ():
            out[span, span.stop :] = out[span.stop :, span].swapaxes(0, 1)
        return np.ascontiguousarray(out.transpose(2, 0, 1))


def runs_of(count: int, is_lower: bool, n_threads: int) -> list[NDArray]:
    """Each thread has a run of the bases, so that few cache lines are shared."""
    work = np.arange(count, 0, -1) if is_lower else np.ones(count)
    owners = (work.cumsum() - work / 2) * n_threads // work.sum()
    return [np.flatnonzero(owners == i) for i in range(n_threads)]


def threads_for(parts: list) -> int:
    return allowed_threads() if len(parts) > 1 else 1
