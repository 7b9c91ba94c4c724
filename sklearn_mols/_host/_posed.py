"""The problem that the kernel sees, once groups and the penalty are taken into
account."""

import numpy as np
from numpy.typing import NDArray

from .._designs import CondensedDesign, CondensedTargets, Problem, condensed
from .._records import Models, Settings
from ._group_table import GroupTable


class Posed:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.alpha, groups, n_rows = settings.alpha, settings.groups, problem.max_rank()
        self.condensed: CondensedDesign | None = None
        self.table: GroupTable | None = None
        alpha = self.alpha
        if groups is None:
            self.problem = problem.with_ridge(alpha)
            return

        if 2 * np.bincount(groups).max() > n_rows:
            # Such a group could fit anything but for rows that repeat.
            n_rows = problem.max_rank(n_rows)
        forced = tuple(dict.fromkeys(groups[settings.forced].tolist()))
        hidden = np.zeros(groups.max() + 1, np.intp)
        found = condensed(*problem, groups, float(np.mean(alpha)), n_rows)
        if found:
            self.condensed = design = found[0]
            problem = Problem(design, CondensedTargets(problem.targets))
            # Each mixture has the penalty of one level, whatever its own norm.
            origins = np.r_[design.others, design.levels[: design.mixing.shape[1]]]
            given = np.broadcast_to(alpha, len(groups))
            alpha = np.r_[
                given[design.others], np.full(design.mixing.shape[1], np.mean(alpha))
            ]
            alpha, groups = alpha * design.inverse_scales**2, groups[origins]
            hidden[groups[len(design.others) :]] = found[1]
        self.problem = problem.with_ridge(alpha)
        self.table = GroupTable(self.problem.design, groups, hidden, n_rows, forced)

    def models(
        self, columns: NDArray, coef: NDArray, outcomes: NDArray, unmet: NDArray
    ) -> Models:
        """The kernel's results, as models on the caller's columns."""
        sizes = counts = outcomes["size"]
        alpha = (
            self.alpha if isinstance(self.alpha, float) else float(np.mean(self.alpha))
        )
        degrees = (
            sizes - alpha / (1 + alpha) * outcomes["total_inflation"]
            if alpha
            else sizes
        )
        n_features = self.problem.design.n_features
        if self.table:
            chosen = [
                np.unique(self.table.groups[J[:k]])
                for J, k in zip(columns, sizes, strict=True)
            ]
            counts = np.array([len(each) for each in chosen])
            degrees = degrees + [
                self.table.hidden[each].sum() / (1 + alpha) for each in chosen
            ]
        if self.condensed:
            rows = [
                self.condensed.expand(J[:k], c[:k])
                for J, c, k in zip(columns, coef, sizes, strict=True)
            ]
            sizes, n_features = (
                np.array([len(J) for J, _ in rows]),
                self.condensed.table.n_features,
            )
            columns, coef = (
                np.array([np.pad(each, (0, sizes.max() - len(each))) for each in field])
                for field in zip(*rows, strict=True)
            )
        ends = outcomes["n_rounds"], outcomes["cut_short"], unmet
        return Models(n_features, columns, coef, sizes, *ends, degrees, counts)
