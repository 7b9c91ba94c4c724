"""Choose K and the other settings by the error on held-out rows."""

import numpy as np
from numpy.typing import NDArray

from .._solver import Settings
from ._folds import Folds
from ._rules import best_position, is_falling, promising
from ._sizes import Paths, SizeSearch

# Threads pay from this many multiplications in each call. Below, Python takes the time.
WORTH_THREADS = 1e6


class CrossValidation(SizeSearch):
    def __init__(self, paths: Paths, folds: Folds, selection: str) -> None:
        paths.split(folds)
        super().__init__(paths, max(paths.first, 1), paths.most, paths.grid[0].K)
        self.n_folds, self.selection = len(folds), selection
        # Indexed by setting, size and fold. What was not tried is NaN.
        self.errors = np.empty((len(paths.grid), 0, len(folds)))
        self.has_say = np.ones(len(folds), bool)
        self.active = list(range(len(paths.grid)))

    def tasks(self, sizes: list[int]) -> tuple[list[tuple], bool]:
        """Each a fold, settings and positions in `sizes`. Also whether they are large.
        They never depend on the threads, so neither does any digit."""
        active, places = self.active, np.arange(len(sizes))
        work = self.paths.work(self.paths.grid[active[-1]], np.array(sizes)).cumsum()
        tasks = [(fold, active, places) for fold in range(self.n_folds)]
        n_calls = 1 if self.paths.is_one_call else len(sizes)
        is_large = self.paths.suits_threads and work[-1] > WORTH_THREADS * n_calls
        if is_large and self.n_folds % 2 and work[-1] > WORTH_THREADS * len(sizes):
            # An odd fold would leave every other core idle.
            fold, half = self.n_folds - 1, int((work < work[-1] / 2).sum()) + 1
            if len(active) > 1:
                tasks[-1:] = [(fold, active[i::2], places) for i in (0, 1)]
            elif half < len(sizes) and self.paths.grid[active[0]].L > 1:
                tasks[-1:] = [(fold, active, part) for part in np.split(places, [half])]
        return tasks, is_large

    def extend(self, sizes: list[int]) -> tuple[int, bool]:
        paths, monitor = self.paths, self.paths.monitor
        found = np.full((len(paths.grid), len(sizes), self.n_folds), np.nan)

        def score(task: tuple) -> None:
            fold, active, places = task
            grid, some = [paths.grid[i] for i in active], [sizes[i] for i in places]
            errors, self.has_say[fold] = paths.fold_errors(fold, grid, some)
            found[..., fold][np.ix_(active, places)] = errors
            monitor.report(
                f"fold {fold + 1} of {self.n_folds}: done up to K={some[-1]}"
            )

        monitor.report(
            f"trying K={sizes[0]} to {sizes[-1]} with {len(self.active)} of "
            f"{len(paths.grid)} settings"
        )
        monitor.map(score, *self.tasks(sizes))
        self.errors = np.concatenate([self.errors, found], axis=1)
        if np.isnan((errors := self.telling())[self.active, -len(sizes) :]).any():
            raise ValueError(
                "scoring gave NaN on a fold. Use fewer folds, or another scoring."
            )
        setting, size = best_position(errors, paths.floor)
        best = self.sizes[size]
        if not self.is_fast:
            return best, 2 * best > sizes[-1] or is_falling(errors, paths.floor)
        hopeful = promising(errors, self.sizes, paths.grid, paths.floor)
        self.active = hopeful or [setting]
        return best, bool(hopeful)

    def telling(self) -> NDArray:
        return self.errors[..., self.has_say] if self.has_say.any() else self.errors

    def choice(self) -> Settings:
        floor = self.paths.floor
        self.best_setting, size = best_position(self.telling(), floor, self.selection)
        return self.paths.grid[self.best_setting]._replace(K=self.sizes[size])
