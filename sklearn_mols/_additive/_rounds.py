"""MOLS for terms: add the L that bring most evidence, and prune the weak.

The evidence is twice the rise in the log marginal likelihood.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from numpy.typing import NDArray

from .._kernel import require_memory
from .._objectives import RowLoss
from .._solver import Monitor
from .._terms import AdditiveTerms
from ._binning import Binner
from ._blocks import Block
from ._candidates import KEPT_BYTES, Candidates, Offer
from ._pairs import Pairs
from ._prices import Prices, count_pairs, in_order_of_entry, is_worth_its_time
from ._removal import Removal, pays_its_price
from ._residuals import Residuals
from ._ridge import RidgeFit
from ._shortlist import Shortlist
from ._subjects import Carried, SubjectEffects

# The updates of the penalties in each round. A fit of so many dense columns gets one.
N_TUNINGS, LARGE_FIT = 3, 300
# A term that has been pruned this often may not return, so the search cannot cycle.
MOST_ENTRIES = 2
# Of the pairs, this many times L are scored exactly.
SHORTLIST = 4
# The most arrays with a number for each row and output that a step holds at once.
ARRAYS_PER_OUTPUT = 10


class AdditiveSettings(NamedTuple):
    """The checked parameters of an additive model."""

    # The most of the user's columns, or None.
    K: int | None
    L: int
    most_pairs: float
    forced: list[int]
    # Each row's subject, numbered from 0.
    subjects: NDArray | None = None


def memory_needed(terms: AdditiveTerms, n_rows: int, n_outputs: int) -> int:
    """The bytes for the bins, the scores and their derivatives, and the candidates."""
    n_terms = sum(map(len, terms.by_feature.values()))
    return n_rows * (2 * n_terms + 8 * ARRAYS_PER_OUTPUT * n_outputs) + KEPT_BYTES


class Rounds:
    """A fit on one set of rows, and the terms that may enter it or leave."""

    def __init__(
        self,
        terms: AdditiveTerms,
        row_loss: RowLoss,
        settings: AdditiveSettings,
        monitor: Monitor,
    ) -> None:
        self.terms, self.row_loss, self.settings = terms, row_loss, settings
        self.monitor, loss = monitor, row_loss.loss
        require_memory(
            memory_needed(terms, len(loss.weights), len(loss.null_scores())),
            "The search for an additive model",
            "Use fewer rows or columns, or merge rare classes.",
        )
        binner = Binner(terms, row_loss.rows, loss.weights, self.poll)
        self.fit = RidgeFit(loss, terms.n_samples, terms.are_totals)
        self.pairs = Pairs(binner)
        self.subjects = SubjectEffects.of(binner, settings.subjects)
        self.observations = terms.observations[row_loss.rows]
        self.shortlist = Shortlist(binner) if terms.waiting else None
        self.blocks: dict[int, list[Block]] = {}
        self.admit(settings.forced)
        # The effects of known subjects, if a column can carry them.
        self.carried: Carried | None = None
        self.forced = [self.blocks[j][0] for j in settings.forced if self.blocks[j]]
        n_usable = sum(map(bool, self.blocks.values()))
        n_usable += sum(terms.n_values[j] > 1 for j in terms.waiting)
        self.prices = Prices(self.fit, n_usable)
        self.n_entries, self.n_rounds = Counter[Block | None](), 0

    def admit(self, features: Iterable[int]) -> None:
        """Make the blocks of all columns that have terms, which these then have too."""
        terms, binner = self.terms, self.pairs.binner
        terms.admit(
            [terms.waiting.pop(j) for j in sorted({*features} & terms.waiting.keys())]
        )
        new = [j for j in terms.by_feature if j not in self.blocks]
        if self.blocks and not new:
            return
        found = binner.map(binner.column_blocks, [(j,) for j in new])
        self.blocks.update(zip(new, found, strict=True))
        self.singles = [block for own in self.blocks.values() for block in own]
        offered = [b for b in self.singles if not terms.is_within_curve(b.term)]
        self.candidates = Candidates(offered, len(self.fit.curvature))
        # These would only repeat the subjects' intercepts.
        self.barred = self.subjects.twins(self.singles) if self.subjects else []

    def residuals(self) -> Residuals:
        return Residuals(self.fit, self.observations)

    def poll(self) -> None:
        self.monitor.poll("scoring terms")

    def price(self, block: Block) -> float:
        """The evidence that a block must bring to the fit's other blocks."""
        return self.prices.of(block, self.fit.blocks)

    def features(self) -> list[int]:
        """The user's columns in the fit, in order of entry. Forced ones all count."""
        used = (j for block in self.fit.blocks for j in block.features)
        return list(dict.fromkeys([*self.settings.forced, *used]))

    def grow(
        self,
        allowed: Collection[int] | None,
        K: int | None,
        most_pairs: float,
        only_pairs: bool = False,
    ) -> bool:
        """Return whether anything entered. With `only_pairs`, the other terms are
        scored again only if pairs have, and no more do."""
        first = self.n_rounds
        while True:
            offers = self.offers(allowed, K, most_pairs, not only_pairs)
            # A large model takes more at a time, so that the rounds stay few.
            count = self.settings.L + (len(self.fit.blocks) - 1) // 4
            if not self.enter(offers, K, most_pairs, count):
                if not only_pairs or self.n_rounds == first:
                    return self.n_rounds > first
                only_pairs = False
                continue
            self.settle()
            self.n_rounds += 1
            self.monitor.report(
                f"round {self.n_rounds}: {len(self.fit.blocks) - 1} terms of "
                f"{len(self.features())} columns"
            )

    def n_pairs(self) -> int:
        return count_pairs(self.fit.blocks)

    def offers(
        self,
        allowed: Collection[int] | None,
        K: int | None,
        most_pairs: float,
        has_singles: bool,
    ) -> list[Offer]:
        if self.shortlist:
            self.admit(self.shortlist.likeliest(self.residuals(), self.features()))
        fit, present = self.fit, set(self.fit.blocks)
        if self.subjects and self.subjects.block in present:
            present.update(self.barred)
        if K is not None and len(self.features()) >= K:
            allowed = set(self.features())

        def is_open(features: tuple, block: Block | None) -> bool:
            is_allowed = allowed is None or all(j in allowed for j in features)
            is_spent = block in present or self.n_entries[block] >= MOST_ENTRIES
            return is_allowed and not is_spent

        offers = []
        if has_singles:
            wanted = {b for b in self.singles if is_open(b.features, b)}
            offers = self.candidates.offers(fit, wanted, self.poll)
        if self.n_pairs() < most_pairs:
            count = SHORTLIST * self.settings.L
            pairs = self.scored(self.pairs.likeliest(fit, is_open, count))
            self.pairs.weak -= {each.block for each in pairs}
            self.pairs.weak |= {
                o.block for o in pairs if 2 * o.evidence < self.price(o.block)
            }
            offers += pairs
        offers = self.checked(offers)
        if self.subjects and is_open((), self.subjects.block):
            offers.append(self.subjects.offer(fit))
        return offers

    def scored(self, blocks: list[Block]) -> list[Offer]:
        candidates = Candidates(blocks, len(self.fit.curvature))
        return candidates.offers(self.fit, blocks, self.poll) if blocks else []

    def checked(self, offers: list[Offer]) -> list[Offer]:
        """Those that pay, with less evidence if it rests on a few subjects."""
        fit = self.fit
        offers = [each for each in offers if each.evidence > self.price(each.block)]
        if self.subjects and self.subjects.block in fit.blocks:
            return self.subjects.discounted(fit, offers)
        return offers

    def enter(
        self, offers: list[Offer], K: int | None, most_pairs: float, count: int
    ) -> bool:
        """Add the best terms that pay their price. Return whether there were any."""
        features = set(self.features())
        taken: dict[tuple, Offer] = {}
        margins = {
            offer.block: offer.evidence - self.price(offer.block) for offer in offers
        }
        for offer in in_order_of_entry(offers, margins):
            block = offer.block
            if len(taken) == count:
                break
            larger = features.union(block.features)
            others = self.fit.blocks + [each.block for each in taken.values()]
            has_room = K is None or len(larger) <= max(K, len(features))
            has_room &= count_pairs([*others, block]) <= max(
                most_pairs, count_pairs(others)
            )
            has_room &= is_worth_its_time(offer, self.fit, others)
            # Two terms of one column would mostly explain the same.
            if has_room and block.features not in taken:
                taken[block.features] = offer
                features = larger
        if taken:
            blocks = [offer.block for offer in taken.values()]
            self.n_entries.update(blocks)
            self.fit.add(blocks, [offer.variance for offer in taken.values()])
        return bool(taken)

    def tune(self) -> None:
        fit = self.fit
        for _ in range(N_TUNINGS if fit.dense.size < LARGE_FIT else 1):
            self.poll()
            fit.refit()
            if not fit.tune() and fit.loss.is_quadratic:
                break
        fit.linearise()
        fit.refit()

    def settle(self) -> None:
        """Tune the penalties, and then drop each term that no longer pays its price."""
        self.tune()
        blocks, removal = self.fit.blocks, Removal(self.fit)
        free = [i for i in self.free() if not blocks[i].is_eliminated]
        margins = {i: removal.cost([i]) - self.price(blocks[i]) for i in free}
        # Of terms that tie, as copies do, the last to enter leaves.
        for i in sorted(free, key=lambda i: (round(margins[i], 4), -i)):
            price = self.price(blocks[i])
            if margins[i] < 0 and removal.cost([i], is_careful=True) < price:
                removal.remove([i])
        self.drop_weak_columns(removal)
        removal.finish()
        for i in reversed(self.free()):
            block = self.fit.blocks[i]
            if block.is_eliminated and not pays_its_price(
                self.fit, i, self.price(block)
            ):
                self.fit.remove([i], self.fit.coef)

    def free(self) -> list[int]:
        """The positions in the fit of the blocks that may leave it."""
        fixed = [self.fit.blocks[0], *self.forced]
        if self.subjects and self.subjects.are_given:
            fixed.append(self.subjects.block)
        return [i for i, block in enumerate(self.fit.blocks) if block not in fixed]

    def column_margin(
        self, removal: Removal, numbers: list[int], is_careful: bool = True
    ) -> float:
        """The evidence of all of a column's terms, less their prices."""
        blocks = [self.fit.blocks[i] for i in numbers]
        price = self.prices.of_column(blocks, len(self.features()) - 1)
        return round(removal.cost(numbers, is_careful) - price, 4)

    def drop_weak_columns(self, removal: Removal) -> None:
        """Several terms of one column each pay the lower price, but the column must
        still pay the full one."""
        for j in reversed(self.features()[len(self.settings.forced) :]):
            numbers = [
                i for i in self.numbers_of(j) if not self.fit.blocks[i].is_values
            ]
            is_paired = any(len(self.fit.blocks[i].features) == 2 for i in numbers)
            is_whole = removal.removed.isdisjoint(numbers)
            if (
                len(numbers) > 1
                and is_whole
                and not is_paired
                and self.column_margin(removal, numbers, is_careful=False) < 0
                and self.column_margin(removal, numbers) < 0
            ):
                removal.remove(numbers)

    def numbers_of(self, feature: int) -> list[int]:
        """The positions in the fit of the blocks that read a column."""
        return [
            i for i, block in enumerate(self.fit.blocks) if feature in block.features
        ]

    def cut_to(self, K: int | None) -> None:
        """Drop whole columns, the least missed first, until K are left."""
        while K is not None and len(features := self.features()) > K:
            removal, free = Removal(self.fit), features[len(self.settings.forced) :]
            margins = {
                j: self.column_margin(removal, self.numbers_of(j))
                for j in reversed(free)
            }
            removal.remove(self.numbers_of(min(margins, key=margins.__getitem__)))
            removal.finish()
            self.tune()
