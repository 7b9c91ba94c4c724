"""The steps of one fit, for the searches that drive the kernel from Python."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._kernel import Kernel
from .._kernel._tolerances import LEAST_IMPROVEMENT
from ._settings import Settings
from ._source import Source

if TYPE_CHECKING:
    from .._kernel._real import Progress

# A regrown pool takes at least this L. With L=1 it could not grow past K.
REGROWTH_L = 3

# The chosen columns or groups, in order of entry.
Choice = tuple[int, ...]


class Steps(ABC):
    """Serves one block of targets."""

    def __init__(self, kernel: Kernel, source: Source, settings: Settings) -> None:
        self.kernel, self.source, self.settings = kernel, source, settings
        self.pursuit, self.pool = kernel.pursuit, kernel.pursuit.pool

    @abstractmethod
    def grow(self, target: int, K: int) -> "Progress": ...

    @abstractmethod
    def prune(self, K: int) -> None: ...

    @abstractmethod
    def refine(self, K: int) -> None: ...

    @abstractmethod
    def refit(self, row: int, progress: "Progress") -> None: ...

    @abstractmethod
    def choice(self) -> Choice:
        """What the last step left."""

    def neighbours(self, target: int, choice: Choice, count: int) -> list[Choice]:
        """The choices one exchange away that leave the lowest RSS, better or not."""
        raise NotImplementedError

    def load(self, columns: NDArray) -> None:
        self.kernel.start(self.pursuit.target.index, columns)
        self.kernel.verify()

    def error(self) -> float:
        """How far rounding may have moved the RSS."""
        watch = self.pursuit.watch
        return self.source.tolerances.noise * watch.amplification * watch.measured_rss

    def margin(self) -> float:
        """The least fall in the RSS that is not rounding."""
        return max(LEAST_IMPROVEMENT * abs(self.pool.rss), self.error())

    def negligible_gain(self) -> float:
        return self.source.tolerances.noise * self.error()

    def first_best(self, gains: NDArray) -> int:
        """The lowest position whose gain is tied with the largest."""
        best = gains.max()
        tie = min(self.source.tolerances.widest_tie * abs(best), self.margin())
        return int(np.argmax(gains >= best - tie))
