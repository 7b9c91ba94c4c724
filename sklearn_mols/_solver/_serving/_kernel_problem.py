"""The problem that the kernel sees, once groups and the penalty are applied."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._designs import CondensedDesign, PartDesign, PartTargets, Problem, condensed
from .._settings import NO_COLUMNS, Settings
from .._solutions import Solutions
from ._group_table import GroupTable


def rows_for_margins(problem: Problem, groups: NDArray, evidence_per_row: float) -> int:
    """The independent rows, less any intercept, by which groups are judged."""
    stored = problem.max_rank()
    n_rows = round(stored + (evidence_per_row - 1) * (stored + 1))
    if evidence_per_row < 1 and n_rows < 2 * len(groups):
        # Uneven weights make a group less certain, but must not leave it no room.
        n_rows = max(n_rows, min(problem.max_rank(2 * len(groups)), 2 * len(groups)))
    if 2 * np.bincount(groups).max() > n_rows:
        # Such a group could fit anything but for rows that repeat.
        return min(n_rows, problem.max_rank(n_rows))
    return n_rows


class KernelProblem:
    """A problem with large categories condensed and the penalty's rows added, and the
    way back from the kernel's columns to the caller's."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.strength = settings.penalty.strength
        self.part: PartDesign | None = None
        self.group_table: GroupTable | None = None
        # With categories and a penalty, each group's effective degrees of freedom.
        self.degrees: NDArray | None = None
        alphas = settings.penalty.alphas(problem.design.scales, settings.terms)
        if settings.groups is None:
            self.problem = problem.with_ridge(alphas)
        else:
            self.take_groups(problem, settings, settings.groups, alphas)

    def take_groups(
        self, problem: Problem, settings: Settings, groups: NDArray, alphas: Any
    ) -> None:
        scales, terms = problem.design.scales, settings.terms
        n_rows = rows_for_margins(problem, groups, settings.evidence_per_row)
        ranks, redundant = None, NO_COLUMNS
        if terms and self.strength:
            shares = terms.degrees(scales, alphas)
            ranks = np.bincount(groups, shares)
            shrunk = np.where(terms.is_scaled_together, shares, shares / (1 + alphas))
            self.degrees = np.bincount(groups, shrunk)
        elif terms:
            redundant = terms.redundant(scales)

        hidden = np.zeros(groups.max() + 1)
        by_column = np.broadcast_to(alphas, len(groups))
        is_bound = settings.bound_mask(len(groups))
        if part := condensed(*problem, groups, by_column, n_rows, redundant, is_bound):
            self.part, problem = part, Problem(part, PartTargets(problem.targets))
            for each in part.parts if isinstance(part, CondensedDesign) else ():
                hidden[groups[each.levels[0]]] = each.rank - len(each.norms)
            alphas, groups = part.alphas(by_column), groups[part.origins]
            is_bound = is_bound[part.origins]
        self.problem = problem.with_ridge(alphas)
        forced = settings.choice_of(settings.forced)
        self.group_table = GroupTable(
            self.problem.design, groups, hidden, ranks, n_rows, forced, is_bound
        )

    def solutions(
        self, columns: NDArray, coef: NDArray, outcomes: NDArray, unmet: NDArray
    ) -> Solutions:
        """The kernel's results, on the caller's columns."""
        sizes = counts = degrees = outcomes["size"]
        alpha, n_features = self.strength, self.problem.design.n_features
        if alpha:
            degrees = sizes - alpha / (1 + alpha) * outcomes["total_inflation"]
        if table := self.group_table:
            used = zip(columns, sizes, strict=True)
            chosen = [np.unique(table.groups[J[:k]]) for J, k in used]
            counts = np.array([len(each) for each in chosen])
            degrees = degrees + [table.hidden[g].sum() / (1 + alpha) for g in chosen]
            if self.degrees is not None:
                degrees = np.array([self.degrees[g].sum() for g in chosen])
        if self.part:
            n_features = self.part.base.n_features
            columns, coef, sizes = expanded(self.part, columns, coef, sizes)
        return Solutions(
            n_features=n_features,
            columns=columns,
            coef=coef,
            sizes=sizes,
            n_rounds=outcomes["n_rounds"],
            cut_short=outcomes["cut_short"],
            unmet_rss=unmet,
            degrees=degrees,
            counts=counts,
        )


def expanded(
    part: PartDesign, columns: NDArray, coef: NDArray, sizes: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Padded rows of a part's columns and coefficients, as those of its base."""
    rows = [
        part.expand(J[:k], c[:k]) for J, c, k in zip(columns, coef, sizes, strict=True)
    ]
    sizes = np.array([len(J) for J, _ in rows])
    columns = np.zeros((len(rows), sizes.max()), np.intp)
    coef = np.zeros(columns.shape)
    for i, (J, values) in enumerate(rows):
        columns[i, : len(J)], coef[i, : len(J)] = J, values
    return columns, coef, sizes
