"""Look for a better K columns than the ones that pruning left."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._kernel import Factor
from ._exchange import Exchange, Exchanges, best_exchange, largest
from ._reweight import rank_by_reweighting
from ._settings import NO_COLUMNS
from ._source import columns_of
from ._steps import REGROWTH_L, Choice, Steps

if TYPE_CHECKING:
    from .._kernel._real import Progress

# The most exchanges in one walk, and for how many of them a dropped column stays out.
WALK_LENGTH = 20
WALK_MEMORY = 10


class Refiner(Steps):
    """The kernel's own steps, with swaps and restarts before the refit."""

    # The latest target and its reweighted ranking, which serves every size.
    ranking = (-1, NO_COLUMNS)

    def grow(self, target: int, K: int) -> "Progress":
        self.kernel.start(target, NO_COLUMNS)
        return self.kernel.grow(K, self.settings.L)

    def prune(self, K: int) -> None:
        self.support = self.kernel.prune(K, self.settings.L)

    def refit(self, row: int, progress: "Progress") -> None:
        self.kernel.refit(row, progress)

    def refine(self, K: int) -> None:
        kernel, L, support = self.kernel, self.settings.L, self.support
        if (
            kernel.pruner.is_optimal
            or self.meets_tol(support)
            or self.pursuit.n_forced == K
        ):
            return
        self.load(columns_of(support))
        self.swap()
        if self.settings.refine == "restart":
            self.restart(K)
        support = kernel.prune(K, L)
        # Swaps can leave room to drop a column, and the drop can open new swaps.
        while support.size < self.pool.size and not kernel.pruner.is_optimal:
            self.load(columns_of(support))
            self.swap()
            support = kernel.prune(K, L)

    def choice(self) -> Choice:
        return tuple(columns_of(self.kernel.pruner.result).tolist())

    def neighbours(self, target: int, choice: Choice, count: int) -> list[Choice]:
        self.kernel.start(target, np.array(choice, np.intp))
        self.kernel.verify()
        pool, first = columns_of(self.pool).tolist(), self.pursuit.n_forced
        if len(pool) == first:
            return []
        exchanges = Exchanges(self.pursuit, self.source.tolerances)
        falls = np.hstack([exchanges.falls(part) for part in exchanges.parts])
        found = [
            (*pool[: first + i], *pool[first + i + 1 :], j)
            for i, j in largest(falls, count)
        ]
        # The swaps' own end comes first, since it may be several exchanges away.
        self.swap()
        return [tuple(columns_of(self.pool).tolist()), *found]

    def make(self, move: Exchange) -> bool:
        """Make an exchange. Return False if the new column proves to be dependent."""
        size = self.pool.size
        self.kernel.exchange(move.position, np.array([move.column], np.intp))
        self.kernel.verify()
        return self.pool.size == size

    def regrow(self, K: int, L: int) -> None:
        """Grow a pool from the present columns, and keep what pruning leaves."""
        self.kernel.grow(K, L)
        self.load(columns_of(self.kernel.prune(K, L)))

    def meets_tol(self, fit: Factor) -> bool:
        return self.settings.refine == "restart" and fit.rss <= self.pursuit.target.tol

    def is_done(self) -> bool:
        return self.pursuit.watch.is_exact or self.meets_tol(self.pool)

    def next_move(self, barred: Sequence[int]) -> Exchange | None:
        self.source.monitor.poll(f"swapping, at {self.pool.rss:.4g} of the total RSS")
        return best_exchange(
            self.pursuit, self.source.tolerances, self.margin() / 2, barred
        )

    def swap(self) -> None:
        """Make the best exchange of one column for another, while one helps."""
        barred: list[int] = []
        while not self.is_done():
            move = self.next_move(barred)
            if move is None or move.fall <= self.margin():
                return
            before, rss = columns_of(self.pool), self.pool.rss
            if not self.make(move):
                barred.append(move.column)
                self.load(before)
            elif self.pool.rss >= rss:
                # The predicted fall was rounding error.
                return self.load(before)
            else:
                barred.clear()

    def restart(self, K: int) -> None:
        """Swap from other starts too, and leave the best result in the kernel."""
        self.best, self.best_rss = columns_of(self.pool), self.pool.rss
        seen: set[frozenset] = set()
        for _ in self.starts(K):
            self.swap()
            while not self.is_done():
                support, rss = columns_of(self.pool), self.pool.rss
                if rss < self.best_rss - self.margin():
                    self.best, self.best_rss = support, rss
                if frozenset(support) in seen:
                    break
                seen.add(frozenset(support))
                self.regrow(K, max(self.settings.L, REGROWTH_L))
                self.swap()
                if self.pool.rss >= rss - self.margin():
                    break
            if self.is_done():
                return
        self.load(self.best)

    def starts(self, K: int) -> Iterator[None]:
        """Put each start into the kernel in turn. The first is there already."""
        yield
        target = self.pursuit.target.index
        self.kernel.start(target, NO_COLUMNS)
        self.regrow(K, 1 if self.settings.L > 1 else REGROWTH_L)
        yield
        if self.ranking[0] != target:
            cache, correlations = self.pursuit.cache, self.source.correlations[target]
            ranking = rank_by_reweighting(self.source, cache, correlations)
            self.ranking = target, ranking[~np.isin(ranking, self.settings.forced)]
        self.kernel.start(target, self.ranking[1][: K - self.pursuit.n_forced])
        # Dependent columns among them leave places to fill.
        self.regrow(K, 1)
        yield
        while self.walk():
            best_rss = self.best_rss
            yield
            if self.best_rss == best_rss:
                return

    def walk(self) -> bool:
        """Leave the best support by the least harmful exchanges, with no way back.

        Correlated columns often have to move together, and the first move is then
        uphill. Return whether the walk came upon a better support.
        """
        self.load(self.best)
        barred: list[int] = []
        for _ in range(WALK_LENGTH):
            move = self.next_move(barred[-WALK_MEMORY:])
            if move is None:
                break
            barred.append(self.pool.columns[move.position])
            if not self.make(move):
                break
            if self.pool.rss < self.best_rss - self.margin():
                return True
        return False
