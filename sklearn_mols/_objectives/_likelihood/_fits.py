"""Exact fits of a loss on given choices, and the quadratic model around them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._designs import Data, Problem, TableDesign
from ..._solver import Choice, Monitor, Penalty, Settings, best_entries
from .._linear_fit import LinearFit
from .._loss import Loss
from ._columns import StandardisedColumns
from ._newton import MOST_DIRECT, NewtonFit, minimise

# A row that is fitted perfectly keeps this much curvature, to keep its response finite.
LEAST_CURVATURE = 1e-6
# The trials for one step: as many as this much work allows, and at least so many.
TRIAL_WORK, FEWEST_TRIALS = 2e7, 6
# A cell or a residual is far out from this many standard deviations.
FAR_OUT, HIGH_LEVERAGE = 4.0, 0.5


def solve_near(matrix: NDArray, sides: NDArray) -> NDArray:
    """For a symmetric matrix that may be singular."""
    if len(matrix) == 1:
        return sides / matrix if matrix[0, 0] > 0 else 0 * sides
    return np.linalg.pinv(matrix, 1e-12, hermitian=True) @ sides


class ChoiceFit(NamedTuple):
    """The exact fit on one choice of columns or groups."""

    # The chosen columns or groups, and their usable columns.
    choice: Choice
    columns: NDArray
    fit: NewtonFit
    # The penalised loss, plus a price for groups of several columns.
    priced_loss: float


class NewtonFits:
    """Fits given choices on one set of rows, under the settings from `configure`."""

    def __init__(
        self,
        data: Data,
        table: TableDesign,
        loss: Loss,
        rows: NDArray | slice,
        total_weight: float,
        monitor: Monitor,
    ) -> None:
        """`table` gives the standardisation, and `loss` is over its `rows` alone."""
        self.total_weight = total_weight
        self.data, self.table, self.loss, self.monitor = data, table, loss, monitor
        self.columns, self.null = StandardisedColumns(table, rows), loss.null_scores()
        self.first: tuple[Problem, float] | None = None

    def configure(self, settings: Settings) -> None:
        self.settings = settings
        self.strength = settings.penalty.on_sum(self.total_weight)
        scales, terms = self.table.scales, settings.terms
        self.penalties = np.full(len(scales), self.strength)
        self.degrees = np.ones(len(scales))
        self.is_bound = settings.bound_mask(len(scales))
        if terms:
            self.penalties *= terms.penalty_weights(scales)
            curvature = (
                self.loss.weights
                @ self.loss.derivatives(self.null_scores()).mean_curvature()
            )
            self.degrees = terms.degrees(scales, self.penalties / curvature)

    def null_scores(self) -> NDArray:
        return np.tile(self.null, (self.columns.n_rows, 1))

    @property
    def n_outputs(self) -> int:
        """Those that are free: a shift of all classes alike changes nothing."""
        return max(len(self.null) - 1, 1)

    def n_trials(self, state: ChoiceFit, work: float = TRIAL_WORK) -> int:
        size = (len(state.columns) + 1) * len(self.null)
        return max(int(work / (self.columns.n_rows * size**2)), FEWEST_TRIALS)

    def least_squares(self, state: ChoiceFit) -> tuple[Problem, Settings]:
        """The weighted problem whose solution is the next Newton step."""
        problem, unit = (
            self.first if self.first and not state.choice else self.weighted(state.fit)
        )
        if not state.choice:
            # Every size starts from the empty model, so those share their Gram rows.
            problem = problem.remembering(self.settings.groups is not None)
            self.first = problem, unit
        # The penalty on standardised columns, relative to their weighted norms.
        deviations = self.table.scales / self.table.rows.total**0.5
        alphas = (
            self.penalties / unit * (deviations * problem.design.inverse_scales) ** 2
        )
        # Groups often depend on each other, and a proposal need not be exact.
        return problem, self.settings._replace(
            penalty=Penalty.of_columns(alphas), reads_rows=self.settings.groups is None
        )

    def weighted(self, fit: NewtonFit) -> tuple[Problem, float]:
        slopes, rows = self.loss.derivatives(fit.scores), self.columns.rows
        curvature = np.maximum(
            slopes.mean_curvature(), LEAST_CURVATURE * self.loss.unit
        )
        weights = np.zeros(self.table.n_samples)
        response = np.zeros((len(weights), len(self.null)))
        weights[rows] = self.loss.weights * curvature
        response[rows] = fit.scores + slopes.residuals / curvature[:, None]
        data = self.data._replace(y=response, weights=weights, y_rounding=None)
        return data.open(), weights.max()

    def evaluate(
        self,
        choice: Choice,
        near: ChoiceFit | None,
        goal: float = np.inf,
        **options: float,
    ) -> ChoiceFit:
        n_ones, J = self.columns.n_ones, self.settings.columns_in(choice)
        J = J[self.table.scales[J] > 0]
        starts = [np.zeros((n_ones + len(J), len(self.null)))]
        starts[0][:n_ones] = self.null
        if near is not None:
            known = np.zeros((n_ones + self.table.n_features, len(self.null)))
            known[np.r_[:n_ones, near.columns + n_ones]] = near.fit.coef
            starts.append(known[np.r_[:n_ones, J + n_ones]])
        # A group pays Akaike's price for each degree after its first. By the loss
        # alone, the largest would win on pure noise.
        degrees, priced_degrees = self.degrees[J].sum(), 0.0
        if self.settings.groups is not None:
            priced_degrees = (degrees - len(choice)) * self.n_outputs
            goal -= priced_degrees * self.loss.least_dispersion()
        fit = minimise(
            self.loss,
            self.columns.take(J),
            np.concatenate([np.zeros(n_ones), self.penalties[J]]),
            np.concatenate([np.zeros(n_ones, bool), self.is_bound[J]]),
            starts,
            lambda: self.monitor.poll("refitting"),
            goal=goal,
            **options,
        )
        price = 0.0
        if priced_degrees:
            price = priced_degrees * self.loss.dispersion(fit.scores, n_ones + degrees)
        return ChoiceFit(choice, J, fit, fit.value + price)

    def in_use(self, state: ChoiceFit) -> NDArray:
        """Which of its columns are not held at 0 by their bound."""
        is_zero = ~state.fit.coef[self.columns.n_ones :].any(axis=1)
        return ~(is_zero & self.is_bound[state.columns])

    def rank(self, state: ChoiceFit) -> float:
        """The parameters that a fit spends, apart from its intercepts."""
        J = state.columns[self.in_use(state)]
        rank = self.degrees[J].sum()
        if len(J) > len(state.choice) and len(J) <= MOST_DIRECT:
            Z = self.columns.take(J)
            gram = (Z.T @ Z).toarray() if sparse.issparse(Z) else Z.T @ Z
            own = np.linalg.matrix_rank(gram, 1e-9 * Z.shape[0], hermitian=True)
            rank = min(rank, own - self.columns.n_ones)
        return float(rank * self.n_outputs)

    def weakest(self, state: ChoiceFit) -> list[int]:
        """The unforced members, by how little the quadratic model would miss them."""
        settings, n_ones = self.settings, self.columns.n_ones
        owners, forced = map(settings.owners, (state.columns, settings.forced))
        free = [each for each in state.choice if each not in forced]
        if len(state.columns) > MOST_DIRECT or len(free) < 2:
            return free
        spreads = self.covariance(state).diagonal() + 1e-300
        costs = ((state.fit.coef**2).sum(axis=1) / spreads)[n_ones:]
        return sorted(free, key=lambda each: costs[owners == each].sum())

    def covariance(self, state: ChoiceFit) -> NDArray:
        """The inverse of the penalised Hessian, with one curvature for all outputs."""
        Z = self.columns.take(state.columns)
        weights = self.loss.derivatives(state.fit.scores).mean_curvature()
        H = Z.T @ (Z * (weights * self.loss.weights)[:, None])
        ones = np.full(self.columns.n_ones, self.strength)
        H = H + np.diag(np.r_[ones, self.penalties[state.columns]])
        return np.linalg.pinv(H, hermitian=True)

    def far_out_row(self, state: ChoiceFit) -> int | None:
        """The position of a row with a far-out cell, which mostly sets its own fitted
        value, and yet is far from what the other rows predict."""
        Z, scores = self.columns.take(state.columns), state.fit.scores
        rows = np.unique((abs(Z) > FAR_OUT).nonzero()[0])
        Z = Z[rows].toarray() if sparse.issparse(Z) else Z[rows]
        if not len(rows):
            return None
        found, weights = self.loss.derivatives(scores), self.loss.weights[rows]
        curvature = found.mean_curvature()[rows] * weights + 1e-300
        leverages = curvature * ((Z @ self.covariance(state)) * Z).sum(axis=1)
        squares = np.square(found.residuals[rows]).max(axis=1) * weights**2
        is_free = (leverages > HIGH_LEVERAGE) & (leverages < 1 - 1e-6)
        misfits = np.where(
            is_free, squares / curvature / np.maximum(1 - leverages, 1e-6), 0
        )
        dispersion = max(
            self.loss.dispersion(scores, Z.shape[1]), self.loss.least_dispersion()
        )
        is_far = misfits.max() > FAR_OUT**2 * dispersion
        return int(rows[misfits.argmax()]) if is_far else None

    def exit_order(self, state: ChoiceFit, count: int, price: float) -> list[int]:
        """Backward elimination on the quadratic model, of `count` unforced members.
        Each parameter that leaves saves `price`, in units of twice the loss."""
        n_ones, forced = self.columns.n_ones, self.settings.owners(self.settings.forced)
        owners = self.settings.owners(state.columns)
        covariance = self.covariance(state)[n_ones:, n_ones:]
        coef = state.fit.coef[n_ones:]
        savings = (
            price * self.n_outputs * np.bincount(owners, self.degrees[state.columns])
        )
        is_free = np.isin(np.arange(len(savings)), np.setdiff1d(owners, forced))
        groups, order = np.flatnonzero(np.bincount(owners) > 1), []
        for _ in range(count):
            self.monitor.poll("dropping columns")
            spreads = np.maximum(covariance.diagonal(), 1e-300)
            costs = np.bincount(
                owners, (coef**2).sum(axis=1) / spreads * is_free[owners]
            )
            for group in groups[is_free[groups]]:
                J = np.flatnonzero(owners == group)
                costs[group] = (
                    coef[J] * solve_near(covariance[np.ix_(J, J)], coef[J])
                ).sum()
            order.append(int(np.where(is_free, costs - savings, np.inf).argmin()))
            is_free[order[-1]], J = False, np.flatnonzero(owners == order[-1])
            shares = solve_near(covariance[np.ix_(J, J)], covariance[J]).T
            coef = coef - shares @ coef[J]
            covariance = covariance - shares @ covariance[J]
        return order

    def entries(
        self, state: ChoiceFit, choices: Sequence[Choice], barred: Choice, count: int
    ) -> list[list[int]]:
        """What the quadratic model around a state would add to each of some choices."""
        problem, settings = self.least_squares(state)
        return best_entries(problem, settings, self.monitor, choices, barred, count)

    def model_of(self, state: ChoiceFit, n_rounds: int) -> LinearFit:
        coef, intercept = self.columns.in_own_units(state.columns, state.fit.coef)
        if terms := self.settings.terms:
            intercept += terms.centre(state.columns, coef.T, self.table.means)
        used = self.in_use(state)
        columns = state.columns[used]
        dense = np.zeros((len(intercept), self.table.n_features))
        dense[:, columns] = coef[used].T
        return LinearFit(
            dense, intercept, [columns], np.array([n_rounds]), state.fit.is_finite
        )
