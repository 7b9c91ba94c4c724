"""Plain columns, any of which may enter and leave."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._settings import NO_COLUMNS
from ._base import BestChoice, Choice, Moves, Start
from ._exchange import nearest_exchanges
from ._reweight import rank_by_reweighting

# The most exchanges in one walk, and for how many of them a dropped column stays out.
WALK_LENGTH = 20
WALK_MEMORY = 10


class Exchange(NamedTuple):
    """The swap of the pool's column at `position` for another."""

    position: int
    column: int
    # How far it lowers the RSS.
    fall: float


class ColumnMoves(Moves):
    """Their entries and exits are the kernel's own."""

    # The latest target and its reweighted ranking, which serves every size.
    ranking = (-1, NO_COLUMNS)

    def is_unbeatable(self) -> bool:
        restarts, tol = self.settings.refine == "restart", self.pursuit.target.tol
        return self.pursuit.accuracy.is_exact or (restarts and self.pool.rss <= tol)

    def next_move(self, barred: Sequence[int]) -> Exchange | None:
        self.poll()
        tie = self.margin() / 2
        found = self.kernel.scorer().find_best(np.array(barred, np.intp), tie)
        return found and Exchange(*found)

    def make(self, move: Exchange) -> bool:
        """Make an exchange. Return False if the new column proves to be dependent."""
        size = self.pool.size
        self.kernel.exchange(move.position, np.array([move.column], np.intp))
        self.kernel.verify()
        return self.pool.size == size

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        before, barred = self.choice(), list[int]()
        while not self.is_unbeatable():
            move = self.next_move(barred)
            if move is None or move.fall <= self.margin():
                return
            if self.make(move):
                # If the best one's fall was rounding error, so is every other's.
                yield self.pool.rss
                return
            barred.append(move.column)
            self.choose(before)

    def neighbours(self, choice: Choice, count: int) -> list[Choice]:
        self.load(np.array(choice, np.intp))
        return nearest_exchanges(self.kernel, count, positive=False)

    def starts(self, K: int, best: BestChoice) -> Iterator[Start | None]:
        target = self.pursuit.target.index
        if self.ranking[0] != target:
            cache, correlations = self.pursuit.cache, self.source.correlations[target]
            ranking = rank_by_reweighting(self.source, cache, correlations)
            self.ranking = target, ranking[~np.isin(ranking, self.settings.forced)]
        # Dependent columns among them leave places to fill.
        yield Start((*self.forced, *self.ranking[1].tolist())[:K], K)
        while self.walk(best):
            loss = best.loss
            yield None
            if best.loss == loss:
                return

    def walk(self, best: BestChoice) -> bool:
        """Leave the best support by the least harmful exchanges, with no way back.

        Correlated columns often have to move together, and the first move is then
        uphill. Return whether the walk came upon a better support.
        """
        self.choose(best.choice)
        barred: list[int] = []
        for _ in range(WALK_LENGTH):
            move = self.next_move(barred[-WALK_MEMORY:])
            if move is None:
                break
            barred.append(self.pool.columns[move.position])
            if not self.make(move):
                break
            if self.pool.rss < best.loss - self.margin():
                return True
        return False
