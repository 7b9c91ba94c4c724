"""Choose K and the other settings by the error on held-out rows."""

import numpy as np
from numpy.typing import NDArray

from .._records import Settings
from ._folds import Folds
from ._rules import best_position, is_falling
from ._sizes import Paths, SizeSearch


class CrossValidation(SizeSearch):
    def __init__(self, paths: Paths, folds: Folds, selection: str) -> None:
        paths.split(folds)
        super().__init__(paths, max(paths.first, 1), paths.most, paths.grid[0].K)
        self.n_folds, self.selection = len(folds), selection
        # Indexed by setting, size and fold.
        self.errors = np.empty((len(paths.grid), 0, len(folds)))

    def extend(self, sizes: range) -> tuple[int, bool]:
        paths, monitor = self.paths, self.paths.monitor

        def score(fold: int) -> tuple[NDArray, bool]:
            found = paths.fold_errors(fold, sizes)
            monitor.report(
                f"fold {fold + 1} of {self.n_folds}: done up to K={sizes[-1]}"
            )
            return found

        found, has_say = zip(*monitor.map(score, range(self.n_folds)), strict=True)
        self.errors = np.concatenate([self.errors, np.stack(found, axis=2)], axis=1)
        self.telling = self.errors[..., list(has_say)] if any(has_say) else self.errors
        if np.isnan(self.telling).any():
            raise ValueError(
                "scoring gave NaN on a fold. Use fewer folds, or another scoring."
            )
        best = self.first + best_position(self.telling, paths.floor)[1]
        return best, is_falling(self.telling, paths.floor)

    def choice(self) -> Settings:
        floor = self.paths.floor
        self.best_setting, size = best_position(self.telling, floor, self.selection)
        return self.paths.grid[self.best_setting]._replace(K=self.first + size)
