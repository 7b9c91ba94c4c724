"""MOLS for terms: add the L that bring most evidence, and prune the weak.

The evidence is twice the rise in the log marginal likelihood.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from .._objectives import RowLoss
from .._solver import Monitor
from .._terms import AdditiveTerms
from ._binning import Binner
from ._blocks import Block
from ._candidates import Candidates, Offer
from ._pairs import Pairs
from ._removal import Removal
from ._ridge import RidgeFit

# What a term must bring, and a pair. Among many columns the first rises.
PRICES, CLASS_PRICES = (4.0, 14.0), (2.0, 8.0)
# A further term of a column that is in the model was not picked from among many.
FURTHER_PRICE = 2.0
# The updates of the penalties in each round.
N_TUNINGS = 3
# A term that has been pruned this often may not return, so the search cannot cycle.
MOST_ENTRIES = 2
# Of the pairs, this many times L are scored exactly.
SHORTLIST = 4
# The time grows with the cube of the coefficients. No term may take them beyond the
# first count, and no pair beyond the second.
MOST_COEFFICIENTS = 2500, 1000


class AdditiveSettings(NamedTuple):
    """The checked parameters of an additive model."""

    # The most of the user's columns, or None.
    K: int | None
    L: int
    most_pairs: float
    forced: list[int]


class AdditiveSearch:
    """One search on one set of rows."""

    def __init__(
        self,
        terms: AdditiveTerms,
        row_loss: RowLoss,
        settings: AdditiveSettings,
        monitor: Monitor,
    ) -> None:
        self.terms, self.row_loss, self.settings = terms, row_loss, settings
        self.monitor, loss = monitor, row_loss.loss
        binner = Binner(terms, row_loss.rows, loss.weights, self.poll)
        self.fit, self.pairs = RidgeFit(loss, terms.n_samples), Pairs(binner)
        found = binner.map(binner.column_blocks, [(j,) for j in terms.by_feature])
        self.blocks: dict[int, list[Block]] = dict(
            zip(terms.by_feature, found, strict=True)
        )
        self.singles = [block for own in self.blocks.values() for block in own]
        self.candidates = Candidates(self.singles or [self.fit.blocks[0]])
        self.forced = [self.blocks[j][0] for j in settings.forced if self.blocks[j]]
        single, pair = CLASS_PRICES if loss.has_classes else PRICES
        n_usable = max(sum(map(bool, self.blocks.values())), 1)
        self.prices = max(single, 2 * np.log(n_usable) - 2), pair
        self.n_entries, self.n_rounds = Counter[Block](), 0

    def poll(self) -> None:
        self.monitor.poll("scoring terms")

    def price(self, block: Block) -> float:
        """The evidence that a block must bring to the fit's other blocks."""
        single, pair = self.prices
        if len(block.features) == 2:
            return pair
        others = (each for each in self.fit.blocks if each is not block)
        is_known = any(block.features[0] in each.features for each in others)
        return FURTHER_PRICE if is_known else single

    def has_room_for(self, block: Block, size: int) -> bool:
        return size + block.size <= MOST_COEFFICIENTS[len(block.features) - 1]

    def features(self) -> list[int]:
        """The user's columns in the fit, in order of entry. Forced ones all count."""
        used = (j for block in self.fit.blocks for j in block.features)
        return list(dict.fromkeys([*self.settings.forced, *used]))

    def estimates(self) -> dict[str, float]:
        found = self.fit.loss.estimates(self.fit.point.scores)
        return {name: value * self.row_loss.unit for name, value in found.items()}

    def run(self, start: Iterable[int], allowed: Collection[int] | None = None) -> None:
        """Begin with the first terms of some columns. Only `allowed` ones may enter."""
        K, fit = self.settings.K, self.fit
        first = [self.blocks[j][0] for j in start if self.blocks[j]]
        if first := list(dict.fromkeys(self.forced + first)):
            fit.add(first, [min(1.0, fit.variance_range()[1])] * len(first))
        self.settle()
        # As in MOLS, the pool grows beyond K and is then cut.
        self.grow(allowed, None if K is None else self.settings.L * K, 0)
        if K is not None:
            self.cut_to(K)
        self.grow(allowed, K, self.settings.most_pairs)
        self.settle()
        fit.converge()

    def grow(
        self, allowed: Collection[int] | None, K: int | None, most_pairs: float
    ) -> None:
        while self.enter(self.offers(allowed, K, most_pairs), K, most_pairs):
            self.settle()
            self.n_rounds += 1
            self.monitor.report(
                f"round {self.n_rounds}: {len(self.fit.blocks) - 1} terms of "
                f"{len(self.features())} columns"
            )

    def n_pairs(self) -> int:
        return sum(len(block.features) == 2 for block in self.fit.blocks)

    def offers(
        self, allowed: Collection[int] | None, K: int | None, most_pairs: float
    ) -> list[Offer]:
        fit, present = self.fit, set(self.fit.blocks)
        if K is not None and len(self.features()) >= K:
            allowed = set(self.features())

        def is_open(block: Block) -> bool:
            is_allowed = allowed is None or all(j in allowed for j in block.features)
            return (
                is_allowed
                and self.has_room_for(block, fit.matrix.size)
                and block not in present
                and self.n_entries[block] < MOST_ENTRIES
            )

        offers = self.candidates.offers(
            fit, set(filter(is_open, self.singles)), self.poll
        )
        if self.n_pairs() < most_pairs:
            pairs = list(filter(is_open, self.pairs.candidates(fit)))
            if pairs := self.pairs.likeliest(fit, pairs, SHORTLIST * self.settings.L):
                offers += Candidates(pairs).offers(fit, pairs, self.poll)
        return offers

    def enter(self, offers: list[Offer], K: int | None, most_pairs: float) -> bool:
        """Add the best terms that pay their price. Return whether there were any."""
        # A large model takes more at a time, so that the rounds stay few.
        count = self.settings.L + (len(self.fit.blocks) - 1) // 4
        features, n_pairs, size = (
            set(self.features()),
            self.n_pairs(),
            self.fit.matrix.size,
        )
        taken: dict[tuple, Offer] = {}
        margins = {
            offer.block: offer.evidence - self.price(offer.block) for offer in offers
        }
        # Rounding must not decide between copies of a column: the first wins.
        for offer in sorted(offers, key=lambda o: -float(f"{margins[o.block]:.7g}")):
            block = offer.block
            if len(taken) == count or margins[block] <= 0:
                break
            is_pair, larger = len(block.features) == 2, features.union(block.features)
            has_room = K is None or len(larger) <= max(K, len(features))
            has_room &= n_pairs + is_pair <= most_pairs or not is_pair
            has_room &= self.has_room_for(block, size)
            # Two terms of one column would mostly explain the same.
            if has_room and block.features not in taken:
                taken[block.features] = offer
                features, n_pairs, size = larger, n_pairs + is_pair, size + block.size
        if taken:
            blocks = [offer.block for offer in taken.values()]
            self.n_entries.update(blocks)
            self.fit.add(blocks, [offer.variance for offer in taken.values()])
        return bool(taken)

    def tune(self) -> None:
        fit = self.fit
        for _ in range(N_TUNINGS):
            self.poll()
            fit.refit()
            fit.tune()
        fit.linearise()
        fit.refit()

    def settle(self) -> None:
        """Tune the penalties, and then drop each term that no longer pays its price."""
        self.tune()
        blocks, removal = self.fit.blocks, Removal(self.fit)
        free = [i for i, block in enumerate(blocks) if i and block not in self.forced]
        margins = {i: removal.cost([i]) - self.price(blocks[i]) for i in free}
        # Of terms that tie, as copies do, the last to enter leaves.
        for i in sorted(free, key=lambda i: (round(margins[i], 4), -i)):
            price = self.price(blocks[i])
            if margins[i] < 0 and removal.cost([i], is_careful=True) < price:
                removal.remove([i])
        self.drop_weak_columns(removal)
        removal.finish()

    def column_margin(
        self, removal: Removal, feature: int, is_careful: bool = True
    ) -> float:
        """The evidence of all of a column's terms, less their prices."""
        numbers, (single, pair) = self.numbers_of(feature), self.prices
        n_pairs = sum(len(self.fit.blocks[i].features) == 2 for i in numbers)
        price = single + pair * n_pairs + FURTHER_PRICE * (len(numbers) - n_pairs - 1)
        return round(removal.cost(numbers, is_careful) - price, 4)

    def drop_weak_columns(self, removal: Removal) -> None:
        """Several terms of one column each pay the lower price, but the column must
        still pay the full one."""
        for j in reversed(self.features()[len(self.settings.forced) :]):
            numbers = self.numbers_of(j)
            is_paired = any(len(self.fit.blocks[i].features) == 2 for i in numbers)
            is_whole = removal.removed.isdisjoint(numbers)
            if (
                len(numbers) > 1
                and is_whole
                and not is_paired
                and self.column_margin(removal, j, is_careful=False) < 0
                and self.column_margin(removal, j) < 0
            ):
                removal.remove(numbers)

    def numbers_of(self, feature: int) -> list[int]:
        """The positions in the fit of the blocks that read a column."""
        return [
            i for i, block in enumerate(self.fit.blocks) if feature in block.features
        ]

    def cut_to(self, K: int) -> None:
        """Drop whole columns, the least missed first, until K are left."""
        while len(features := self.features()) > K:
            removal, free = Removal(self.fit), features[len(self.settings.forced) :]
            margins = {j: self.column_margin(removal, j) for j in reversed(free)}
            removal.remove(self.numbers_of(min(margins, key=margins.__getitem__)))
            removal.finish()
            self.tune()
