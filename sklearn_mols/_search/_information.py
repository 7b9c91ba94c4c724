"""Choose K by AIC, BIC or extended BIC."""

import numpy as np

from .._designs import Data, Problem
from .._solver import Monitor, Settings
from ._base import Search
from ._criteria import Criteria


class InformationSearch(Search):
    def __init__(
        self,
        data: Data,
        problem: Problem,
        settings: Settings,
        monitor: Monitor,
        name: str,
    ) -> None:
        super().__init__(data, problem, monitor, [settings])
        self.problem, self.settings, self.name = problem, self.grid[0], name
        self.criteria = Criteria(data, problem, self.first, self.most)
        self.most = min(self.most, self.criteria.most)
        if self.limit is not None:
            self.limit = min(self.limit, self.most)
        self.errors, self.degrees, self.n_chosen = (
            np.empty(0),
            np.empty(0),
            np.empty(0, np.intp),
        )

    def extend(self, sizes: range) -> int:
        path = self.path(self.problem, self.settings, sizes)
        errors = self.errors_on_rows(self.problem, path, self.weights)
        self.errors = np.append(self.errors, np.maximum(errors, self.floor))
        self.n_chosen = np.append(self.n_chosen, path.sizes)
        self.monitor.report(f"sizes {sizes[0]} to {sizes[-1]} done")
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
        return self.first + int(self.criterion.argmin())

    def choice(self) -> Settings:
        return self.settings._replace(K=self.first + int(self.criterion.argmin()))
