"""What an exact search chooses from: groups of usable columns, numbered from 0."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._designs import Problem
from .._solver import (
    NO_COLUMNS,
    Monitor,
    Settings,
    TimeUp,
    best_entries,
    distinct,
    solve_paths,
)

# So long after the deadline, a greedy start gives way to plain forward selection.
GREEDY_GRACE = 0.25


def greedy_paths(
    problem: Problem, settings: Settings, sizes: range, deadline: float
) -> list[NDArray]:
    hurried = Monitor()
    hurried.deadline = deadline + GREEDY_GRACE
    try:
        (path,) = solve_paths(problem, settings, hurried, sizes)
    except TimeUp:
        plain = settings._replace(L=1, refine=None)
        (path,) = solve_paths(problem, plain, Monitor(), sizes)
    return [path.indices(row) for row in range(len(sizes))]


class CandidateGroups:
    """The groups that have a usable column. Without groups, each column is one."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings, scales = problem, settings, problem.design.scales
        self.alphas = np.zeros(len(scales)) + settings.penalty.alphas(
            scales, settings.terms
        )
        is_used, terms = scales > 0, settings.terms
        if terms and not settings.penalty.strength:
            is_used[terms.redundant(scales)] = False
        usable = np.flatnonzero(is_used)
        # Each choice's number among the caller's columns or groups, and its columns.
        self.labels, owners = np.unique(settings.owners(usable), return_inverse=True)
        self.sizes = np.bincount(owners)
        self.members = np.split(
            usable[np.argsort(owners, kind="stable")], self.sizes.cumsum()
        )
        self.everything = np.arange(len(self.labels))

    def of(self, columns: NDArray) -> NDArray:
        """The choices that some columns are in, in their order."""
        labels = distinct(self.settings.owners(columns))
        return np.searchsorted(self.labels, labels[np.isin(labels, self.labels)])

    def columns_in(self, choices: Iterable[int]) -> NDArray:
        return np.concatenate([NO_COLUMNS, *(self.members[each] for each in choices)])

    def starts(self) -> NDArray:
        """Where each choice's columns begin, among those of all."""
        return np.r_[0, self.sizes.cumsum()].astype(np.intp)

    def greedy(
        self, sizes: range, forced: NDArray, refine: str | None, deadline: float
    ) -> list[tuple]:
        """The subsets that the greedy search finds on the table itself."""
        if not len(self.labels):
            return [() for _ in sizes]
        settings = self.settings._replace(
            L=3, refine=refine, forced=self.columns_in(forced)
        )
        found = greedy_paths(self.problem, settings, sizes, deadline)
        return [tuple(sorted(self.of(each).tolist())) for each in found]

    def runners_up(self, subset: Sequence[int], count: int) -> NDArray:
        """The choices that would add most to a subset."""
        labels = tuple(self.labels[list(subset)].tolist())
        (found,) = best_entries(
            self.problem, self.settings, Monitor(), [labels], labels, count
        )
        return np.searchsorted(self.labels, found)
