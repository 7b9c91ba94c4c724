"""The problem that the kernel sees, once groups and the penalty are taken into
account."""

import numpy as np
from numpy.typing import NDArray

from ..._designs import CondensedDesign, PartDesign, PartTargets, Problem, condensed
from .._models import Models
from .._settings import NO_COLUMNS, Settings
from ._group_table import GroupTable


class KernelProblem:
    """A problem with large categories condensed and the penalty's rows added, and the
    way back from the kernel's columns to the caller's."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        alpha, groups, terms = settings.alpha, settings.groups, settings.terms
        self.alpha = alpha if isinstance(alpha, float) else float(np.mean(alpha))
        self.part: PartDesign | None = None
        self.table: GroupTable | None = None
        # With categories and a penalty, each group's effective degrees of freedom.
        self.degrees: NDArray | None = None
        if groups is None:
            self.problem = problem.with_ridge(alpha)
            return

        n_rows, scales = problem.max_rank() + settings.n_repeats, problem.design.scales
        if 2 * np.bincount(groups).max() > n_rows:
            # Such a group could fit anything but for rows that repeat.
            n_rows = problem.max_rank(n_rows)
        forced = settings.choice_of(settings.forced)
        hidden, ranks = np.zeros(groups.max() + 1), None
        if terms and self.alpha:
            alpha = alpha if np.ndim(alpha) else alpha * terms.penalty_weights(scales)
            shares = terms.degrees(scales, np.asarray(alpha))
            ranks = np.bincount(groups, shares)
            shrunk = np.where(~terms.is_joint, shares / (1 + alpha), shares)
            self.degrees = np.bincount(groups, shrunk)
        spare = terms.redundant(scales) if terms and not self.alpha else NO_COLUMNS
        alphas = np.broadcast_to(alpha, len(groups))
        if part := condensed(*problem, groups, alphas, n_rows, spare):
            self.part, problem = part, Problem(part, PartTargets(problem.targets))
            for each in part.parts if isinstance(part, CondensedDesign) else ():
                hidden[groups[each.levels[0]]] = each.rank - len(each.norms)
            alpha, groups = part.alphas(alphas), groups[part.origins]
        self.problem = problem.with_ridge(alpha)
        self.table = GroupTable(
            self.problem.design, groups, hidden, ranks, n_rows, forced
        )

    def models(
        self, columns: NDArray, coef: NDArray, outcomes: NDArray, unmet: NDArray
    ) -> Models:
        """The kernel's results, as models on the caller's columns."""
        sizes = counts = degrees = outcomes["size"]
        alpha, n_features = self.alpha, self.problem.design.n_features
        if alpha:
            degrees = sizes - alpha / (1 + alpha) * outcomes["total_inflation"]
        if table := self.table:
            used = zip(columns, sizes, strict=True)
            chosen = [np.unique(table.groups[J[:k]]) for J, k in used]
            counts = np.array([len(each) for each in chosen])
            degrees = degrees + [table.hidden[g].sum() / (1 + alpha) for g in chosen]
            if self.degrees is not None:
                degrees = np.array([self.degrees[g].sum() for g in chosen])
        if part := self.part:
            rows = [
                part.expand(J[:k], c[:k])
                for J, c, k in zip(columns, coef, sizes, strict=True)
            ]
            sizes, n_features = (
                np.array([len(J) for J, _ in rows]),
                part.base.n_features,
            )
            columns = np.zeros((len(rows), sizes.max()), np.intp)
            coef = np.zeros(columns.shape)
            for i, (J, values) in enumerate(rows):
                columns[i, : len(J)], coef[i, : len(J)] = J, values
        ends = outcomes["n_rounds"], outcomes["cut_short"], unmet
        return Models(n_features, columns, coef, sizes, *ends, degrees, counts)
