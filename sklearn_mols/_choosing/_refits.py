"""Refit a choice without each member, and with the best stand-in for it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, PartDesign, PartTargets, Problem
from .._losses import FINE, Fits
from .._solver import NO_COLUMNS, Choice, Models, Monitor, Settings, best_entries, solve

# Where the quadratic model is not the loss itself, stand-ins are tried by a refit.
FEW_TRIALS, MOST_TRIALS = 6, 24


class Outcome(NamedTuple):
    # Without any penalty.
    loss: float
    # What stand-ins are compared by.
    merit: float


class Refits(ABC):
    """For the targets that share one `choice`."""

    choice: Choice
    null_loss: float

    @abstractmethod
    def outcome(self, choice: Choice) -> Outcome: ...

    @abstractmethod
    def entries(self, choices: Sequence[Choice], barred: Choice) -> list[list[int]]:
        """The likeliest additions to each choice."""

    @abstractmethod
    def coef(self) -> NDArray:
        """Those of the whole choice, with a row for each output."""

    def without(self, member: int) -> Choice:
        return tuple(each for each in self.choice if each != member)


class SquareRefits(Refits):
    def __init__(
        self, data: Data, settings: Settings, choice: Choice, unit: float
    ) -> None:
        """Losses are in units of `unit` squared."""
        self.data, self.settings, self.choice, self.unit = data, settings, choice, unit
        self.whole, self.Y = data.open(), data.y.reshape(len(data.y), -1)
        self.problem = self.whole.remembering(settings.groups is not None)
        spreads = data._replace(centre=True).targets().scales
        self.null_loss = float(((spreads / unit) ** 2).sum())

    def models(self, choice: Choice) -> Models:
        settings, J = self.settings, self.settings.columns_in(choice)
        if not settings.positive or not choice:
            settings = settings._replace(K=len(choice), forced=J, positive=False)
            return solve(self.problem, settings, Monitor(), shared_support=True)
        forced = np.flatnonzero(np.isin(J, settings.forced))
        part = Problem(
            PartDesign(self.problem.design, J), PartTargets(self.problem.targets)
        )
        # With no limit on K, the search ends at the constrained optimum.
        models = solve(
            part, settings._replace(K=None, forced=forced, groups=None), Monitor()
        )
        columns, design = J[models.columns], self.problem.design
        coef = models.coef * design.inverse_scales[columns]
        return models._replace(n_features=design.n_features, columns=columns, coef=coef)

    def outcome(self, choice: Choice) -> Outcome:
        table, means = self.whole.table, self.whole.targets.means
        models, loss = self.models(choice) if choice else None, 0.0
        for task, y in enumerate(self.Y.T):
            J = models.indices(task) if models else NO_COLUMNS
            coef = models.coef[task, : len(J)] if models else np.empty(0)
            y = (y.astype(np.float64) - means[task]) / self.unit
            loss += table.squared_errors(
                J, coef[None] / self.unit, y, table.rows.weights
            )[0]
        return Outcome(loss, loss)

    def entries(self, choices: Sequence[Choice], barred: Choice) -> list[list[int]]:
        settings = self.settings
        # Groups keep the search's own order, or the largest would win.
        is_exact = settings.groups is not None or not (
            settings.alpha or settings.positive
        )
        count = 1 if is_exact else MOST_TRIALS if settings.positive else FEW_TRIALS
        return best_entries(self.problem, settings, Monitor(), choices, barred, count)

    def coef(self) -> NDArray:
        return self.models(self.choice).dense()


class LossRefits(Refits):
    def __init__(self, fits: Fits, settings: Settings, choice: Choice) -> None:
        fits.take(settings)
        self.fits, self.choice = fits, choice
        self.state = fits.evaluate(choice, None, accuracy=FINE)
        self.null_loss = fits.loss.value(fits.null_scores())

    def outcome(self, choice: Choice) -> Outcome:
        state = self.fits.evaluate(choice, self.state, accuracy=FINE)
        loss = self.fits.loss.value(state.fit.scores)
        return Outcome(loss, loss if self.fits.settings.groups is None else state.merit)

    def entries(self, choices: Sequence[Choice], barred: Choice) -> list[list[int]]:
        count = min(self.fits.n_trials(self.state), MOST_TRIALS)
        return self.fits.entries(self.state, choices, barred, count)

    def coef(self) -> NDArray:
        return self.fits.model_of(self.state, 0).dense(self.fits.table.n_features)


def rises(refits: Sequence[Refits]) -> dict[int, tuple[float, int | None, float]]:
    """For each member: the rise in the loss without it, its stand-in, and the rise with
    that. The rises are shares of the null model's loss."""
    members = tuple(dict.fromkeys(each for one in refits for each in one.choice))
    null, found = sum(one.null_loss for one in refits) or np.inf, {}
    losses, entries = {}, {}
    for one in (one for one in refits if one.choice):
        rests = [one.without(member) for member in one.choice]
        entries[one] = dict(zip(one.choice, one.entries(rests, members), strict=True))
        losses[one] = one.outcome(one.choice).loss

    def tried(member: int, *new: int) -> tuple[float, float]:
        users = [one for one in losses if member in one.choice]
        outcomes = [one.outcome((*one.without(member), *new)) for one in users]
        loss, merit = np.sum(outcomes, axis=0)
        return merit, (loss - sum(losses[one] for one in users)) / null

    for member in members:
        dropped = tried(member)[1]
        likely = {new for each in entries.values() for new in each.get(member, ())}
        swaps = [(*tried(member, new), new) for new in sorted(likely)]
        _, swapped, stand_in = min(swaps, default=(0, dropped, None))
        found[member] = dropped, stand_in, swapped
    return found
