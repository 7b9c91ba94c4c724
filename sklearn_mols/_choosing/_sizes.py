"""A search over sizes that widens until the best one is well inside it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._solver import Monitor, Settings
from ._folds import Folds

# The fast search starts with this many sizes, and tries each of the first few.
FAST_RANGE, EVERY_SIZE = 16, 10
# Later sizes are about 15% apart.
SIZES_PER_DOUBLING = 5
# A full search is long from this many multiplications: some ten seconds of one core.
LONG_SEARCH = 6e10


class Paths(ABC):
    """The models of every size for some settings, and a way to score them."""

    # The settings, whose K is the stated limit or None.
    grid: list[Settings]
    monitor: Monitor
    # The smallest size, and the largest that can differ from the rest.
    first: int
    most: int
    # With no stated limit, a full search starts with this many sizes.
    first_range: int
    # Errors that differ by less than this are rounding.
    floor = 0.0
    # Errors are in units of this squared, so that they stay in range.
    unit = 1.0
    # Whether folds may be shared between threads that nobody asked for.
    suits_threads = True
    # Whether a whole path is one call of the kernel.
    is_one_call = False

    @abstractmethod
    def split(self, folds: Folds) -> None:
        """Take the folds, before any is scored."""

    @abstractmethod
    def fold_errors(
        self, fold: int, grid: Sequence[Settings], sizes: Sequence[int]
    ) -> tuple[NDArray, bool]:
        """Held-out errors by setting and size, and whether they are to have a say."""

    @abstractmethod
    def work(self, settings: Settings, sizes: NDArray) -> NDArray:
        """Roughly the multiplications that each size adds to one path."""

    def in_own_units(self, errors: NDArray) -> NDArray:
        with np.errstate(over="ignore"):
            return errors * self.unit * self.unit


def thinned(sizes: range, first: int) -> list[int]:
    """The sizes that the fast search tries, of which the last is one."""
    steps = np.arange(SIZES_PER_DOUBLING * sizes[-1].bit_length()) / SIZES_PER_DOUBLING
    kept = np.r_[:EVERY_SIZE, np.rint(2**steps).astype(int) - 1] + max(first, 1)
    return sorted(size for size in {first, *kept.tolist(), sizes[-1]} if size in sizes)


class SizeSearch(ABC):
    n_folds = 1
    # Whether a stated limit may have hidden a better size.
    was_cut_off: bool

    def __init__(self, paths: Paths, first: int, most: int, limit: int | None) -> None:
        self.paths, self.first, self.most, self.limit = paths, first, most, limit
        self.is_fast = paths.grid[0].is_fast
        self.sizes: list[int] = []

    @abstractmethod
    def extend(self, sizes: list[int]) -> tuple[int, bool]:
        """Score the newest of `self.sizes`. Return the best size so far, and whether
        larger ones look promising."""

    @abstractmethod
    def choice(self) -> Settings:
        """The settings to fit all rows with."""

    def run(self, on_long: Callable[[int], None]) -> Settings:
        """`on_long` is told the size up to which a full search will be a long one."""
        first, limit, paths = self.first, self.limit, self.paths
        end = max(first, self.most if limit is None else limit)
        length = paths.first_range if limit is None else end + 1
        last = min(end, first + (FAST_RANGE if self.is_fast else length) - 1)
        new, work = range(first, last + 1), 0.0
        while True:
            sizes = thinned(new, first) if self.is_fast else list(new)
            for settings in () if self.is_fast else paths.grid:
                work += self.n_folds * paths.work(settings, np.array(sizes)).sum()
            if work > LONG_SEARCH:
                on_long(last)
            self.sizes += sizes
            best, is_promising = self.extend(sizes)
            if last == end or (limit is None and not is_promising):
                self.was_cut_off = best == last < self.most
                return self.choice()
            new = range(last + 1, (last := min(2 * last, end)) + 1)
