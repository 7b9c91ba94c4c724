"""Some of a table's groups, reduced by QR to no more rows than they have columns."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtpqrt

from .._designs import Data, Problem, epsilon, triangle_of
from .._passes import slices
from .._solver import NO_COLUMNS, Settings, Solutions
from ._choices import CandidateGroups, greedy_paths
from ._tolerances import factor_error
from ._tree import Tree

# Up to this many columns, all work on the whole table is quick.
FEW_COLUMNS = 400
# Beyond, a block of rows takes about this many multiplications: a tenth of a second.
BLOCK_WORK = 2e9

Blocks = Iterator[NDArray]


class TreeColumns(NamedTuple):
    """What a tree is built on."""

    # A row for each unit-norm column, and then the target.
    vectors: NDArray
    # How far rounding may have moved each column.
    rounding_errors: NDArray
    # Each column's group, where each group's columns begin, and whether a column counts
    # in a rank. Under a penalty, those that only the penalty sets apart do not.
    owners: NDArray
    starts: NDArray
    is_counted: NDArray


def in_parts(block: NDArray, poll: Callable[[], None]) -> Blocks:
    for rows in slices(len(block), max(int(BLOCK_WORK / block.shape[1] ** 2), 32)):
        poll()
        yield np.ascontiguousarray(block[rows])


def target_of(problem: Problem) -> NDArray:
    y = problem.targets.block(problem.design, slice(1))[1]
    assert y is not None
    return y.T


def row_blocks(problem: Problem, J: NDArray, poll: Callable[[], None]) -> Blocks:
    """Those of the unit-norm columns J and the target."""
    design, y = problem.design, target_of(problem)
    for rows, block in design.column_blocks(J):
        yield from in_parts(np.hstack([design.store.collect(block), y[rows]]), poll)


def absorbed(R: NDArray, blocks: Blocks) -> NDArray:
    """A square triangle, once more rows have been rotated into it."""
    for block in blocks:
        R = dtpqrt(0, min(32, len(R)), R, block, overwrite_a=True)[0]
    return R


def exact_floor(problem: Problem) -> float:
    """The RSS of an exact fit, which the rounding of X and y alone leaves."""
    error = max(factor_error(problem.design.n_samples), epsilon(problem.design.dtype))
    return float(problem.targets.resolution[0] + 4 * error) ** 2


class ReducedTable:
    """The groups' columns and the target at unit norm, with the table's own RSS."""

    def __init__(
        self, choices: CandidateGroups, groups: NDArray, poll: Callable[[], None]
    ) -> None:
        self.problem, design = choices.problem, choices.problem.design
        self.choices = choices
        self.groups = groups
        self.floor = exact_floor(self.problem)
        J = choices.columns_in(groups)
        R, alphas = self.triangle(J, poll), choices.alphas[J]
        rounding_errors = design.resolution[J] + factor_error(design.n_samples)
        owners = groups.repeat(choices.sizes[groups])
        self.take(R, rounding_errors, owners, np.ones(len(J), bool))
        is_counted = choices.sizes[owners] == 1
        if not is_counted.all():
            tree = self.new_tree(NO_COLUMNS, 0, 1)
            for group in groups[choices.sizes[groups] > 1]:
                is_counted[tree.independent([group])] = True
        if alphas.any():
            R = self.penalised(R, alphas, poll)
        # Without a penalty, a column that its own group spans is of no use.
        kept = np.flatnonzero(is_counted | (alphas > 0))
        R = R if len(kept) == len(J) else R[:, [*kept, -1]]
        self.take(R, rounding_errors[kept], owners[kept], is_counted[kept])
        self.usable = J[kept]
        self.scales = (design.scales[J] * np.sqrt(1 + alphas))[kept]

    def triangle(self, J: NDArray, poll: Callable[[], None]) -> NDArray:
        design, width = self.problem.design, len(J) + 1
        if len(J) <= FEW_COLUMNS:
            return triangle_of(design, J, target_of(self.problem), poll)
        blocks = row_blocks(self.problem, J, poll)
        if design.n_samples <= width:
            return np.concatenate(list(blocks))
        return absorbed(np.zeros((width, width), order="F"), blocks)

    @staticmethod
    def penalised(R: NDArray, alphas: NDArray, poll: Callable[[], None]) -> NDArray:
        penalty = np.diag(np.sqrt(np.r_[alphas, 0])).T
        R = absorbed(penalty, in_parts(R, poll))
        R[:, :-1] /= np.sqrt(1 + alphas)
        return R

    def take(
        self, R: NDArray, rounding_errors: NDArray, owners: NDArray, is_counted: NDArray
    ) -> None:
        vectors = np.ascontiguousarray(R.T) if len(R) else np.zeros((R.shape[1], 1))
        starts = np.searchsorted(owners, range(len(self.choices.labels) + 1))
        self.columns = TreeColumns(
            vectors,
            rounding_errors,
            owners.astype(np.intp),
            starts,
            is_counted.astype(np.intp),
        )

    def new_tree(self, forced: NDArray, K: int, n_best: int) -> Tree:
        return Tree(self.columns, forced, min(K, len(self.groups)), n_best, self.floor)

    def greedy(
        self, sizes: range, forced: NDArray, refine: str | None, deadline: float
    ) -> list[tuple]:
        """The subsets that the greedy search finds."""
        vectors, rounding_errors, owners, *_ = self.columns
        if self.choices.settings.groups is not None or not len(owners):
            # Groups are judged by the table's own number of rows.
            return self.choices.greedy(sizes, forced, refine, deadline)
        settings = Settings(
            None, L=3, refine=refine, forced=np.searchsorted(owners, forced)
        )
        with Data(
            vectors[:-1].T, vectors[-1], X_rounding=rounding_errors
        ).problem() as problem:
            found = greedy_paths(problem, settings, sizes, deadline)
        return [tuple(sorted(owners[each].tolist())) for each in found]

    def model(self, groups: Sequence[int]) -> Solutions:
        """The fit on some groups, in the table's own units."""
        design, targets = self.problem
        chosen = self.new_tree(NO_COLUMNS, 0, 1).independent(groups)
        R = np.asarray(np.linalg.qr(self.columns.vectors[[*chosen, -1]].T, mode="r"))
        coef = np.linalg.solve(R[: len(chosen), :-1], R[: len(chosen), -1])
        coef *= targets.scales[0] / self.scales[chosen]
        sizes, none = np.array([len(chosen)]), np.zeros(1, np.intp)
        J = self.usable[chosen]
        return Solutions(
            design.n_features,
            J[None],
            coef[None],
            sizes,
            None,
            none,
            none,
            sizes,
            sizes,
        )
