"""Paths of models for a loss other than squares, and their held-out errors."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._losses import Likelihood, Model
from .._solver import Settings
from ._folds import Folds
from ._sizes import Paths

# The Gram rows for each column of one fit, and its Newton steps.
PASSES, NEWTON_STEPS = 8, 50


class LossPaths(Paths):
    # Every size is a fit of its own, so the range starts short.
    first_range = 10

    def __init__(
        self,
        whole: Likelihood,
        grid: Sequence[Settings],
        scorer_on: Callable[[NDArray], Callable[[Model], float]] | None,
    ) -> None:
        """`scorer_on` takes some rows. Without it the error is the loss itself."""
        settings, self.weights = grid[0], whole.weights
        self.whole, self.scorer_on, self.monitor = whole, scorer_on, whole.monitor
        most = settings.count(np.flatnonzero(whole.table.scales))
        self.grid = [each._replace(K=each.K and min(each.K, most)) for each in grid]
        # A user's scorer need not be safe in threads.
        self.first, self.suits_threads = settings.n_forced, scorer_on is None
        self.most = min(most, int(np.count_nonzero(self.weights)))

    def split(self, folds: Folds) -> None:
        self.folds = folds

    def work(self, settings: Settings, sizes: NDArray) -> NDArray:
        table = self.whole.table
        return sizes * (
            PASSES * table.n_stored + NEWTON_STEPS * table.n_samples * sizes
        )

    def fold_errors(
        self, fold: int, grid: Sequence[Settings], sizes: Sequence[int]
    ) -> tuple[NDArray, bool]:
        train, test = self.folds.weights(fold, self.weights)
        problem, held_out = self.whole.reweighted(train), np.flatnonzero(test)
        # A loss that no K can change would only inflate the standard error.
        known = problem.can_judge(held_out)
        rows = known if len(known) else held_out
        score = self.scorer_on and self.scorer_on(rows)

        def error(model: Model) -> float:
            if score:
                return -score(model)
            return np.average(problem.losses(model, rows), weights=test[rows])

        errors = [list(map(error, problem.path(settings, sizes))) for settings in grid]
        return np.array(errors), len(known) > 0
