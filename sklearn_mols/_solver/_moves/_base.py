"""All that the search knows of a rule."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernel import Kernel
from ..._kernel._tolerances import LEAST_IMPROVEMENT
from .._serving import DataSource, columns_of
from .._settings import NO_COLUMNS, Settings

if TYPE_CHECKING:
    from ..._kernel._real import Progress

# The chosen columns or groups, in order of entry.
Choice = tuple[int, ...]


class Start(NamedTuple):
    """Where a restart begins: a choice, grown one at a time to a size, and pruned."""

    choice: Choice
    size: int


class ExitOrder(NamedTuple):
    """Members in the order that they leave, and how many have left after each exit."""

    order: list[int]
    ends: list[int]

    def left_of(self, pool: Choice, K: int) -> Choice:
        """What stays after the first exit that leaves at most K, or after the last."""
        ends = (
            self.ends[bisect_left(self.ends, len(pool) - K) :] or self.ends[-1:] or [0]
        )
        gone = set(self.order[: ends[0]])
        return tuple(member for member in pool if member not in gone)


@dataclass
class BestChoice:
    """The best choice that restarts have met so far."""

    loss: float
    choice: Choice


class Moves(ABC):
    """Holds one choice in a kernel, for one block of targets."""

    # The orders in which members may leave. Pruning keeps the best end of them.
    rules: tuple[str, ...] = ("loss",)

    def __init__(self, kernel: Kernel, source: DataSource, settings: Settings) -> None:
        self.kernel, self.source, self.settings = kernel, source, settings
        self.pursuit, self.pool = kernel.pursuit, kernel.pursuit.pool

    @property
    def forced(self) -> Choice:
        """What enters first, and never leaves."""
        return self.choice()[: self.pursuit.n_forced]

    def choice(self) -> Choice:
        return tuple(columns_of(self.pool).tolist())

    def choose(self, choice: Choice) -> None:
        if choice != self.choice():
            self.load(np.array(choice, np.intp))

    def begin(self, target: int) -> None:
        self.kernel.start(target, NO_COLUMNS)

    def loss(self) -> float:
        """What the search minimises, on the scale of the RSS."""
        return self.pool.rss

    def goal(self) -> float:
        """The loss that a new choice must get below."""
        return self.loss() - self.margin()

    def enter(self, L: int) -> bool:
        """Make the L best entries. Return False if nothing can help."""
        raise NotImplementedError

    def exits(self, rule: str, K: int, most: float = np.inf) -> ExitOrder:
        """The cheapest exits until K are left, while the RSS stays within `most`."""
        raise NotImplementedError

    def allowance(self) -> float:
        """The RSS up to which members leave even from a model that is small enough."""
        spends_tol = self.settings.L > 1 and self.settings.pruning != "magnitude"
        return self.pursuit.target.tol if spends_tol else -np.inf

    @abstractmethod
    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        """Make each exchange that may reach the goal, best first, and give its loss."""

    def neighbours(self, choice: Choice, count: int) -> list[Choice]:
        """The choices one exchange away that leave the lowest RSS, better or not."""
        raise NotImplementedError

    def starts(self, K: int, best: BestChoice) -> Iterator[Start | None]:
        """The rule's own starts. None is one that it has made already."""
        yield from ()

    def is_unbeatable(self) -> bool:
        """Whether restarts may end here."""
        return False

    def record(self, row: int, progress: "Progress") -> None:
        """Refit the choice, and write it into a row of the results."""
        # This drops only the columns whose coefficients are zero.
        self.kernel.prune(self.pool.size, 1)
        self.kernel.refit(row, progress)

    def fill(self, size: int, L: int) -> None:
        while len(self.choice()) < size and not self.is_enough(self.true_rss()):
            if not self.enter(min(L, size - len(self.choice()))):
                return

    def is_enough(self, rss: float) -> bool:
        return rss <= max(self.pursuit.target.tol, 0)

    def true_rss(self) -> float:
        return 0 if self.pursuit.accuracy.is_exact else max(self.pool.rss, 1e-300)

    def poll(self) -> None:
        self.source.monitor.poll(f"swapping, at {self.pool.rss:.4g} of the total RSS")

    def load(self, columns: NDArray) -> None:
        # Where only errors are wanted, the order of the columns does not matter.
        if not (self.settings.errors_only and self.kernel.revise(columns)):
            self.kernel.start(self.pursuit.target.index, columns)
        self.kernel.verify()

    def error(self) -> float:
        """How far rounding may have moved the RSS."""
        accuracy = self.pursuit.accuracy
        return (
            self.source.tolerances.noise
            * accuracy.amplification
            * accuracy.measured_rss
        )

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
