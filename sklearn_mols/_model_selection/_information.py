"""Choose the size of a least-squares model by AIC, BIC or extended BIC."""

import numpy as np

from .._objectives import Criteria, LeastSquares, Objective
from .._solver import Settings
from ._sizes import SizeSearch


class InformationSearch(SizeSearch):
    """Scores every size from one path on all the rows."""

    objective: LeastSquares

    def __init__(self, objective: Objective, grid: list[Settings], name: str) -> None:
        assert isinstance(objective, LeastSquares)
        self.settings, self.name = grid[0], name
        first, n_choices = self.settings.n_forced, objective.max_size(self.settings)
        self.criteria = Criteria(objective.data, objective.problem, first, n_choices)
        most, limit = min(n_choices, self.criteria.most), self.settings.K
        super().__init__(objective, grid, first, most, limit and min(limit, most))
        self.errors = self.degrees = np.empty(0)
        self.n_chosen = np.empty(0, np.intp)

    def extend(self, sizes: list[int]) -> tuple[int, bool]:
        paths, problem = self.objective.paths, self.objective.problem
        path = paths.path(problem, self.settings, sizes)
        errors = paths.errors_on_rows(problem, path, self.objective.weights)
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
