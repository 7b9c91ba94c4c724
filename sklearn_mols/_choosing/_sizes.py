"""A search over sizes that widens until the best one is well inside it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._records import Monitor, Settings
from ._folds import Folds


class Paths(ABC):
    """The models of every size for some settings, and a way to score them."""

    # The settings, whose K is the stated limit or None.
    grid: list[Settings]
    monitor: Monitor
    # The smallest size, and the largest that can differ from the rest.
    first: int
    most: int
    # With no stated limit, a search starts with this many sizes.
    first_range: int
    # Errors that differ by less than this are rounding.
    floor = 0.0
    # Errors are in units of this squared, so that they stay in range.
    unit = 1.0

    @abstractmethod
    def split(self, folds: Folds) -> None:
        """Take the folds, before any is scored."""

    @abstractmethod
    def fold_errors(self, fold: int, sizes: Sequence[int]) -> tuple[NDArray, bool]:
        """Held-out errors by setting and size, and whether they are to have a say."""

    def in_own_units(self, errors: NDArray) -> NDArray:
        with np.errstate(over="ignore"):
            return errors * self.unit * self.unit


class SizeSearch(ABC):
    # The sizes tried, and whether a stated limit may have hidden a better one.
    sizes: range
    was_cut_off: bool

    def __init__(self, paths: Paths, first: int, most: int, limit: int | None) -> None:
        self.paths, self.first, self.most, self.limit = paths, first, most, limit

    @abstractmethod
    def extend(self, sizes: range) -> tuple[int, bool]:
        """Try further sizes. Return the best so far, and whether the error is still on
        its way down."""

    @abstractmethod
    def choice(self) -> Settings:
        """The settings to fit all rows with."""

    def run(self) -> Settings:
        first, most, limit = self.first, self.most, self.limit
        last = min(most, first + self.paths.first_range - 1) if limit is None else limit
        best, is_falling = self.extend(range(first, (last := max(first, last)) + 1))
        while limit is None and last < most and (2 * best > last or is_falling):
            done, last = last, min(2 * last, most)
            best, is_falling = self.extend(range(done + 1, last + 1))
        self.sizes, self.was_cut_off = range(first, last + 1), best == last < most
        return self.choice()
