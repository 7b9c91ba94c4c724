"""The pairs that a fit's strongest columns could form."""

from collections import defaultdict
from itertools import combinations
from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._terms import Pair
from ._binning import NO_VARIANCE, Binner
from ._blocks import Block, BlockMatrix
from ._candidates import best_offers
from ._ridge import RidgeFit

# Pairs are looked for among this many columns.
MOST_PAIRED = 12


class Pairs:
    """Makes each pair's block once, and ranks them by the residuals alone."""

    def __init__(self, binner: Binner) -> None:
        self.terms, self.binner = binner.terms, binner
        self.axes: dict[int, dict | None] = {}
        self.blocks: dict[tuple[int, int], Block | None] = {}
        # The mean square of each of a block's columns, which are orthogonal.
        self.spectra: dict[Block, NDArray] = {}

    def strongest_features(self, fit: RidgeFit) -> list[int]:
        """Those that have an axis. A column's first axis stays for the whole search."""
        spreads = {
            block.term: fit.spread(fit.effect(i))
            for i, block in enumerate(fit.blocks)
            if block.term and len(block.features) == 1
        }
        totals: dict[int, float] = defaultdict(float)
        for term in sorted(spreads, key=spreads.__getitem__, reverse=True):
            if term.feature not in self.axes:
                axis = self.terms.axis(term)
                self.axes[term.feature] = axis.record() if axis else None
            if self.axes[term.feature]:
                totals[term.feature] += spreads[term] ** 2
        return sorted(totals, key=totals.__getitem__, reverse=True)[:MOST_PAIRED]

    def new_block(self, first: int, second: int) -> Block | None:
        pair = Pair(cast(dict, self.axes[first]), cast(dict, self.axes[second]))
        if (found := self.binner.block_and_gram(pair)) is None:
            return None
        # A ridge penalty does not mind a rotation, and empty cells then drop out.
        block, (values, vectors) = found[0], np.linalg.eigh(found[1])
        kept = values > NO_VARIANCE
        rotated = block.mixed(vectors[:, kept])
        self.spectra[rotated] = values[kept]
        return rotated

    def candidates(self, fit: RidgeFit) -> list[Block]:
        wanted = list(combinations(sorted(self.strongest_features(fit)), 2))
        new = [features for features in wanted if features not in self.blocks]
        self.blocks |= zip(new, self.binner.map(self.new_block, new), strict=True)
        return [block for features in wanted if (block := self.blocks[features])]

    def likeliest(self, fit: RidgeFit, blocks: list[Block], count: int) -> list[Block]:
        if not blocks:
            return []
        matrix, totals = BlockMatrix(blocks), fit.curvature.sum(axis=1)
        products = matrix.products(fit.point.residuals())
        spectra = [
            (self.spectra[block][:, None] * totals, products[span])
            for block, span in zip(blocks, matrix.spans, strict=True)
        ]
        offers = sorted(
            best_offers(fit, blocks, spectra), key=lambda each: -each.evidence
        )
        return [offer.block for offer in offers[:count]]
