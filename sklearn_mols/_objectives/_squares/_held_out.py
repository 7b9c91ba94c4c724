"""The held-out errors of least squares, with as few passes over X as can be."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._designs import FEW_LEVELS, Problem
from ..._kernel import product
from ..._passes import CrossProducts
from ..._solver import Settings
from .._folds import Folds
from .._objective import FoldErrors, FoldResult, Objective
from ._paths import FIRST_RANGE, ScaledPath, ScaledPaths
from ._shared_products import SharedProducts

# An error that is this many times smaller than its terms is taken from the rows.
MOST_CANCELLATION = 1e5
# Folds are kept between ranges if there are this few, and their vectors are this small.
MOST_KEPT, KEPT_BYTES = 10, 2**25


class OpenFold(NamedTuple):
    """What a fold works out once for all its paths."""

    problem: Problem
    # The same, which may also remember its Gram rows.
    searched: Problem
    # The cross-products of the training and of the test rows, if they are known.
    sides: list[CrossProducts]


class SquaredFoldErrors(FoldErrors):
    """A whole path is one run of the solver, and all its errors are one product."""

    def __init__(
        self,
        objective: Objective,
        paths: ScaledPaths,
        scales: NDArray,
        folds: Folds,
        grid: Sequence[Settings],
    ) -> None:
        """`scales` are the targets' norms."""
        super().__init__(objective, folds)
        self.paths, self.unit, self.floor = paths, paths.unit, paths.floor
        self.data, self.table, settings = objective.data, objective.design, grid[0]
        self.settings = settings
        self.has_penalties = len({each.penalty for each in grid}) > 1
        self.is_one_call = not (settings.refine or settings.has_groups_or_signs)
        self.shared = self.shared_products(grid, scales)
        # While the range may widen, a few folds keep what they have worked out.
        may_widen = settings.K is None or settings.is_fast
        n_bytes = 32 * len(folds) * (self.table.n_samples + self.table.n_features)
        is_small = len(folds) <= MOST_KEPT and n_bytes < KEPT_BYTES
        self.is_kept = self.suits_threads and may_widen and is_small
        self.kept: dict[int, OpenFold] = {}

    def shared_products(
        self, grid: Sequence[Settings], scales: NDArray
    ) -> SharedProducts | None:
        table, settings = self.table, self.settings
        pool = max(each.L for each in grid) * (settings.K or FIRST_RANGE)
        if settings.groups is not None:
            # Large categories are condensed from the table itself.
            if table.has_levels and np.bincount(settings.groups).max() > FEW_LEVELS:
                return None
            most = self.objective.max_size(settings, self.folds)
            pool *= table.n_features // max(most, 1)
        return SharedProducts.if_worthwhile(
            self.folds, table, self.paths.Y, scales, pool
        )

    def errors_from_products(
        self, path: ScaledPath, train: CrossProducts, test: CrossProducts
    ) -> NDArray | None:
        """The held-out errors, or None if too many of their digits would cancel."""
        n, (n_sizes, n_tasks, _) = self.table.n_features, path.coef.shape
        J = np.concatenate([path.columns, np.arange(n, n + n_tasks)])
        residuals: NDArray = np.empty((n_sizes, n_tasks, len(J)))
        residuals[..., :-n_tasks] = path.coef
        residuals[..., -n_tasks:] = np.eye(n_tasks) / -self.unit
        residuals = residuals.reshape(-1, len(J))
        shift = (
            test.mean_less(train) if self.data.centre else test.anchor + test.rest
        )[J]
        moments = test.matrix[J].take(J, axis=1) / test.weight + shift * shift[:, None]
        errors = (product(np.ascontiguousarray(residuals.T), moments) * residuals).sum(
            axis=1
        )
        terms = (abs(residuals) * np.sqrt(moments.diagonal())).sum(axis=1) ** 2
        if (errors * MOST_CANCELLATION < terms).any():
            return None
        return errors.reshape(n_sizes, n_tasks).sum(axis=1) / n_tasks

    def open_fold(self, fold: int, train: NDArray) -> OpenFold:
        """A fold is X itself with zero weight on the other rows: X is never copied."""
        data, table = self.data._replace(weights=train), self.table
        if self.shared:
            trained, tested = self.shared.of(fold)
            problem = data.fold(table, trained)
            # Only the training rows' means are needed from here on.
            return OpenFold(
                problem, problem, [trained._replace(matrix=train[:0]), tested]
            )
        problem = data.open()
        # A wide table's one path is better screened.
        is_wide = table.n_features > table.n_samples and table.capabilities.is_dense
        is_screened = is_wide and not self.settings.has_groups_or_signs
        if self.has_penalties or (self.is_kept and not is_screened):
            return OpenFold(
                problem, problem.remembering(self.settings.groups is not None), []
            )
        return OpenFold(problem, problem, [])

    def of(
        self, fold: int, grid: Sequence[Settings], sizes: Sequence[int]
    ) -> FoldResult:
        train, test = self.folds.weights(fold, self.objective.weights)
        opened = self.kept.get(fold) or self.open_fold(fold, train)
        if self.is_kept:
            self.kept[fold] = opened
        try:
            errors = np.array([self.errors(opened, each, sizes, test) for each in grid])
        finally:
            if not opened.sides:
                opened.problem.design.store.close()
        return FoldResult(errors, errors)

    def errors(
        self, fold: OpenFold, settings: Settings, sizes: Sequence[int], test: NDArray
    ) -> NDArray:
        path = self.paths.path(fold.searched, settings, sizes)
        if settings.terms:
            # A level that this fold never saw is to have no effect.
            settings.terms.centre(path.columns, path.coef, fold.problem.design.means)
        found = self.errors_from_products(path, *fold.sides) if fold.sides else None
        return (
            self.paths.errors_on_rows(fold.problem, path, test)
            if found is None
            else found
        )
