"""Least-squares fits of given columns."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._designs import Data, Problem
from ..._solver import (
    NO_COLUMNS,
    Choice,
    Monitor,
    Settings,
    Solutions,
    best_entries,
    solve,
)
from .._refits import FEW_TRIALS, MOST_TRIALS, Refit, Refits


class SquareRefits(Refits):
    """The fits share their Gram rows."""

    def __init__(
        self,
        data: Data,
        problem: Problem,
        settings: Settings,
        choice: Choice,
        unit: float,
    ) -> None:
        """Losses are in units of `unit` squared."""
        self.data, self.settings, self.choice, self.unit = data, settings, choice, unit
        self.whole, self.Y = problem, data.y.reshape(len(data.y), -1)
        self.problem = self.whole.remembering(settings.groups is not None)
        spreads = data._replace(centre=True).targets().scales
        self.null_loss = float(((spreads / unit) ** 2).sum())

    def solutions(self, choice: Choice) -> Solutions:
        settings = self.settings
        settings = settings._replace(K=len(choice), forced=settings.columns_in(choice))
        if settings.positive and settings.groups is None:
            # Only in a group does a forced column keep its bound.
            settings = settings._replace(groups=np.arange(self.whole.design.n_features))
        return solve(self.problem, settings, Monitor(), shared_support=True)

    def refit(self, choice: Choice) -> Refit:
        table, means = self.whole.table, self.whole.targets.means
        models, loss = self.solutions(choice) if choice else None, 0.0
        for task, y in enumerate(self.Y.T):
            J = models.indices(task) if models else NO_COLUMNS
            coef = models.coef[task, : len(J)] if models else np.empty(0)
            y = (y.astype(np.float64) - means[task]) / self.unit
            loss += table.squared_errors(
                J, coef[None] / self.unit, y, table.rows.weights
            )[0]
        if models is None or self.settings.groups is None or not self.settings.positive:
            return Refit(loss, loss)
        # Several groups were tried, and the largest must not win by its size alone.
        residual_df = max(table.rows.max_rank - models.degrees[0], 1)
        return Refit(loss, loss / residual_df)

    def entries(self, choices: Sequence[Choice], barred: Choice) -> list[list[int]]:
        settings = self.settings
        # Groups keep the search's own order, or the largest would win.
        is_exact = settings.groups is not None or not settings.penalty.strength
        count = MOST_TRIALS if settings.positive else 1 if is_exact else FEW_TRIALS
        return best_entries(self.problem, settings, Monitor(), choices, barred, count)

    def coef(self) -> NDArray:
        return self.solutions(self.choice).dense()
