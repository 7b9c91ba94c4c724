"""The best K columns for a loss. Weighted least squares proposes; the loss decides."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..._solver import Settings, propose, swap
from .._linear_fit import LinearFit
from ._columns import MOST_DENSE
from ._fits import ChoiceFit, NewtonFits
from ._heavy_tails import HeavyTails
from ._newton import FALL_SAFETY_FACTOR, FINE, LOOSE, ROUGH

# A new choice must lower the loss by this fraction, which is above a rough fit's error.
LEAST_FALL = 1e-6
# The most single swaps that are tried in each round.
MOST_SWAPS = 24
# The rounds of a model that a fast search only scores: from the last size's, and anew.
WARM_ROUNDS, FRESH_ROUNDS = 1, 3


class LikelihoodSearch(NewtonFits):
    """The search on one set of rows, for any K and penalty."""

    state: ChoiceFit
    # Groups that a fast search proposed, and that did not pay their price. Least
    # squares would propose an ID again at every size, and so keep all else out.
    refused: tuple[int, ...] = ()

    @cached_property
    def tails(self) -> HeavyTails:
        return HeavyTails(self.columns)

    def choice(self) -> ChoiceFit:
        return self.state

    def choose(self, choice: ChoiceFit) -> None:
        self.state = choice

    def goal(self) -> float:
        return (
            self.state.priced_loss * (1 - LEAST_FALL) if self.state.choice else np.inf
        )

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        """Try each new choice that the present model's weights propose."""
        state = self.state
        self.monitor.poll(f"swapping, at a loss of {state.fit.value:.6g}")
        count = min(self.n_trials(state), MOST_SWAPS) if self.settings.refine else 0
        problem, settings = self.least_squares(state)
        for choice in propose(problem, settings, self.monitor, state.choice, count):
            if frozenset(choice) not in self.seen:
                self.seen.add(frozenset(choice))
                self.state = self.evaluate(choice, state, goal)
                yield self.state.priced_loss
        if (found := self.look_again(state, MOST_SWAPS)) is not state:
            self.state = found
            yield found.priced_loss

    def look_again(
        self, state: ChoiceFit, count: int, accuracy: float = ROUGH
    ) -> ChoiceFit:
        """The best exchange of the weakest member, among those that heavy tails hide
        from the quadratic model. With one place to fill, every column takes part."""
        if not self.settings.refine or len(state.columns) > MOST_DENSE:
            return state
        J = self.tails.heavy
        if self.settings.n_forced + 1 == self.settings.K and not self.columns.is_sparse:
            J = np.flatnonzero(self.table.scales)
        if not len(J) or not (leavers := self.weakest(state)):
            return state
        rest = tuple(each for each in state.choice if each != leavers[0])
        base, best = self.evaluate(rest, state, accuracy=accuracy), state
        slopes, weights = self.loss.derivatives(base.fit.scores), self.loss.weights
        predicted_falls = np.bincount(
            self.settings.owners(J),
            self.tails.predicted_falls(
                J,
                self.columns.take(base.columns),
                weights * slopes.mean_curvature(),
                weights[:, None] * slopes.residuals,
                self.strength,
            ),
        )
        order = np.argsort(-predicted_falls, kind="stable")[: count + len(state.choice)]
        for new in order[~np.isin(order, state.choice)][:count].tolist():
            if (
                base.priced_loss - FALL_SAFETY_FACTOR * predicted_falls[new]
                >= best.priced_loss
            ):
                break
            found = self.evaluate((*rest, new), base, accuracy=accuracy)
            if found.priced_loss < best.priced_loss * (1 - LEAST_FALL):
                best = found
        return best

    def run(self, settings: Settings) -> LinearFit:
        self.configure(settings)
        self.seen: set[frozenset] = {frozenset()}
        self.state = self.evaluate((), None)
        self.n_rounds = 1 + swap(self, settings.K or 0)
        if not settings.is_fast:
            self.state = self.evaluate(self.state.choice, self.state, accuracy=FINE)
        return self.model_of(self.state, self.n_rounds)

    def move_roughly(self, is_fresh: bool) -> bool:
        """Score all moves by one quadratic model, and fit only where they end. Return
        whether that is better."""
        problem, own = self.least_squares(state := self.state)
        if own.groups is not None and not is_fresh:
            # Each swap of a group would take a new factor.
            own = own._replace(refine=None)
        while True:
            own, present = own._replace(barred=self.refused), state.choice
            choice = next(propose(problem, own, self.monitor, present, 0, not present))
            if set(choice) == set(present):
                return False
            found = self.evaluate(choice, state, accuracy=LOOSE)
            if found.priced_loss < self.goal():
                self.state = found
                return True
            new = [g for g in choice if g not in present + self.refused]
            widths = {g: len(own.columns_in([g])) for g in new}
            # A group that loses an exchange may well pay its price beside the other.
            if set(present) - set(choice) or max(widths.values(), default=1) == 1:
                return False
            self.refused += (max(widths, key=widths.__getitem__),)

    def run_roughly(self, settings: Settings, warm_start: bool) -> LinearFit:
        """For a fast search. With `warm_start`, it grows the last one's model."""
        self.configure(settings)
        is_fresh = not (warm_start and self.state.choice)
        if is_fresh:
            self.state, self.refused = self.evaluate((), None), ()
        self.n_rounds = FRESH_ROUNDS if is_fresh else WARM_ROUNDS
        for _ in range(self.n_rounds):
            if not self.move_roughly(is_fresh):
                break
        # A full search fills its places with such groups, if nothing else is left.
        choice = self.state.choice
        left = [g for g in self.refused[::-1] if g not in choice]
        if more := left[: (settings.K or 0) - len(choice)]:
            self.state = self.evaluate((*choice, *more), self.state, accuracy=LOOSE)
        self.state = self.look_again(self.state, 1, LOOSE)
        return self.model_of(self.state, self.n_rounds)
