"""Which subsets lead so far, and so how good a new one must be."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._tolerances import TIE

# A limit that no RSS meets.
CLOSED = -1.0


class Subsets(NamedTuple):
    """Some subsets of one size. Each row of `columns` ascends."""

    rss: NDArray
    ranks: NDArray
    columns: NDArray

    @classmethod
    def of_one(cls, subset: Iterable[int], rss: float, rank: int) -> "Subsets":
        columns = np.array([sorted(subset)], np.intp)
        return cls(np.array([rss]), np.array([rank]), columns)


def grades(rss: NDArray) -> NDArray:
    """Numbers that rise with the RSS, and are the same for two that are tied."""
    return np.rint(np.log(rss) / TIE)


def in_order(known: Subsets, new: Subsets, keys_of: Callable) -> Subsets:
    """The distinct subsets, best first. Ties go to the lowest columns."""
    if len(known.rss) == 1 and known.columns.tolist() == new.columns.tolist():
        # Mostly the search only confirms a start.
        return known
    rss, ranks, columns = map(np.concatenate, zip(known, new, strict=True))
    # As big-endian bytes, rows sort as tuples would.
    keys = np.c_[columns, np.zeros(len(rss), np.intp)].astype(">u2", order="C")
    order = np.unique(keys.view(f"S{2 * keys.shape[1]}"), return_index=True)[1]
    keys = keys_of(rss[order], columns.shape[1], ranks[order])
    order = order[np.argsort(keys, kind="stable")]
    return Subsets(rss[order], ranks[order], columns[order].astype(np.int16))


class Ranking(ABC):
    """Ties go to the smaller subset, and then to the lowest columns."""

    def __init__(self, K: int, n_best: int, floor: float) -> None:
        self.K, self.n_best, self.floor = K, n_best, floor
        self.by_size: dict[int, Subsets] = {}
        # The leaders' RSS and sizes, by size. `order` puts them best first.
        self.rss = np.empty(0)
        self.sizes = np.empty(0, int)
        self.order = np.empty(0, int)
        self.ranks = self.sizes
        # The highest RSS of interest, by the excess of rank over size and by size.
        self.limits = np.full((1, K + 1), np.inf)

    def add(self, found: Iterable[Subsets]) -> None:
        found = [each for each in found if len(each.rss)]
        if not found:
            return
        for new in found:
            size = new.columns.shape[1]
            self.by_size[size] = in_order(self.by_size.get(size, new), new, self.within)
        self.keep(dict.fromkeys(self.by_size, self.n_best))
        self.keep(self.places())
        self.order = np.argsort(self.keys(), kind="stable")
        limits = np.atleast_2d(self.find_limits())
        self.limits = np.where(limits > 0, limits * (1 + 4 * TIE), CLOSED)

    def keep(self, places: dict[int, int]) -> None:
        self.by_size = {
            size: Subsets(*(field[:count] for field in self.by_size[size]))
            for size, count in sorted(places.items())
        }
        parts = [each.rss for each in self.by_size.values()]
        self.rss = np.concatenate(parts)
        self.ranks = np.concatenate([each.ranks for each in self.by_size.values()])
        self.sizes = np.repeat(list(self.by_size), list(map(len, parts)))

    def places(self) -> dict[int, int]:
        """How many of each size are among the leaders."""
        leaders = np.argsort(self.keys(), kind="stable")[: self.n_best]
        sizes, counts = np.unique(self.sizes[leaders], return_counts=True)
        return dict(zip(sizes.tolist(), counts.tolist(), strict=True))

    def within(self, rss: NDArray, sizes: Any, ranks: NDArray) -> NDArray:
        """What subsets of one size are ordered by."""
        return grades(rss)

    def members(self) -> NDArray:
        """The groups in any leader."""
        return np.unique(
            np.concatenate([each.columns.ravel() for each in self.by_size.values()])
        )

    @abstractmethod
    def keys(self) -> NDArray:
        """What the leaders are ordered by."""

    @abstractmethod
    def find_limits(self) -> NDArray: ...

    def best_rss(self) -> float:
        return self.rss[self.order[0]]

    def gap(self, bound: float) -> float:
        """The fraction by which an RSS of at least `bound` may lie below the best."""
        return max(1 - max(bound, self.floor) / self.best_rss(), 0.0)

    def tuples(self, labels: NDArray) -> NDArray:
        """The leaders, best first, each as a tuple of its columns' labels."""
        found: list[tuple] = []
        for each in self.by_size.values():
            found += map(tuple, labels[each.columns].tolist())
        return np.fromiter(found, object, len(found))[self.order]


class LowestRss(Ranking):
    """The subsets of up to K members that have the lowest RSS."""

    def keys(self) -> NDArray:
        return grades(self.rss)

    def find_limits(self) -> NDArray:
        last = self.order[-1]
        is_full = len(self.rss) == self.n_best
        limits = np.full(self.K + 1, self.rss[last] if is_full else np.inf)
        if limits[0] <= self.floor:
            limits[self.sizes[last] + 1 :] = CLOSED
        return limits


class EverySize(Ranking):
    """The sizes end at the first that fits exactly."""

    def keys(self) -> NDArray:
        return self.sizes

    def last_size(self) -> int:
        return self.sizes[self.rss <= self.floor].min(initial=self.K)

    def places(self) -> dict[int, int]:
        last = self.last_size()
        return {size: self.n_best for size in self.by_size if size <= last}

    def find_limits(self) -> NDArray:
        limits = np.full(self.K + 1, np.inf)
        for size, each in self.by_size.items():
            if len(each.rss) == self.n_best:
                limits[size] = each.rss[-1]
        limits[self.last_size() + 1 :] = CLOSED
        return limits

    def best_rss(self) -> float:
        return self.rss.min()


class LowestScore(Ranking):
    """`score(rss, size, rank)` takes arrays, and rises with the RSS and the rank. No
    rank exceeds its size by more than `most_extra`."""

    def __init__(
        self, K: int, n_best: int, floor: float, score: Callable, most_extra: int
    ) -> None:
        super().__init__(K, n_best, floor)
        self.extras = np.arange(most_extra + 1)[:, None]
        self.limits = np.full((most_extra + 1, K + 1), np.inf)
        # The last of the leaders' score, and the limits that it gave.
        self.score, self.worst, self.bisected = score, np.nan, self.limits

    def within(self, rss: NDArray, sizes: Any, ranks: NDArray) -> NDArray:
        return self.score(np.exp(grades(rss) * TIE), sizes, ranks)

    def keys(self) -> NDArray:
        return self.within(self.rss, self.sizes, self.ranks)

    def find_limits(self) -> NDArray:
        if len(self.rss) < self.n_best:
            return np.full(self.limits.shape, np.inf)
        worst, sizes = self.keys().max(), np.arange(self.K + 1)
        if worst == self.worst:
            return self.bisected
        # Bisect on the logarithm. No RSS is above 1.
        low, high = (
            np.full(self.limits.shape, np.log(end)) for end in (self.floor / 2, 2)
        )
        for _ in range(44):
            middle = (low + high) / 2
            is_within = self.score(np.exp(middle), sizes, sizes + self.extras) <= worst
            low = np.where(is_within, middle, low)
            high = np.where(is_within, high, middle)
        limits = np.exp(high)
        self.worst = worst
        self.bisected = np.where(limits * (1 + 4 * TIE) < self.floor, CLOSED, limits)
        return self.bisected
