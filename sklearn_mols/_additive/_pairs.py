"""The pairs that a fit's strongest columns could form."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._terms import AdditiveTerms, Pair, Term
from ._blocks import NO_VARIANCE, Block
from ._candidates import best_offers
from ._ridge import RidgeFit

# Pairs are looked for among this many columns.
MOST_PAIRED = 12


class Pairs:
    """Makes each pair's block once, and ranks them by the residuals alone."""

    def __init__(
        self,
        terms: AdditiveTerms,
        block_for: Callable[[Term], Block | None],
        shares: NDArray,
    ) -> None:
        self.terms, self.block_for, self.shares = terms, block_for, shares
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
        block = self.block_for(
            Pair(cast(dict, self.axes[first]), cast(dict, self.axes[second]))
        )
        if block is None:
            return None
        # A ridge penalty does not mind a rotation, and empty cells then drop out.
        values, vectors = np.linalg.eigh(block.gram(self.shares))
        kept = values > NO_VARIANCE
        rotated = Block(
            block.term, block.entries, block.expand(vectors[:, kept]), block.scale
        )
        self.spectra[rotated] = values[kept]
        return rotated

    def candidates(self, fit: RidgeFit, poll: Callable[[], None]) -> list[Block]:
        found = []
        for features in combinations(sorted(self.strongest_features(fit)), 2):
            if features not in self.blocks:
                poll()
                self.blocks[features] = self.new_block(*features)
            found.append(self.blocks[features])
        return [block for block in found if block]

    def likeliest(self, fit: RidgeFit, blocks: list[Block], count: int) -> list[Block]:
        residuals, totals = fit.residuals(), fit.curvature.sum(axis=1)
        spectra = [
            (self.spectra[b][:, None] * totals, b.products(residuals)) for b in blocks
        ]
        offers = sorted(
            best_offers(fit, blocks, spectra), key=lambda each: -each.evidence
        )
        return [offer.block for offer in offers[:count]]
