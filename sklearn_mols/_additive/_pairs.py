"""The pairs that a fit's columns could form."""

from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import combinations

import numpy as np

from .._passes import BinnedMatrix
from .._terms import Cycle, Term, Weekday
from ._binning import Binner
from ._blocks import Block
from ._candidates import Spectrum, best_evidence
from ._prices import Prices
from ._residuals import Residuals
from ._ridge import RidgeFit
from ._screen import PairScreen
from ._surfaces import Surfaces

# Every pair of this many axes is a candidate. Those of the others are screened.
MOST_PAIRED = 12
# The residuals alone may understate a pair's τ by this factor, or show none at all.
# It is then taken as this, over the total curvature.
HEADROOM, LEAST_SIGNAL_GUESS = 3, 100.0
# A pair that was far from paying is scored again once they show so much more evidence.
RISE = 2.0
# Beyond this many directions, those of like variance are scored together.
LONG_SPECTRUM = 256

# From twice this many rows, pairs are ranked on a sample of about so many.
RANKING_ROWS = 200_000
# A column, and the position of one of its axes.
Key = tuple[int, int]


def axis_number(term: Term, axes: list[Term]) -> int:
    """Which of its column's axes a term is like."""
    if not isinstance(term, Cycle | Weekday):
        return 0
    readings = [axis.describe()[0].reading for axis in axes]
    reading = term.describe()[0].reading
    return readings.index(reading) if reading in readings else 0


class Pairs:
    """Makes each pair's block once, and ranks them by the residuals alone."""

    def __init__(self, binner: Binner) -> None:
        self.terms, self.binner = binner.terms, binner
        self.known_axes: dict[int, list[Term]] = {}
        self.blocks: dict[tuple[Key, Key], Block | None] = {}
        self.surfaces, self.tried = Surfaces(binner), set[tuple[Key, Key]]()
        # What the residuals showed of each when it was last scored, and those that
        # were then far from paying.
        self.rough, self.weak = dict[Block, float](), set[Block]()
        # Those that passed the screen, and the evidence that a finer look must confirm.
        self.screened: dict[tuple[Key, Key], float] = {}
        # For each axis: a curvature, the axis's partners, and its sums with those.
        self.totals: dict[Key, tuple] = {}
        self.grid: PairScreen | None = None

    def axes(self, feature: int) -> list[Term]:
        if feature not in self.known_axes:
            self.known_axes[feature] = self.terms.axes(feature)
        return self.known_axes[feature]

    def strongest_axes(self, fit: RidgeFit) -> list[Key]:
        totals: dict[Key, float] = defaultdict(float)
        for i, block in enumerate(fit.blocks):
            is_single = len(block.features) == 1 and not block.is_values
            if (
                block.term
                and is_single
                and (axes := self.axes(j := block.term.feature))
            ):
                totals[j, axis_number(block.term, axes)] += fit.variance(i)
        return sorted(totals, key=lambda key: (-float(f"{totals[key]:.7g}"), key))

    def wanted(self, fit: RidgeFit) -> list[tuple[Key, Key]]:
        strongest = sorted(self.strongest_axes(fit)[:MOST_PAIRED])
        found = dict.fromkeys([*combinations(strongest, 2), *self.screened])
        self.tried.update(found)
        return [pair for pair in found if self.terms.may_pair(pair[0][0], pair[1][0])]

    def spectra(self, fit: RidgeFit, pairs: list[tuple[Key, Key]]) -> list[Spectrum]:
        """As if each pair's columns were orthogonal, also to the fit's."""
        partners, found = defaultdict(list), {}
        for first, second in pairs:
            partners[first].append(second)
        residuals = fit.point.residuals().T
        step = max(residuals.shape[1] // RANKING_ROWS, 1)
        for key, keys in partners.items():
            self.binner.poll()
            own, *others = (
                self.surfaces.principal(self.axes(j)[i]) for j, i in [key, *keys]
            )
            matrix = BinnedMatrix(each.matrix.bases[0] for each in others)
            sums = own.directions.T @ own.matrix.cross(matrix, residuals, step)
            if self.totals.get(key, ())[:2] != (fit.linearisation, keys):
                crossed = own.matrix.cross(matrix, fit.curvature, step)
                self.totals[key] = fit.linearisation, keys, own.squares.T @ crossed
            totals = self.totals[key][2]
            for second, other in zip(keys, others, strict=True):
                span = matrix.spans[other.matrix.bases[0]]
                spectrum = Spectrum.of(
                    totals[..., span] @ other.squares,
                    sums[..., span] @ other.directions,
                )
                is_long = len(spectrum.values) > LONG_SPECTRUM
                found[key, second] = spectrum.merged() if is_long else spectrum
        return [found[pair] for pair in pairs]

    def likeliest(
        self, fit: RidgeFit, is_open: Callable[[tuple, Block | None], bool], count: int
    ) -> list[Block]:
        """`is_open` is asked of each pair's columns, and of its block if it has one."""
        pairs = [
            pair
            for pair in self.wanted(fit)
            if is_open((pair[0][0], pair[1][0]), self.blocks.get(pair))
        ]
        evidence, variances = best_evidence(fit, self.spectra(fit, pairs))
        found = []
        for i in np.argsort(-np.array(evidence, np.float32), kind="stable")[:count]:
            if evidence[i] < self.screened.get(pair := pairs[i], -np.inf) / 2:
                continue
            if not self.blocks.get(pair):
                term = self.terms.pair(*(self.axes(j)[k] for j, k in pair))
                signal = HEADROOM * variances[i] * fit.total_curvature
                signal = max(signal, LEAST_SIGNAL_GUESS)
                self.blocks[pair] = self.surfaces.block(term, signal)
            block = self.blocks[pair]
            if block and not (
                block in self.weak and evidence[i] < self.rough[block] + RISE
            ):
                self.rough[block] = evidence[i]
                found.append(block)
        return found

    def screen(
        self,
        residuals: Residuals,
        features: Collection[int],
        prices: Prices,
        count: int,
    ) -> bool:
        """Add the likeliest new pairs of some columns. Return whether any were."""
        keys = [(j, i) for j in sorted(features) for i in range(len(self.axes(j)))]
        axes = [self.axes(j)[i] for j, i in keys]
        if len(keys) < 2:
            return False
        if self.grid is None or self.grid.axes != axes:
            self.grid = PairScreen(self.binner, axes, residuals.n_outputs)
        chosen = {j for block in residuals.fit.blocks for j in block.features}
        found = [
            (pair, least)
            for (i, k), least in self.grid.pairs(residuals, chosen, prices).items()
            if (pair := (keys[i], keys[k])) not in self.tried
            and self.terms.may_pair(keys[i][0], keys[k][0])
        ]
        self.screened.update(found[:count])
        return bool(found)
