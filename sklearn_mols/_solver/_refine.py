"""Look for a better K columns than the ones that pruning left."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._exchange import Exchange, best_exchange
from ._reweight import rank_by_reweighting
from ._settings import NO_COLUMNS, Settings
from ._source import Source
from ._tolerances import LEAST_IMPROVEMENT

if TYPE_CHECKING:
    from ._real import Factor, Kernel

# A regrown pool takes at least this L. With L=1 it could not grow past K.
REGROWTH_L = 3
# The most exchanges in one walk, and for how many of them a dropped column stays out.
WALK_LENGTH = 20
WALK_MEMORY = 10


def columns_of(fit: "Factor") -> NDArray:
    return np.array(fit.columns)[: fit.size]


def load(kernel: "Kernel", columns: NDArray) -> None:
    kernel.restart(columns)
    kernel.verify()


def make(kernel: "Kernel", move: Exchange) -> bool:
    """Make an exchange. Return False if the new column turned out to be dependent."""
    size = kernel.pool.size
    kernel.exchange(move.position, np.array([move.column], np.intp))
    kernel.verify()
    return kernel.pool.size == size


def regrow(kernel: "Kernel", K: int, L: int) -> None:
    """Grow a pool from the kernel's columns, and keep what pruning leaves."""
    kernel.grow(K, L)
    kernel.prune(K, L)
    kernel.restart(columns_of(kernel.result()))


class Refiner:
    """Called by the kernel after pruning. It leaves its answer in the kernel."""

    def __init__(
        self, source: Source, settings: Settings, correlations: NDArray
    ) -> None:
        self.source, self.settings, self.correlations = source, settings, correlations
        # The latest target and its reweighted ranking, which serves every size.
        self.ranking = (-1, NO_COLUMNS)

    def __call__(self, kernel: "Kernel", K: int) -> None:
        L = self.settings.L
        fit = kernel.result()
        meets_tol = self.settings.refine == "restart" and fit.rss <= kernel.tol
        if meets_tol or kernel.n_forced == K:
            return
        kernel.restart(columns_of(fit))
        self.swap(kernel)
        if self.settings.refine == "restart":
            self.restart(kernel, K)
        kernel.prune(K, L)
        # Swaps can leave room to drop a column, and the drop can open new swaps.
        while kernel.result().size < kernel.pool.size and not kernel.is_optimal:
            kernel.restart(columns_of(kernel.result()))
            self.swap(kernel)
            kernel.prune(K, L)

    def margin(self, kernel: "Kernel") -> float:
        """The least fall in the RSS that is not rounding."""
        error = (
            self.source.tolerances.noise * kernel.amplification * kernel.measured_rss
        )
        return max(LEAST_IMPROVEMENT * abs(kernel.pool.rss), error)

    def is_done(self, kernel: "Kernel") -> bool:
        meets_tol = self.settings.refine == "restart" and kernel.pool.rss <= kernel.tol
        return kernel.is_exact or meets_tol

    def next_move(
        self, kernel: "Kernel", barred: Sequence[int] = ()
    ) -> Exchange | None:
        self.source.monitor.poll(f"swapping, at {kernel.pool.rss:.4g} of the total RSS")
        return best_exchange(
            kernel, self.source.tolerances, self.margin(kernel) / 2, barred
        )

    def swap(self, kernel: "Kernel") -> None:
        """Make the best exchange of one column for another, while one helps."""
        kernel.verify()
        barred: list[int] = []
        while not self.is_done(kernel):
            move = self.next_move(kernel, barred)
            if move is None or move.fall <= self.margin(kernel):
                return
            before, rss = columns_of(kernel.pool), kernel.pool.rss
            if not make(kernel, move):
                barred.append(move.column)
                load(kernel, before)
            elif kernel.pool.rss >= rss:
                # The predicted fall was rounding error.
                return load(kernel, before)
            else:
                barred.clear()

    def restart(self, kernel: "Kernel", K: int) -> None:
        """Swap from other starts too, and leave the best result in the kernel."""
        self.best, self.best_rss = columns_of(kernel.pool), kernel.pool.rss
        seen: set[frozenset] = set()
        for _ in self.starts(kernel, K):
            self.swap(kernel)
            while not self.is_done(kernel):
                support, rss = columns_of(kernel.pool), kernel.pool.rss
                if rss < self.best_rss - self.margin(kernel):
                    self.best, self.best_rss = support, rss
                if frozenset(support) in seen:
                    break
                seen.add(frozenset(support))
                regrow(kernel, K, max(self.settings.L, REGROWTH_L))
                self.swap(kernel)
                if kernel.pool.rss >= rss - self.margin(kernel):
                    break
            if self.is_done(kernel):
                return
        load(kernel, self.best)

    def starts(self, kernel: "Kernel", K: int) -> Iterator[None]:
        """Put each start into the kernel in turn. The first is there already."""
        yield
        kernel.restart(NO_COLUMNS)
        regrow(kernel, K, 1 if self.settings.L > 1 else REGROWTH_L)
        yield
        if self.ranking[0] != kernel.target:
            ranking = rank_by_reweighting(self.source, self.correlations[kernel.target])
            self.ranking = (
                kernel.target,
                ranking[~np.isin(ranking, self.settings.forced)],
            )
        kernel.restart(self.ranking[1][: K - kernel.n_forced])
        # Dependent columns among them leave places to fill.
        regrow(kernel, K, 1)
        yield
        while self.walk(kernel):
            best_rss = self.best_rss
            yield
            if self.best_rss == best_rss:
                return

    def walk(self, kernel: "Kernel") -> bool:
        """Leave the best support by the least harmful exchanges, with no way back.

        Correlated columns often have to move together, and the first move is then
        uphill. Return whether the walk came upon a better support.
        """
        load(kernel, self.best)
        barred: list[int] = []
        for _ in range(WALK_LENGTH):
            move = self.next_move(kernel, barred[-WALK_MEMORY:])
            if move is None:
                break
            barred.append(kernel.pool.columns[move.position])
            if not make(kernel, move):
                break
            if kernel.pool.rss < self.best_rss - self.margin(kernel):
                return True
        return False
