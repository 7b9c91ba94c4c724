"""The best K columns for a loss. Weighted least squares proposes, and the loss
decides."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem, TableDesign
from .._records import NO_COLUMNS, Monitor, Settings
from .._search import propose, swap
from ._base import Loss
from ._columns import MOST_DENSE, Columns
from ._newton import FINE, HOPE, Fit, minimise
from ._tails import Tails

# A row that is fitted perfectly keeps this much curvature, to keep its response finite.
LEAST_CURVATURE = 1e-6
# A new choice must lower the loss by this fraction, which is above a rough fit's error.
LEAST_FALL = 1e-6
# The single swaps tried in each round: as many as this much work allows, within limits.
SWAP_WORK, FEWEST_SWAPS, MOST_SWAPS = 2e7, 6, 24


class Model(NamedTuple):
    columns: NDArray
    # A row for each column and a column for each output, in X's own units.
    coef: NDArray
    intercept: NDArray
    n_rounds: int
    is_finite: bool


class State(NamedTuple):
    # The chosen columns or groups, and their usable columns.
    choice: tuple[int, ...]
    columns: NDArray
    fit: Fit
    merit: float


class Selection:
    """The search on one set of rows, for any K and penalty."""

    def __init__(
        self,
        data: Data,
        table: TableDesign,
        loss: Loss,
        rows: NDArray | slice,
        monitor: Monitor,
    ) -> None:
        """`table` gives the standardisation, and `loss` is over its `rows` alone."""
        self.data, self.table, self.loss, self.monitor = data, table, loss, monitor
        self.columns = Columns(table, rows)
        self.null, self.tails = loss.null_scores(), Tails(self.columns)
        self.first: tuple[Problem, float] | None = None

    def least_squares(self, fit: Fit) -> tuple[Data, float]:
        """The weighted problem whose solution is the next Newton step."""
        slopes, rows = self.loss.derivatives(fit.scores), self.columns.rows
        curvature = np.maximum(slopes.mean_curvature(), LEAST_CURVATURE)
        weights = np.zeros(self.table.n_samples)
        response = np.zeros((len(weights), len(self.null)))
        weights[rows] = self.loss.weights * curvature
        response[rows] = fit.scores + slopes.residuals / curvature[:, None]
        return self.data._replace(
            y=response, weights=weights, y_rounding=None
        ), weights.max()

    def problem_at(self, state: State) -> tuple[Problem, float]:
        """Every size starts from the empty model, so those share their Gram rows."""
        if self.first is not None and not state.choice:
            return self.first
        data, unit = self.least_squares(state.fit)
        if state.choice:
            return data.open(), unit
        self.first = data.open().remembering(self.settings.groups is not None), unit
        return self.first

    def alphas(self, problem: Problem, unit: float) -> NDArray:
        """The penalty on standardised columns, relative to their weighted norms."""
        deviations = self.table.scales / self.table.rows.total**0.5
        return self.strength / unit * (deviations * problem.design.inverse_scales) ** 2

    def evaluate(
        self,
        choice: tuple[int, ...],
        near: State | None,
        goal: float = np.inf,
        **options: float,
    ) -> State:
        groups, n_ones = self.settings.groups, self.columns.n_ones
        J = np.array(choice, np.intp)
        if groups is not None:
            J = np.concatenate(
                [NO_COLUMNS, *(np.flatnonzero(groups == g) for g in choice)]
            )
        J = J[self.table.scales[J] > 0]
        starts = [np.zeros((n_ones + len(J), len(self.null)))]
        starts[0][:n_ones] = self.null
        if near is not None:
            _, new, old = np.intersect1d(J, near.columns, True, return_indices=True)
            starts.append(np.zeros_like(starts[0]))
            starts[1][np.r_[:n_ones, n_ones + new]] = near.fit.coef[
                np.r_[:n_ones, n_ones + old]
            ]
        # A group pays Akaike's price for each column after its first. By the loss
        # alone, the largest would win on pure noise.
        price = 0.0
        if groups is not None:
            price = (
                (len(J) - len(choice))
                * max(len(self.null) - 1, 1)
                * self.loss.weights.mean()
            )
        penalty = np.r_[np.zeros(n_ones), np.full(len(J), self.strength)]
        Z, poll = self.columns.take(J), lambda: self.monitor.poll("refitting")
        fit = minimise(
            self.loss, Z, penalty, starts, poll, goal=goal - price, **options
        )
        return State(choice, J, fit, fit.value + price)

    def choice(self) -> State:
        return self.state

    def choose(self, choice: State) -> None:
        self.state = choice

    def goal(self) -> float:
        return self.state.merit * (1 - LEAST_FALL) if self.state.choice else np.inf

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        """Try each new choice that the present model's weights propose."""
        state, count = self.state, 0
        self.monitor.poll(f"swapping, at a loss of {state.fit.value:.6g}")
        if self.settings.refine:
            size = (len(state.columns) + 1) * len(self.null)
            count = int(SWAP_WORK / (self.columns.n_rows * size**2))
            count = min(max(count, FEWEST_SWAPS), MOST_SWAPS)
        problem, unit = self.problem_at(state)
        settings = self.settings._replace(alpha=self.alphas(problem, unit))
        for choice in propose(
            problem, settings, self.monitor, state.choice, count, not self.goes_on
        ):
            if frozenset(choice) not in self.seen:
                self.seen.add(frozenset(choice))
                self.state = self.evaluate(choice, state, goal)
                yield self.state.merit
        if (found := self.look_again(state)) is not state:
            self.state = found
            yield found.merit

    def weakest(self, state: State) -> tuple[int, ...]:
        """The choice without the member that the quadratic model would miss least."""
        settings, n_ones = self.settings, self.columns.n_ones
        owners, forced = map(settings.owners, (state.columns, settings.forced))
        Z = self.columns.take(state.columns)
        weights = self.loss.derivatives(state.fit.scores).mean_curvature()
        H = Z.T @ (Z * (weights * self.loss.weights)[:, None])
        H += self.strength * np.eye(len(H))
        spreads = np.linalg.pinv(H, hermitian=True).diagonal() + 1e-300
        costs = ((state.fit.coef**2).sum(axis=1) / spreads)[n_ones:]
        free = [each for each in state.choice if each not in forced]
        leaver = min(free, key=lambda each: costs[owners == each].sum(), default=None)
        return tuple(each for each in state.choice if each != leaver)

    def look_again(self, state: State) -> State:
        """The best exchange of the weakest member, among those that heavy tails hide
        from the quadratic model. With one place to fill, every column takes part."""
        if not self.settings.refine or len(state.columns) > MOST_DENSE:
            return state
        J = self.tails.heavy
        if self.settings.n_forced + 1 == self.settings.K and not self.columns.is_sparse:
            J = np.flatnonzero(self.table.scales)
        if not len(J) or (rest := self.weakest(state)) == state.choice:
            return state
        base, best = self.evaluate(rest, state), state
        slopes, weights = self.loss.derivatives(base.fit.scores), self.loss.weights
        promises = np.bincount(
            self.settings.owners(J),
            self.tails.promises(
                J,
                self.columns.take(base.columns),
                weights * slopes.mean_curvature(),
                weights[:, None] * slopes.residuals,
                self.strength,
            ),
        )
        order = np.argsort(-promises, kind="stable")[: MOST_SWAPS + len(state.choice)]
        for new in order[~np.isin(order, state.choice)].tolist():
            if base.merit - HOPE * promises[new] >= best.merit:
                break
            found = self.evaluate((*rest, new), base)
            if found.merit < best.merit * (1 - LEAST_FALL):
                best = found
        return best

    def run(self, settings: Settings, goes_on: bool) -> Model:
        """`settings.alpha` is the penalty on the summed loss, which is 1 / C. A run
        that `goes_on` grows the last one's model, and never a pool of its own."""
        self.settings, self.strength = settings, float(settings.alpha)
        self.seen: set[frozenset] = {frozenset()}
        self.goes_on = goes_on and bool(self.state.choice)
        if not self.goes_on:
            self.state = self.evaluate((), None)
        n_rounds = 1 + swap(self, settings.K or 0)
        state = self.state
        if not settings.is_fast:
            state = self.evaluate(state.choice, state, accuracy=FINE)
        coef, intercept = self.columns.in_own_units(state.columns, state.fit.coef)
        return Model(state.columns, coef, intercept, n_rounds, state.fit.is_finite)
