"""Coefficients of at least 0, by the active set method of Lawson and Hanson."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._constrained import ConstrainedSteps
from ._exchange import Exchanges
from ._settings import NO_COLUMNS
from ._source import columns_of
from ._steps import Choice

if TYPE_CHECKING:
    from .._kernel._real import Progress

# One restart begins from the non-negative fit on up to this many times K columns.
WIDE_POOL = 10


class PositiveSteps(ConstrainedSteps):
    """Between steps, the pool's least-squares coefficients are all positive."""

    def coef(self) -> NDArray:
        return np.array(self.pool.coef)[0, : self.pool.size]

    def choice(self) -> Choice:
        return tuple(columns_of(self.pool).tolist())

    def choose(self, choice: Choice) -> None:
        if choice == self.choice():
            return self.kernel.verify()
        self.load(np.array(choice, np.intp))
        self.restore(np.zeros(self.pool.size))

    def remove(self, position: int) -> None:
        self.kernel.exchange(position, NO_COLUMNS)
        self.kernel.verify()

    def restore(self, feasible: NDArray) -> None:
        """Move from a feasible point towards the fit, and drop each column that
        blocks."""
        while (negative := np.flatnonzero((coef := self.coef()) <= 0)).size:
            gaps = feasible[negative] - coef[negative]
            steps = feasible[negative] / np.where(gaps > 0, gaps, 1)
            first = np.lexsort((coef[negative], steps))[0]
            feasible = np.maximum(feasible + steps[first] * (coef - feasible), 0)
            feasible = np.delete(feasible, negative[first])
            self.remove(negative[first])

    def take_round(self, L: int) -> bool:
        self.source.poll(self.pool.size)
        candidates, before, rss = self.pursuit.candidates, self.choice(), self.pool.rss
        gains = np.where(
            np.asarray(candidates.correlations)[0] > 0, candidates.gains, 0
        )
        feasible = self.coef()
        while self.pool.size < len(before) + L and gains.max() > self.negligible_gain():
            column = self.first_best(gains)
            gains[column] = 0
            self.kernel.admit(np.array([column], np.intp), 1)
        self.kernel.verify()
        self.restore(np.pad(feasible, (0, self.pool.size - len(before))))
        # Only a fall in the RSS rules out a cycle.
        if self.pool.rss < rss and set(self.choice()) != set(before):
            return True
        self.choose(before)
        return False

    def drop(self, by_loss: bool) -> None:
        k, coef = self.pool.size, self.coef()
        if by_loss:
            costs = coef**2 / (np.asarray(self.pool.inverse)[:k, :k] ** 2).sum(axis=0)
        elif self.settings.pruning == "magnitude":
            costs = coef * self.source.design.inverse_scales[columns_of(self.pool)]
        else:
            costs = coef
        self.remove(position := int(costs.argmin()))
        self.restore(np.delete(coef, position))

    def prune(self, K: int) -> None:
        pool, results = self.choice(), []
        rules = [False] if self.settings.pruning == "magnitude" else [True, False]
        for by_loss in rules if len(pool) > K else []:
            self.choose(pool)
            while self.pool.size > K:
                self.drop(by_loss)
            # More than one column may have left in the last drop.
            self.extend(K, 1)
            results.append((self.pool.rss, self.choice()))
        if results:
            self.choose(results[int(results[-1][0] < results[0][0] - self.margin())][1])
        tol = self.pursuit.target.tol
        while (
            self.settings.L > 1 and rules[0] and self.pool.size and self.pool.rss < tol
        ):
            before = self.choice()
            self.drop(by_loss=True)
            if self.pool.rss > tol:
                return self.choose(before)

    def swap(self, K: int) -> None:
        while self.pool.size and not self.pursuit.watch.is_exact and self.swap_once(K):
            pass

    def swap_once(self, K: int) -> bool:
        """Try the exchanges by their fall without the constraint, which bounds the true
        one."""
        exchanges = Exchanges(self.pursuit, self.source.tolerances, positive=True)
        falls = np.hstack([exchanges.falls(part) for part in exchanges.parts])
        before, goal = self.choice(), self.pool.rss - self.margin()
        positions, columns = np.nonzero(falls > self.margin())
        for i in np.argsort(-falls[positions, columns], kind="stable"):
            self.source.monitor.poll(f"swapping, at {goal:.4g} of the total RSS")
            self.choose((*np.delete(before, positions[i]).tolist(), int(columns[i])))
            self.extend(K, 1)
            if self.pool.rss < goal:
                return True
        self.choose(before)
        return False

    def starts(self, K: int) -> Iterator[None]:
        yield from super().starts(K)
        self.choose(())
        self.extend(WIDE_POOL * K, 1)
        self.prune(K)
        yield

    def refit(self, row: int, progress: "Progress") -> None:
        super().refit(row, progress)
        results = self.source.results
        # The refit is more accurate, and can turn a coefficient next to 0 negative.
        while (coef := results.coef[row, 0]).min(initial=0) < 0:
            columns = results.columns[row, : results.outcomes["size"][row]]
            self.choose(tuple(np.delete(columns, coef.argmin()).tolist()))
            coef[:] = 0
            super().refit(row, progress)
