"""Look for a better K columns than the ones that pruning left."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._designs._base import slices, squares
from .._designs._limits import BLOCK
from ._reweight import rank_by_reweighting
from ._settings import NO_COLUMNS, Settings
from ._source import Source
from ._tolerances import LEAST_IMPROVEMENT

if TYPE_CHECKING:
    from ._real import Factor, Kernel

# A regrown pool takes at least this L. With L=1 it could not grow past K.
REGROWTH_L = 3


def columns_of(fit: "Factor") -> NDArray:
    return np.array(fit.columns)[: fit.size]


class Refiner:
    """Called by the kernel after pruning. It leaves its answer in the kernel."""

    def __init__(self, source: Source, settings: Settings, correlations: NDArray) -> None:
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

    def margin(self, kernel: "Kernel") -> float:
        """The least fall in the RSS that is not rounding."""
        error = self.source.tolerances.noise * kernel.amplification * kernel.measured_rss
        return max(LEAST_IMPROVEMENT * abs(kernel.pool.rss), error)

    def is_done(self, kernel: "Kernel") -> bool:
        meets_tol = self.settings.refine == "restart" and kernel.pool.rss <= kernel.tol
        return kernel.is_exact or meets_tol

    def swap(self, kernel: "Kernel") -> None:
        """Make the best exchange of one column for another, while one helps."""
        kernel.verify()
        while not self.is_done(kernel) and (move := self.best_exchange(kernel)):
            before, rss = columns_of(kernel.pool), kernel.pool.rss
            self.source.monitor.poll(f"swapping, RSS at {rss:.4g} of the total")
            kernel.exchange(move[0], np.array([move[1]], np.intp))
            kernel.verify()
            if kernel.pool.rss >= rss or kernel.pool.size < len(before):
                # The predicted gain was rounding error.
                kernel.restart(before)
                kernel.verify()
                return

    def best_exchange(self, kernel: "Kernel") -> tuple[int, int] | None:
        """The position to drop and the column to add, from the factorisation alone."""
        pool, first = kernel.pool, kernel.n_forced
        k, n = pool.size, self.source.design.n_features
        if k == first:
            return None
        # Dropping column i gives back one direction: row i of R⁻¹, normalised.
        directions = np.asarray(pool.inverse)[:k, first:k].T
        lengths = np.sqrt(squares(directions).sum(axis=1))
        directions = directions / lengths[:, None]
        shares = np.asarray(pool.coef)[:, first:k] / lengths
        losses = squares(shares).sum(axis=0)[:, None]

        projections = np.asarray(kernel.projections)[:k]
        correlations = np.asarray(kernel.residual_correlations)
        norms = np.asarray(kernel.projected_norms)
        # A closed column can enter only in place of one that it depends on.
        floor = min(self.source.tolerances.norm_trust * kernel.amplification, 0.5)
        floors = np.where(np.asarray(kernel.error_scales) > 0, 0, floor)
        floors[columns_of(pool)] = np.inf

        falls, positions = np.empty(n), np.empty(n, np.intp)
        for part in slices(n, BLOCK // (8 * k)):
            reach = directions @ projections[:, part]
            freed = squares(reach)
            gains = 2 * (reach.conj() * (shares.T @ correlations[:, part])).real
            gains += losses * freed + squares(correlations[:, part]).sum(axis=0)
            freed += norms[part]
            gains /= np.where(freed > floors[part], freed, np.inf)
            gains -= losses
            falls[part] = gains.max(axis=0)
            # Of tied positions the last goes, and of tied columns the lowest enters.
            tied = gains[::-1] >= falls[part] - self.margin(kernel) / 2
            positions[part] = k - 1 - tied.argmax(axis=0)
        if falls.max() <= self.margin(kernel):
            return None
        column = int((falls >= falls.max() - self.margin(kernel) / 2).argmax())
        return int(positions[column]), column

    def restart(self, kernel: "Kernel", K: int) -> None:
        """Swap from other starts too, and leave the best result in the kernel."""
        best, best_rss = columns_of(kernel.pool), kernel.pool.rss
        seen: set[frozenset] = set()
        for _ in self.starts(kernel, K):
            self.swap(kernel)
            while True:
                if self.is_done(kernel):
                    return
                support, rss = columns_of(kernel.pool), kernel.pool.rss
                if rss < best_rss - self.margin(kernel):
                    best, best_rss = support, rss
                if frozenset(support) in seen:
                    break
                seen.add(frozenset(support))
                self.regrow(kernel, K, max(self.settings.L, REGROWTH_L))
                self.swap(kernel)
                if kernel.pool.rss >= rss - self.margin(kernel):
                    break
        kernel.restart(best)
        kernel.verify()

    def regrow(self, kernel: "Kernel", K: int, L: int) -> None:
        """Grow a pool from the kernel's columns, and keep what pruning leaves."""
        kernel.grow(K, L)
        kernel.prune(K, L)
        kernel.restart(columns_of(kernel.result()))

    def starts(self, kernel: "Kernel", K: int) -> Iterator[None]:
        """Put each start into the kernel in turn. The first is there already."""
        yield
        kernel.restart(NO_COLUMNS)
        self.regrow(kernel, K, 1 if self.settings.L > 1 else REGROWTH_L)
        yield
        if self.ranking[0] != kernel.target:
            ranking = rank_by_reweighting(self.source, self.correlations[kernel.target])
            self.ranking = (kernel.target, ranking[~np.isin(ranking, self.settings.forced)])
        kernel.restart(self.ranking[1][: K - kernel.n_forced])
        # Dependent columns among them leave places to fill.
        self.regrow(kernel, K, 1)
        yield
