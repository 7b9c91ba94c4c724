"""Choose K by AIC, BIC or extended BIC."""

import numpy as np

from .._solver import Settings
from ._criteria import Criteria
from ._sizes import SizeSearch
from ._squares import SquarePaths


class InformationSearch(SizeSearch):
    paths: SquarePaths

    def __init__(self, paths: SquarePaths, name: str) -> None:
        self.settings, self.name = paths.grid[0], name
        self.criteria = Criteria(paths.data, paths.problem, paths.first, paths.most)
        most, limit = min(paths.most, self.criteria.most), self.settings.K
        super().__init__(paths, paths.first, most, limit and min(limit, most))
        self.errors = self.degrees = np.empty(0)
        self.n_chosen = np.empty(0, np.intp)

    def extend(self, sizes: list[int]) -> tuple[int, bool]:
        paths = self.paths
        path = paths.path(paths.problem, self.settings, sizes)
        errors = paths.errors_on_rows(paths.problem, path, paths.weights)
        self.errors = np.append(self.errors, np.maximum(errors, paths.floor))
        self.n_chosen = np.append(self.n_chosen, path.sizes)
        paths.monitor.report(f"sizes {sizes[0]} to {sizes[-1]} done")
        self.degrees = np.append(self.degrees, path.degrees)
        # A few groups can hold more columns than the criteria can judge.
        is_judged = self.degrees <= max(self.criteria.most, self.degrees[0])
        if self.criteria.crowding:
            whole = np.ceil(self.degrees[is_judged]).astype(int)
            self.criteria.fix_variance(self.errors[is_judged], whole)
        scores = self.criteria.score(
            self.name, self.errors, self.n_chosen, self.degrees
        )
        self.criterion = np.where(is_judged, scores, np.inf)
        best = self.choice().K or 0
        return best, 2 * best > sizes[-1]

    def choice(self) -> Settings:
        return self.settings._replace(K=self.sizes[self.criterion.argmin()])
