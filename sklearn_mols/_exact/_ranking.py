"""Which subsets lead so far, and so how good a new one must be."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ._tolerances import TIE
from ._tree import grade

Entry = tuple[float, tuple[int, ...]]
# A limit that no RSS meets.
CLOSED = -1.0


class Ranking(ABC):
    """Ties go to the smaller subset, and then to the lowest columns."""

    def __init__(self, K: int, n_best: int, floor: float) -> None:
        self.K, self.n_best, self.floor = K, n_best, floor
        self.entries: list[Entry] = []
        # The highest RSS of interest at each size.
        self.limits = np.full(K + 1, np.inf)

    def add(self, entries: Iterable[Entry]) -> None:
        merged = {columns: (rss, columns) for rss, columns in [*self.entries, *entries]}
        leaders = self.leaders(sorted(merged.values(), key=self.key))
        if leaders != self.entries:
            self.entries = leaders
            limits = self.find_limits()
            self.limits = np.where(limits > 0, limits * (1 + 4 * TIE), CLOSED)

    def leaders(self, ordered: list[Entry]) -> list[Entry]:
        return ordered[: self.n_best]

    @abstractmethod
    def key(self, entry: Entry) -> tuple: ...

    @abstractmethod
    def find_limits(self) -> NDArray: ...

    def best_rss(self) -> float:
        return self.entries[0][0]


class LowestRss(Ranking):
    def key(self, entry: Entry) -> tuple:
        return grade(entry[0]), len(entry[1]), entry[1]

    def find_limits(self) -> NDArray:
        rss, columns = self.entries[-1]
        limits = np.full(
            self.K + 1, rss if len(self.entries) == self.n_best else np.inf
        )
        if limits[0] <= self.floor:
            limits[len(columns) + 1 :] = CLOSED
        return limits


class EverySize(Ranking):
    """The sizes end at the first that fits exactly."""

    def key(self, entry: Entry) -> tuple:
        return len(entry[1]), grade(entry[0]), entry[1]

    def leaders(self, ordered: list[Entry]) -> list[Entry]:
        leaders: list[Entry] = []
        for _, group in groupby(ordered, lambda entry: len(entry[1])):
            best = list(group)[: self.n_best]
            leaders += best
            if best[0][0] <= self.floor:
                break
        return leaders

    def find_limits(self) -> NDArray:
        limits = np.full(self.K + 1, np.inf)
        for size, group in groupby(self.entries, lambda entry: len(entry[1])):
            best = [rss for rss, _ in group]
            if len(best) == self.n_best:
                limits[size] = best[-1]
            if best[0] <= self.floor:
                limits[size + 1 :] = CLOSED
        return limits

    def best_rss(self) -> float:
        return min(rss for rss, _ in self.entries)


class LowestScore(Ranking):
    """`score(rss, size)` takes arrays, and rises with the RSS."""

    def __init__(self, K: int, n_best: int, floor: float, score: Callable) -> None:
        super().__init__(K, n_best, floor)
        self.score = score

    def key(self, entry: Entry) -> tuple:
        tied = np.exp(grade(entry[0]) * TIE)
        return float(self.score(tied, len(entry[1]))), len(entry[1]), entry[1]

    def find_limits(self) -> NDArray:
        if len(self.entries) < self.n_best:
            return np.full(self.K + 1, np.inf)
        worst, sizes = self.key(self.entries[-1])[0], np.arange(self.K + 1)
        # Bisect on the logarithm. No RSS is above 1.
        low, high = (np.full(len(sizes), np.log(end)) for end in (self.floor / 2, 2))
        for _ in range(44):
            middle = (low + high) / 2
            is_within = self.score(np.exp(middle), sizes) <= worst
            low, high = (
                np.where(is_within, middle, low),
                np.where(is_within, high, middle),
            )
        return np.where(np.exp(high) * (1 + 4 * TIE) < self.floor, CLOSED, np.exp(high))
