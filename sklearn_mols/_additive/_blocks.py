"""Terms as blocks of columns, which are never built as a dense matrix."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import cross_entries
from .._tables import ColumnReader
from .._terms import Entries, Term

# A term, or a direction of one, with less than this share of variance is constant.
NO_VARIANCE = 1e-10


class Block:
    """A term on the training rows, scaled so that its columns' variances sum to 1.

    The columns are `entries` times `directions`. They are what the ridge penalty acts
    on. The term's own basis is `entries` over `scale`, plus `shift`.
    """

    def __init__(
        self,
        term: Term | None,
        entries: Entries,
        directions: NDArray | None = None,
        scale: float = 1.0,
        shift: float | NDArray = 0.0,
    ) -> None:
        """The intercept has no term."""
        self.term, self.entries, self.directions = term, entries, directions
        self.scale, self.shift = scale, shift
        self.features = term.features if term else ()

    @property
    def size(self) -> int:
        return (
            self.entries.width if self.directions is None else self.directions.shape[1]
        )

    def reduce(self, products: NDArray) -> NDArray:
        """From products with the entries' columns, one in each row, to its own."""
        return products if self.directions is None else self.directions.T @ products

    def expand(self, coef: NDArray) -> NDArray:
        """From its coefficients to those of the entries' columns."""
        return coef if self.directions is None else self.directions @ coef

    def cross(self, other: Entries, weights: NDArray, first: int = 0) -> NDArray:
        """Its weighted products with another matrix's columns."""
        return self.reduce(cross_entries(*self.entries, weights, *other, first))

    def gram(self, weights: NDArray) -> NDArray:
        return self.reduce(self.cross(self.entries, weights).T)

    def products(self, values: NDArray) -> NDArray:
        """Its products with each column of a dense matrix."""
        return self.reduce(
            np.stack([column_sums(self.entries, each) for each in values.T], axis=1)
        )


def column_sums(entries: Entries, weights: NDArray) -> NDArray:
    weighted = entries.values * weights[:, None]
    return np.bincount(entries.columns.ravel(), weighted.ravel(), entries.width)


def intercept_block(n_rows: int) -> Block:
    return Block(
        None, Entries(np.zeros((n_rows, 1), np.int32), np.ones((n_rows, 1)), 1)
    )


def dense_block(term: Term, values: NDArray, shares: NDArray) -> Block | None:
    # About one of its rows, so that a huge mean loses no digits of the spread.
    anchor = values[shares.argmax()]
    centred = values - anchor
    remainder = (centred * shares[:, None]).sum(axis=0)
    centred -= remainder
    peak = abs(centred).max()
    if peak <= 4 * np.spacing(abs(anchor).max()):
        return None
    scale = 1 / (peak * np.sqrt(((centred / peak) ** 2 * shares[:, None]).sum()))
    columns = np.tile(np.arange(term.width, dtype=np.int32), (len(values), 1))
    entries = Entries(columns, np.ascontiguousarray(centred * scale), term.width)
    return Block(term, entries, None, scale, anchor + remainder)


def block_of(
    term: Term, reader: ColumnReader, rows: NDArray | slice, shares: NDArray
) -> Block | None:
    """None if the term is constant. `shares` are the rows' weights, summing to 1."""
    basis = term.basis(reader)
    if isinstance(basis, np.ndarray):
        return dense_block(term, basis[rows], shares)
    columns, values, width = basis.entries()
    entries = Entries(columns[rows], values[rows], width)
    means = column_sums(entries, shares)
    block = Block(term, entries, term.directions(means))
    if block.directions is None:
        variance = (values[rows] ** 2 * shares[:, None]).sum() - means @ means
    else:
        variance = block.gram(shares).trace() - (block.reduce(means) ** 2).sum()
    if variance < NO_VARIANCE:
        return None
    scale = variance**-0.5
    return Block(
        term, entries._replace(values=entries.values * scale), block.directions, scale
    )


class BlockMatrix:
    """Some blocks side by side."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        parts = [block.entries for block in blocks]
        # Where each block's columns are, and its entries' columns, and its first entry.
        self.spans = spans_of([block.size for block in blocks])
        self.entry_spans = spans_of([part.width for part in parts])
        self.firsts = [
            span.start for span in spans_of([p.values.shape[1] for p in parts])
        ]
        self.size = self.spans[-1].stop
        columns = np.hstack(
            [
                p.columns + span.start
                for p, span in zip(parts, self.entry_spans, strict=True)
            ]
        )
        values = np.hstack([part.values for part in parts])
        self.entries = Entries(columns, values, self.entry_spans[-1].stop)
        ends = np.arange(0, values.size + 1, values.shape[1])
        shape = len(values), self.entries.width
        self.sparse = sparse.csr_array((values.ravel(), columns.ravel(), ends), shape)

    def reduce(self, products: NDArray, start: int = 0) -> NDArray:
        """As `Block.reduce`, for the blocks from `start` on."""
        parts = zip(self.blocks[start:], self.entry_spans[start:], strict=True)
        return np.concatenate([block.reduce(products[span]) for block, span in parts])

    def times(self, coef: NDArray) -> NDArray:
        parts = zip(self.blocks, self.spans, strict=True)
        return self.sparse @ np.concatenate([b.expand(coef[span]) for b, span in parts])

    def products(self, values: NDArray) -> NDArray:
        return self.reduce(self.sparse.T @ values)

    def gram(self, weights: NDArray, known: NDArray | None = None) -> NDArray:
        """The weighted Gram matrix. That of the first columns may be `known`."""
        gram, n_known = (
            np.empty((self.size, self.size)),
            0 if known is None else len(known),
        )
        if known is not None:
            gram[:n_known, :n_known] = known
        for i, (block, span) in enumerate(zip(self.blocks, self.spans, strict=True)):
            if span.start >= n_known:
                # Without known rows, each block needs only the later ones.
                start = 0 if n_known else i
                crossed = block.cross(self.entries, weights, self.firsts[start])
                rest = slice(self.spans[start].start, None)
                gram[rest, span] = part = self.reduce(crossed.T, start)
                gram[span, rest] = part.T
        return gram


def spans_of(lengths: list[int]) -> list[slice]:
    ends = np.cumsum(lengths).tolist()
    return [slice(end - length, end) for end, length in zip(ends, lengths, strict=True)]
