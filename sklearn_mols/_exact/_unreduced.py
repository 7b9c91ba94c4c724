"""Subsets fitted on the table itself, when there is no time to reduce it."""

from collections.abc import Sequence

from .._solver import Monitor, Solutions, solve
from ._choices import CandidateGroups
from ._ranking import Subsets
from ._reduced import exact_floor, target_of


class UnreducedTable:
    """Fits given subsets as the greedy search does, which is quick for categories of
    thousands of terms. It proves nothing."""

    def __init__(self, choices: CandidateGroups) -> None:
        self.choices = choices
        self.models: dict[tuple, Solutions] = {}

    def model(self, groups: Sequence[int]) -> Solutions:
        """The fit on some groups, in the table's own units."""
        key = tuple(map(int, groups))
        if key not in self.models:
            settings = self.choices.settings._replace(
                K=len(key), L=1, refine=None, forced=self.choices.columns_in(key)
            )
            self.models[key] = solve(self.choices.problem, settings, Monitor())
        return self.models[key]._replace(n_rounds=None)

    def fit_of(self, groups: Sequence[int]) -> tuple[float, int]:
        """The RSS with its penalty, for a target of unit norm, and the rank."""
        problem = self.choices.problem
        design, targets = problem
        floor = exact_floor(problem)
        if not targets.scales[0]:
            return floor, 0
        if not len(groups):
            return 1.0, 0
        model = self.model(groups)
        J = model.indices(0)
        coef = model.coef[0, : len(J)] * design.scales[J] / targets.scales[0]
        rss = design.misfit(J, coef[:, None], target_of(problem))[1][0]
        penalty = self.choices.alphas[J] @ coef**2
        # The criteria shrink a rank by this factor.
        rank = round(
            float(model.degrees[0] * (1 + self.choices.settings.penalty.strength))
        )
        return max(float(rss + penalty), floor), max(rank, len(groups))

    def fits(self, subsets: list[tuple]) -> list[Subsets]:
        return [Subsets.of_one(each, *self.fit_of(each)) for each in subsets]
