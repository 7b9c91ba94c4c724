"""Groups in which some columns may not have a coefficient below 0."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from ..._kernel import Kernel
from ..._passes import interruptibly
from .._serving import DataSource, GroupTable, columns_of
from .._settings import Settings
from ._base import Choice, ExitOrder
from ._groups import GroupMoves

if TYPE_CHECKING:
    from ..._kernel._real import Progress


def feasible_gains(
    grams: NDArray, products: NDArray, is_bound: NDArray, least_norm: float
) -> tuple[NDArray, NDArray]:
    """For a stack of groups, what each explains and its rank, once the bound columns
    that come out negative are left out. With one bound column that is the best gain,
    and with several it can be less."""
    is_kept = np.ones(products.shape, bool)
    least = least_norm * products.shape[1] ** 0.5
    while True:
        kept = grams * is_kept[:, :, None] * is_kept[:, None]
        values, vectors = interruptibly(np.linalg.eigh, kept)
        along = np.einsum("gij,gi->gj", vectors, products * is_kept)
        scaled = along / np.where(values > least, values, np.inf)
        coef = np.einsum("gij,gj->gi", vectors, scaled)
        if not (is_negative := is_kept & is_bound & (coef < 0)).any():
            break
        is_kept &= ~is_negative
    # A group can always gain as much as its best single column.
    norms = np.einsum("gii->gi", grams)
    may_enter = (norms > least) & ((products > 0) | ~is_bound)
    singles = (products**2 / np.where(may_enter, norms, np.inf)).max(axis=1)
    gains, ranks = (along * scaled).sum(axis=1), (values > least).sum(axis=1)
    return np.maximum(gains, singles), np.maximum(ranks, 1)


class SignedGroupMoves(GroupMoves):
    """Between moves, the pool's fit is the constrained optimum on the chosen groups.

    A bound column whose coefficient is 0 there is held out of the pool. A group with
    all its columns held gives up its place, unless it is forced.
    """

    def __init__(
        self, kernel: Kernel, source: DataSource, settings: Settings, table: GroupTable
    ) -> None:
        super().__init__(kernel, source, settings, table)
        self.is_held = np.zeros(len(table.is_bound), bool)

    def columns_in(self, choice: Choice) -> NDArray:
        columns = super().columns_in(choice)
        return columns[~self.is_held[columns]]

    def choose(self, choice: Choice) -> None:
        if choice != self.chosen or not self.pool.size:
            self.is_held[:] = False
            super().choose(choice)
            self.settle()

    def negative_columns(self) -> NDArray:
        columns = columns_of(self.pool)
        coef = np.asarray(self.pool.coef)[0, : len(columns)]
        return columns[self.table.is_bound[columns] & (coef <= 0)]

    def would_enter(self, columns: NDArray) -> NDArray:
        """Which of some columns would lower the RSS with a positive coefficient."""
        candidates = self.pursuit.candidates
        is_positive = np.asarray(candidates.correlations)[0, columns] > 0
        return is_positive & (
            np.asarray(candidates.gains)[columns] > self.negligible_gain()
        )

    def settle(self) -> None:
        self.kernel.verify()
        held = np.flatnonzero(self.is_held)
        if len(self.negative_columns()) or self.would_enter(held).any():
            self.is_held[:] = False
            self.hold(self.zero_at_optimum())

    def zero_at_optimum(self) -> NDArray:
        """The chosen groups' bound columns that the constrained fit does not use."""
        columns, is_bound = self.columns_in(self.chosen), self.table.is_bound
        free, bound = columns[~is_bound[columns]], columns[is_bound[columns]]
        # With the free columns first, the factor's last rows involve only the others.
        self.kernel.start(self.pursuit.target.index, np.r_[free, bound])
        self.kernel.verify()
        pool = columns_of(self.pool)
        last = slice(np.count_nonzero(~is_bound[pool]), len(pool))
        if last.start == last.stop:
            return bound
        factor = np.asarray(self.pursuit.candidates.projections)[last, bound]
        factor[:, np.isin(bound, pool)] = np.asarray(self.pool.triangle)[last, last].T
        # A column that the free ones span has only rounding left.
        factor[:, (factor**2).sum(axis=0) < self.least_norm()] = 0
        wanted = np.array(self.pool.coordinates)[0, last]
        return bound[nnls(factor, wanted, maxiter=30 * len(bound))[0] <= 0]

    def hold(self, columns: NDArray) -> None:
        """Fit without some columns, and any that rounding then makes negative."""
        while True:
            self.is_held[columns] = True
            self.load(self.columns_in(self.chosen))
            if not len(columns := self.negative_columns()[:1]):
                break
        for group in self.chosen[len(self.forced) :]:
            if self.is_held[members := self.table.members[group]].all():
                self.is_held[members] = False
                self.chosen = tuple(each for each in self.chosen if each != group)

    def gains(self) -> tuple[NDArray, NDArray]:
        (gains, ranks), table = super().gains(), self.table
        numbers, columns = table.singles
        gains[numbers[table.is_bound[columns] & ~self.would_enter(columns)]] = 0
        correlations = np.asarray(self.pursuit.candidates.correlations)[0]
        for numbers, J, _, residuals in self.residual_grams.stacks:
            which = (gains[numbers] > 0) & table.is_bound[J].any(axis=1)
            if which.any():
                groups, columns = numbers[which], J[which]
                gains[groups], own_ranks = feasible_gains(
                    residuals[which],
                    correlations[columns],
                    table.is_bound[columns],
                    self.least_norm(),
                )
                ranks[groups] = own_ranks + table.hidden[groups]
        return gains, ranks

    def enter(self, L: int) -> bool:
        before, rss = self.chosen, self.pool.rss
        super().enter(L)
        # An entry can push others out, and only a fall in the RSS rules out a cycle.
        if self.pool.rss < rss and set(self.chosen) != set(before):
            return True
        self.choose(before)
        return False

    def exits(self, rule: str, K: int, most: float = np.inf) -> ExitOrder:
        """One at a time, since each exit changes which columns are held."""
        found = ExitOrder([], [])
        while len(before := self.chosen) > K:
            leaving = super().exits(rule, len(before) - 1, most).order
            self.choose(tuple(group for group in before if group not in leaving))
            if not leaving or self.pool.rss > most:
                break
            found.order.extend(group for group in before if group not in self.chosen)
            found.ends.append(len(found.order))
        return found

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        for _ in super().exchanges(K, goal):
            self.fill(K, 1)
            yield self.loss()

    def record(self, row: int, progress: "Progress") -> None:
        results = self.source.results
        while True:
            results.coef[row] = 0
            super().record(row, progress)
            # The refit is more accurate, and can turn a coefficient next to 0 negative.
            is_bound = self.table.is_bound[results.columns[row]]
            negative = results.columns[row, is_bound & (results.coef[row, 0] < 0)]
            if not len(negative):
                return
            self.hold(negative)
