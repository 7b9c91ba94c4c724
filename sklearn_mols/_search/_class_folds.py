"""Choose a classifier's K and C by its score on held-out rows."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._losses import Classification, Model, log_probabilities
from .._solver import Monitor, Settings
from ._folds import Folds
from ._rules import best_position, is_falling, widen

# Every size is a fit of its own, so the range starts short.
FIRST_SIZES = 10
# As in scikit-learn's log_loss, a class that a fold never saw costs a finite amount.
LEAST_LOG = float(np.log(np.finfo(np.float64).eps))


class ClassSearch:
    # Minus the scores, by C, size and fold.
    errors: NDArray

    def __init__(
        self,
        pose: Callable[[NDArray], Classification],
        classes: NDArray,
        weights: NDArray,
        folds: Folds,
        scorer_for: Callable[[NDArray], Callable[[Model], float]] | None,
        monitor: Monitor,
    ) -> None:
        """`pose` takes a fold's weights. `scorer_for` takes its test rows."""
        self.pose, self.classes, self.weights = pose, classes, weights
        self.folds, self.scorer_for, self.monitor = folds, scorer_for, monitor

    def fold_errors(self, fold: int, sizes: range) -> list[list[float]]:
        train, test = self.folds.weights(fold, self.weights)
        problem, rows = self.pose(train), np.flatnonzero(test)
        # No K changes the loss of a class that the fold never saw. Such a loss would
        # only inflate the standard error.
        known = rows[problem.is_present[self.classes[rows]]]
        self.is_telling[fold] = problem.is_present.sum() > 1 and len(known) > 0
        rows = known if self.is_telling[fold] else rows

        def minus_log_loss(model: Model) -> float:
            logs = log_probabilities(problem.scores(model, rows))
            truth = np.maximum(
                logs[np.arange(len(rows)), self.classes[rows]], LEAST_LOG
            )
            return float(np.average(truth, weights=test[rows]))

        score = minus_log_loss if self.scorer_for is None else self.scorer_for(rows)
        errors = [
            [-score(problem.fit(self.settings._replace(K=K), C)) for K in sizes]
            for C in self.Cs
        ]
        self.monitor.report(
            f"fold {fold + 1} of {len(self.folds)}: done up to K={sizes[-1]}"
        )
        return errors

    def extend(self, sizes: range) -> tuple[int, bool]:
        found = self.monitor.map(
            lambda fold: self.fold_errors(fold, sizes), range(len(self.folds))
        )
        self.errors = np.concatenate([self.errors, np.stack(found, axis=2)], axis=1)
        if np.isnan(errors := self.telling_errors()).any():
            raise ValueError(
                "scoring gave NaN on a fold. Use fewer folds, or another scoring."
            )
        return self.first + best_position(errors, 0)[1], is_falling(errors, 0)

    def telling_errors(self) -> NDArray:
        return (
            self.errors[..., self.is_telling] if self.is_telling.any() else self.errors
        )

    def run(
        self, settings: Settings, Cs: Sequence[float], most: int, selection: str
    ) -> tuple[int, float]:
        """The chosen K and C."""
        groups, self.settings, self.Cs = settings.groups, settings, Cs
        self.first = max(
            len(settings.forced if groups is None else set(groups[settings.forced])), 1
        )
        self.is_telling = np.ones(len(self.folds), bool)
        self.errors = np.empty((len(Cs), 0, len(self.folds)))
        self.sizes, self.was_cut_off = widen(
            self.extend, self.first, most, settings.K, FIRST_SIZES
        )
        position, size = best_position(self.telling_errors(), 0, selection)
        return self.first + size, Cs[position]
