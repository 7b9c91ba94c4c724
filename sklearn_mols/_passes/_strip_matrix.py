"""Strips side by side, whose products are shared between threads.

No sum's order depends on the threads, so neither does any digit.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ._arrays import slices
from ._strips import Strip, StripRange
from ._threads import allowed_threads, share

# The rows times the strips, or pairs of strips, in one call: enough to pay for a
# thread, and few enough to hear Ctrl-C in time.
LEAST_WORK, MOST_WORK = 2**19, 2**25


class StripMatrix:
    """A matrix with a few entries in each row, which is never stored."""

    def __init__(self, strips: Iterable[Strip]) -> None:
        """A strip that is given twice stands once."""
        self.strips = list(dict.fromkeys(strips))
        self.range = StripRange(self.strips)
        self.n_rows, self.width = self.range.n_rows, self.range.width
        self.spans, start = dict[Strip, slice](), 0
        for strip in self.strips:
            self.spans[strip], start = (
                slice(start, start + strip.width),
                start + strip.width,
            )

    def row_parts(self, n_vectors: int) -> list[tuple[int, int]]:
        length = max(LEAST_WORK // (len(self.strips) * n_vectors), self.n_rows // 16, 1)
        return [(rows.start, rows.stop) for rows in slices(self.n_rows, length)]

    def times(self, coef: NDArray) -> NDArray:
        """With a column for each of coef's."""
        rows, out = np.ascontiguousarray(coef.T), np.zeros((coef.shape[1], self.n_rows))
        parts = [(rows, out, *part) for part in self.row_parts(len(out))]
        share(self.range.add_times, parts, threads_for(parts))
        return out.T

    def products(self, values: NDArray) -> NDArray:
        """Its transpose times a matrix."""
        vectors, ranges = (
            np.ascontiguousarray(values.T),
            self.row_parts(values.shape[1]),
        )
        sums = np.zeros((len(ranges), len(vectors), self.width))
        parts = [(vectors, out, *part) for out, part in zip(sums, ranges, strict=True)]
        share(self.range.add_products, parts, threads_for(parts))
        return sums.sum(axis=0).T

    def cross(self, other: "StripMatrix", weights: NDArray) -> NDArray:
        """Its weighted products with another's columns, one of its own in each row."""
        out, count = np.zeros((self.width, other.width)), len(other.strips)
        n_pairs, is_lower = len(self.strips) * count, other is self
        n_threads = (
            min(allowed_threads(), count) if n_pairs * self.n_rows > LEAST_WORK else 1
        )
        # Each thread has a run of the other's strips, so that few cache lines are
        # shared.
        work = np.cumsum(np.arange(count, 0, -1) if is_lower else np.ones(count))
        owners = (work - np.diff(work, prepend=0) / 2) * n_threads // work[-1]
        turns = [np.flatnonzero(owners == i) for i in range(n_threads)]
        for rows in slices(self.n_rows, max(MOST_WORK // n_pairs, 1024)):
            ends = rows.start, rows.stop
            parts = [
                (self.range, weights, out, turn, *ends, is_lower) for turn in turns
            ]
            share(other.range.add_cross, parts, n_threads)
        for span in self.spans.values() if is_lower else ():
            out[span, span.stop :] = out[span.stop :, span].T
        return out


def threads_for(parts: list) -> int:
    return allowed_threads() if len(parts) > 1 else 1
