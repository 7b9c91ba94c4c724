"""Make each term's block. A column is binned once, and its values are never copied."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from .._passes import BinnedBasis, BinnedMatrix, Bins, share, threads_for_rows
from .._terms import AdditiveTerms, Curve, Cycle, Indicators, Slope, Term
from ._blocks import MOST_DENSE_LEVELS, Block, IndicatorBlock, times

# A term, or a direction of one, with less than this share of variance is constant.
NO_VARIANCE = 1e-10


class Binner:
    """Makes blocks on the training rows."""

    def __init__(
        self,
        terms: AdditiveTerms,
        rows: NDArray | slice,
        weights: NDArray,
        poll: Callable[[], None],
    ) -> None:
        self.terms, self.reader, self.poll = terms, terms.reader, poll
        self.rows, self.weights, self.total = rows, weights, weights.sum()
        self.bins: dict[tuple, tuple[Bins, NDArray | None]] = {}
        self.matrices: dict[tuple[Bins, ...], BinnedMatrix] = {}

    def map(self, function: Callable, arguments: list[tuple]) -> list:
        """In threads, if the rows are many."""

        def call(*each: Any) -> Any:
            self.poll()
            return function(*each)

        return share(call, arguments, threads_for_rows(len(self.weights)))

    def sample(self, count: int) -> NDArray | slice:
        """Up to so many of its rows."""
        if (n_rows := len(self.weights)) <= count:
            return slice(None)
        return np.sort(np.random.default_rng(0).choice(n_rows, count, replace=False))

    def column_blocks(self, feature: int) -> list[Block]:
        """A constant column has none."""
        blocks = map(self.block, self.terms.by_feature[feature])
        sign = float(self.terms.signs[feature])
        return [block.monotone(sign) for block in blocks if block]

    def new_bins(
        self, term: Term, sample: NDArray | slice = slice(None)
    ) -> tuple[Bins, NDArray | None]:
        """The bins, and the matrix that takes their columns to the term's, if any."""
        if isinstance(term, Curve | Cycle):
            (axis,) = term.describe()
            knots, positions = axis.knots()
            values = axis.phases(axis.numbers(self.reader)[self.rows][sample])
            folding = np.eye(term.width)[positions] if axis.period else None
            return Bins(values, len(knots), knots), folding
        codes = cast(Indicators, term.basis(self.reader)).codes[self.rows][sample]
        # A row with no indicator has a column that no direction uses.
        width = max(int(codes.max()) + 1, term.width)
        return Bins(codes, width), np.eye(
            width, term.width
        ) if width > term.width else None

    def binned(self, *axes: Term) -> tuple[BinnedMatrix, NDArray | None]:
        """The matrix of a term or of a pair's axes, and the first one's folding."""
        found = []
        for axis in axes:
            arguments = axis.arguments().values()
            # Lists are a category's levels, which are the same in all its terms.
            plain = (
                np.asarray(each)
                for each in arguments
                if not isinstance(each, list | None)
            )
            key = type(axis), *(each.tobytes() for each in plain)
            if key not in self.bins:
                # If two threads get here, both use the first one's.
                self.bins.setdefault(key, self.new_bins(axis))
            found.append(self.bins[key])
        bins = tuple(each for each, _ in found)
        if bins not in self.matrices:
            self.matrices[bins] = BinnedMatrix([BinnedBasis(*bins)])
        return self.matrices[bins], found[0][1]

    def dense_block(self, term: Term, values: NDArray) -> Block | None:
        """A column is the line through the knots of its curve, or through its ends."""
        # About one of its rows, so that a huge mean loses no digits of the spread.
        anchor = values[self.weights.argmax()]
        centred = values - anchor
        remainder = np.einsum("i,ij->j", self.weights, centred) / self.total
        centred -= remainder
        peak = max(centred.max(), -centred.min())
        if peak <= 4 * np.spacing(abs(anchor).max()):
            return None
        centred /= peak
        scale = 1 / (
            peak
            * np.sqrt(np.einsum("i,ij,ij", self.weights, centred, centred) / self.total)
        )
        curves = [t for t in self.terms.by_feature[term.feature] if type(t) is Curve]
        if type(term) is Slope and curves:
            matrix, knots = self.binned(curves[0])[0], [curves[0].knots]
        else:
            knots = [np.array([column.min(), column.max()]) for column in values.T]
            pairs = zip(values.T, knots, strict=True)
            matrix = BinnedMatrix(
                [BinnedBasis(Bins(column, 2, ends)) for column, ends in pairs]
            )
        lines = [
            (k - a - r)[:, None] * scale
            for k, a, r in zip(knots, anchor, remainder, strict=True)
        ]
        directions = lines[0] if len(lines) == 1 else block_diag(*lines)
        return Block(term, matrix, directions, scale, anchor + remainder)

    def indicator_block(
        self, term: Term | None, basis: Indicators
    ) -> IndicatorBlock | None:
        bins = Bins(basis.codes[self.rows], basis.width + 1)
        block = IndicatorBlock(term, bins, basis.width, 1.0)
        shares = block.products(self.weights[:, None]) / self.total
        if (variance := shares.sum() - (shares**2).sum()) < NO_VARIANCE:
            return None
        if basis.width > MOST_DENSE_LEVELS:
            return block
        return IndicatorBlock(term, bins, basis.width, variance**-0.5)

    def block(self, term: Term) -> Block | None:
        """None if the term is constant."""
        if not isinstance(term, Curve | Cycle):
            basis = term.basis(self.reader)
            if not isinstance(basis, Indicators):
                dense = (
                    basis
                    if isinstance(basis, np.ndarray)
                    else basis @ np.eye(term.width)
                )
                return self.dense_block(term, dense[self.rows])
            if term.steps() is None:
                return self.indicator_block(term, basis)
        matrix, folding = self.binned(term)
        products = matrix.cross(matrix, self.weights) / self.total
        # Each row's entries add up to 1.
        sums = products.sum(axis=1)
        found = term.directions(sums if folding is None else sums @ folding)
        to_term = 1.0 if found is None else found
        block = Block(
            term,
            matrix,
            to_term if folding is None else times(folding, to_term),
            to_term,
        )
        gram = block.reduce(block.reduce(products).T)
        variance = gram.trace() - (block.reduce(sums) ** 2).sum()
        if variance < NO_VARIANCE:
            return None
        return block.mixed(variance**-0.5)
