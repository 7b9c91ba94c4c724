"""Coefficients of at least 0, by the active set method of Lawson and Hanson."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._kernel import Kernel
from .._serving import DataSource
from .._settings import NO_COLUMNS, Settings
from ._base import BestChoice, Choice, ExitOrder, Moves, Start
from ._exchange import nearest_exchanges

if TYPE_CHECKING:
    from ..._kernel._real import Progress

# One restart begins from the non-negative fit on up to this many times K columns.
WIDE_POOL = 10


class SignMoves(Moves):
    """Between moves, every least-squares coefficient is positive, or is forced."""

    def __init__(self, kernel: Kernel, source: DataSource, settings: Settings) -> None:
        super().__init__(kernel, source, settings)
        by_magnitude = settings.pruning == "magnitude"
        self.rules = ("magnitude",) if by_magnitude else ("loss", "size")

    def coef(self) -> NDArray:
        """Those of the unforced columns."""
        return np.array(self.pool.coef)[0, self.pursuit.n_forced : self.pool.size]

    def choose(self, choice: Choice) -> None:
        if choice == self.choice():
            return self.kernel.verify()
        self.load(np.array(choice, np.intp))
        self.restore(np.zeros_like(self.coef()))

    def remove(self, position: int) -> None:
        self.kernel.exchange(self.pursuit.n_forced + position, NO_COLUMNS)
        self.kernel.verify()

    def restore(self, feasible: NDArray) -> None:
        """Move from a feasible point towards the fit, dropping columns that block."""
        while (negative := np.flatnonzero((coef := self.coef()) <= 0)).size:
            gaps = feasible[negative] - coef[negative]
            steps = feasible[negative] / np.where(gaps > 0, gaps, 1)
            first = np.lexsort((coef[negative], steps))[0]
            feasible = np.maximum(feasible + steps[first] * (coef - feasible), 0)
            feasible = np.delete(feasible, negative[first])
            self.remove(negative[first])

    def enter(self, L: int) -> bool:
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

    def exits(self, rule: str, K: int, most: float = np.inf) -> ExitOrder:
        if not self.pool.size:
            return ExitOrder([], [])
        scales = self.source.design.scales if rule == "magnitude" else None
        budget = most - self.pool.rss
        return ExitOrder(*self.kernel.sign_exits(rule == "loss", scales, K, budget))

    def neighbours(self, choice: Choice, count: int) -> list[Choice]:
        self.choose(choice)
        return nearest_exchanges(self.kernel, count, positive=True)

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        """By their fall without the constraint, which bounds the true one."""
        before, first = self.choice(), self.pursuit.n_forced
        if len(before) == first or self.pursuit.accuracy.is_exact:
            return
        falls = self.kernel.scorer().all_falls(True)
        positions, columns = np.nonzero(falls > self.margin())
        for i in np.argsort(-falls[positions, columns], kind="stable"):
            self.poll()
            rest = np.delete(before, first + positions[i]).tolist()
            self.choose((*rest, int(columns[i])))
            self.fill(K, 1)
            yield self.pool.rss

    def starts(self, K: int, best: BestChoice) -> Iterator[Start]:
        yield Start(self.forced, WIDE_POOL * K)

    def record(self, row: int, progress: "Progress") -> None:
        super().record(row, progress)
        results, first = self.source.results, self.pursuit.n_forced
        # The refit is more accurate, and can turn a coefficient next to 0 negative.
        while (coef := results.coef[row, 0, first:]).min(initial=0) < 0:
            columns = results.columns[row, : results.outcomes["size"][row]]
            self.choose(tuple(np.delete(columns, first + coef.argmin()).tolist()))
            coef[:] = 0
            super().record(row, progress)
