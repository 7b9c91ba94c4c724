"""The block of a pair, as products of its axes' principal directions.

Most of those products vary so little that the penalty would all but remove them. They
are left out, since the time grows with the cube of the coefficients.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._passes import BinnedMatrix
from .._terms import Pair, Term
from ._binning import NO_VARIANCE, Binner
from ._blocks import Block

# A product is kept if its prior variance is at least this share of its noise.
LEAST_SIGNAL = 0.03


class Principal(NamedTuple):
    """An axis's directions, turned so that they are centred and orthogonal."""

    matrix: BinnedMatrix
    # A column for each: as a combination of the matrix's columns, and of the term's.
    directions: NDArray
    to_term: NDArray
    # Theirs add up to 1.
    variances: NDArray
    # The squares of the directions, scaled so that their means are the variances.
    squares: NDArray


class Surfaces:
    """Makes the blocks of pairs."""

    def __init__(self, binner: Binner) -> None:
        self.binner = binner
        self.known: dict[BinnedMatrix, Principal] = {}

    def principal(self, axis: Term) -> Principal:
        matrix, folding = self.binner.binned(axis)
        if matrix not in self.known:
            folding = np.eye(axis.width) if folding is None else folding
            products = matrix.cross(matrix, self.binner.weights) / self.binner.total
            # Each row's entries add up to 1.
            shares = products.sum(axis=1)
            to_term = axis.directions(means := shares @ folding)
            # Centred, so that the products leave the main effects alone.
            to_term = np.eye(axis.width) - means if to_term is None else to_term
            own = folding @ to_term
            values, vectors = np.linalg.eigh(own.T @ products @ own)
            kept = values > NO_VARIANCE
            total = values[kept].sum() or 1
            to_term = to_term @ vectors[:, kept] / total**0.5
            values = values[kept] / total
            squares = (own := folding @ to_term) ** 2
            squares *= values / (shares @ squares)
            self.known[matrix] = Principal(matrix, own, to_term, values, squares)
        return self.known[matrix]

    def block(self, pair: Pair, signal: float = np.inf) -> Block | None:
        """`signal` is the expected τ, times the total curvature."""
        first, second = map(self.principal, pair.axes)
        variances = np.outer(first.variances, second.variances)
        if not variances.size:
            return None
        least = min(LEAST_SIGNAL / signal, variances.max() / 2)
        i, k = np.nonzero(variances.astype(np.float32) >= np.float32(least))

        def products(left: NDArray, right: NDArray) -> NDArray:
            return (left[:, None, i] * right[None, :, k]).reshape(-1, len(i))

        return Block(
            pair,
            self.binner.binned(*pair.axes)[0],
            products(first.directions, second.directions),
            products(first.to_term, second.to_term),
        )
