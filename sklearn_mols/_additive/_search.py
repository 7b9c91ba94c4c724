"""The stages of the additive search: single terms, then pairs, then finer terms."""

from collections.abc import Collection
from copy import copy

import numpy as np
from numpy.typing import NDArray

from .._objectives import FEWEST_HELD_OUT
from .._terms import Curve, Pair, Slope, Values, Weekday
from ._blocks import Block
from ._finer import Refiner
from ._leave_one_out import LeaveOneOut
from ._removal import evidence_over
from ._rounds import SHORTLIST, Rounds
from ._subjects import SubjectEffects

# Terms are made finer at most this often.
MOST_REFINEMENTS = 5
# From this many classes, the search starts with slopes alone.
MANY_CLASSES = 8


class AdditiveSearch(Rounds):
    """One search on one set of rows."""

    def run(
        self, start: Collection[int], allowed: Collection[int] | None = None
    ) -> None:
        """Begin with the first terms of some columns. Only `allowed` ones may enter."""
        K, fit = self.settings.K, self.fit
        self.admit([*start, *(allowed or ())])
        if self.subjects:
            fit.add([self.subjects.block], [self.subjects.offer(fit).variance])
        first = [self.blocks[j][0] for j in start if self.blocks[j]]
        if first := list(dict.fromkeys(self.forced + first)):
            # Slopes that nearly cancel need large coefficients.
            most = fit.variance_range()[1]
            are_free = [
                isinstance(b.term, Slope) and fit.loss.is_quadratic for b in first
            ]
            fit.add(first, [most if each else min(1.0, most) for each in are_free])
        self.settle()
        # As in MOLS, the pool grows beyond K and is then cut.
        pool = None if K is None else self.settings.L * K
        if len(fit.curvature) >= MANY_CLASSES:
            self.enter_slopes(allowed, pool)
        self.grow(allowed, pool, 0)
        self.try_coarser_subjects(allowed)
        self.cut_to(K)
        self.grow(allowed, K, self.settings.most_pairs, only_pairs=True)
        self.add_screened_pairs(allowed, pool)
        self.cut_to(K)
        self.refine(allowed)
        self.settle()
        self.drop_unconfirmed()
        self.fit.converge()

    def enter_slopes(self, allowed: Collection[int] | None, K: int | None) -> None:
        """All that pay, at once. Until the others are in, a column would seem to bend,
        and a curve for every class takes long to fit."""
        slopes = [b for b in self.singles if isinstance(b.term, Slope)]
        slopes = [
            block
            for block in slopes
            if block not in self.fit.blocks
            and (allowed is None or block.features[0] in allowed)
        ]
        if self.enter(self.checked(self.scored(slopes)), K, 0, len(slopes)):
            self.settle()
            self.n_rounds += 1

    def drop_unconfirmed(self) -> None:
        """Take out each bend that is no help to rows that are left out. A curve leaves
        its column's slope in its place."""
        fit, is_changed = self.fit, False
        while not fit.loss.has_classes:
            own = [fit.blocks[i] for i in self.free()]
            bent = [b for b in own if isinstance(b.term, Curve | Pair | Values)]
            if not (bent := [block for block in bent if not block.is_eliminated]):
                break
            trial = LeaveOneOut(fit, bent, self.observations)
            gains = {b: trial.gain(b) for b in bent}
            if gains[worst := min(gains, key=gains.__getitem__)] >= 0:
                break
            variance = fit.variances[number := fit.blocks.index(worst)]
            fit.remove([number], fit.coef)
            slope = self.blocks[worst.features[0]][0]
            if isinstance(worst.term, Curve) and slope not in fit.blocks:
                fit.add([slope], [variance])
            self.tune()
            is_changed = True
        if is_changed:
            self.settle()

    def late_outliers(self) -> NDArray:
        """The rows of X of one late observation that is far from all the others, as a
        mistyped year or an unfinished month is. Every forecast would start from it."""
        fit, terms = self.fit, self.terms
        rows = np.arange(terms.reader.n_rows)[self.row_loss.rows]
        trends = [
            block
            for block in fit.blocks
            if isinstance(block.term, Slope | Curve)
            and block.term.feature in terms.dates
        ]
        if not trends or fit.loss.has_classes or fit.n_samples < FEWEST_HELD_OUT:
            return rows[:0]
        rows = rows[LeaveOneOut(fit, trends, self.observations).ruling_rows()]
        curves = (terms.coarse[block.features[0]] for block in trends)
        are_late = (
            terms.reader.numbers(c.feature, c.fill)[rows] > c.knots[-2] for c in curves
        )
        return rows if any(each.all() for each in are_late) else rows[:0]

    def add_screened_pairs(
        self, allowed: Collection[int] | None, K: int | None
    ) -> None:
        most_pairs, count = self.settings.most_pairs, SHORTLIST * self.settings.L
        features = [j for j, own in self.blocks.items() if own]
        features = [j for j in features if allowed is None or j in allowed]
        while self.n_pairs() < most_pairs:
            if not self.pairs.screen(self.residuals(), features, self.prices, count):
                break
            if not self.grow(allowed, K, most_pairs, only_pairs=True):
                break

    def refine(self, allowed: Collection[int] | None) -> None:
        """Add finer terms, and any others that show once those are in."""
        K = self.settings.K
        most_pairs = self.settings.most_pairs
        n_rounds = self.n_rounds
        refiner, waiting = Refiner(self.pairs.surfaces), list[Block]()
        for _ in range(MOST_REFINEMENTS):
            blocks = refiner.blocks(self.residuals())
            # Special days are proposed anew in each round.
            blocks += [b for b in waiting if not isinstance(b.term, Weekday)]
            blocks = [
                b for b in blocks if allowed is None or {*b.features} <= {*allowed}
            ]
            offers = self.checked(self.scored(blocks))
            if not self.enter(offers, K, most_pairs, len(offers)):
                break
            waiting = [each.block for each in offers if not self.n_entries[each.block]]
            self.settle()
            self.n_rounds += 1
        if self.n_rounds > n_rounds:
            self.grow(allowed, K, most_pairs)

    def try_coarser_subjects(self, allowed: Collection[int] | None) -> None:
        """Columns that seldom change may have split the true subjects, whom one column
        names. Its levels or values then take the subjects' place."""
        subjects, fit = self.subjects, self.fit
        if not subjects or subjects.block not in fit.blocks:
            return
        own = [b for b in self.singles if allowed is None or b.features[0] in allowed]
        if (block := subjects.coarser(own)) is None:
            return
        number = fit.blocks.index(subjects.block)
        self.fit = trial = copy(fit)
        if block not in fit.blocks:
            trial.add([block], [fit.variances[number]])
        trial.remove([number], trial.coef)
        self.tune()
        if evidence_over(trial, fit) > 0:
            self.subjects = None
            self.settle()
        else:
            self.fit = fit

    def pool_subjects(self) -> None:
        """Leave out the intercepts of any subjects whom the columns showed."""
        subjects, K, chosen = self.subjects, self.settings.K, self.features()
        if not (subjects and subjects.block in self.fit.blocks):
            subjects = SubjectEffects.of_values(self.fit, self.observations)
        if subjects and not subjects.are_given:
            has_room = K is None or len(chosen) < K
            blocks = [b for b in self.singles if has_room or b.features[0] in chosen]
            self.carried = subjects.pool(self.fit, blocks, chosen)
