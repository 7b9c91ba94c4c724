"""Table I under a rule for what may enter and leave."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import chain
from math import inf
from typing import TYPE_CHECKING

from ._settings import NO_COLUMNS
from ._steps import REGROWTH_L, Choice, Steps

if TYPE_CHECKING:
    from .._kernel._real import Progress


class ConstrainedSteps(Steps):
    # The target and L of the latest growth, and the choice after each of its rounds.
    history: tuple[tuple[int, int], list[tuple[Choice, float]]] = ((-1, 0), [])
    # What enters first, and never leaves.
    forced: Choice = ()

    @abstractmethod
    def choose(self, choice: Choice) -> None:
        """Put a choice into the kernel."""

    @abstractmethod
    def take_round(self, L: int) -> bool:
        """Add up to L. Return False if nothing can help."""

    @abstractmethod
    def swap(self, K: int) -> None:
        """Exchange one for another, for as long as that lowers the loss."""

    def loss(self) -> float:
        """What the search minimises, on the scale of the RSS."""
        return self.pool.rss

    def is_done(self, rss: float) -> bool:
        return rss <= max(self.pursuit.target.tol, 0)

    def true_rss(self) -> float:
        return 0 if self.pursuit.watch.is_exact else max(self.pool.rss, 1e-300)

    def grow(self, target: int, K: int) -> "Progress":
        free = K - len(self.forced)
        L = min(self.settings.L, free)
        if self.history[0] != (target, L):
            self.kernel.start(target, NO_COLUMNS)
            self.choose(self.forced)
            self.history = (target, L), [(self.choice(), self.true_rss())]
        # The sizes of a path pass through the same pools.
        rounds, n_rounds = self.history[1], 0
        while True:
            choice, rss = rounds[n_rounds]
            is_full = len(choice) >= len(self.forced) + L * free
            if is_full or self.is_done(rss) or n_rounds == self.settings.max_iter:
                break
            if n_rounds + 1 == len(rounds):
                self.choose(choice)
                if not self.take_round(L):
                    break
                rounds.append((self.choice(), self.true_rss()))
            n_rounds += 1
        self.choose(choice)
        is_short = n_rounds == self.settings.max_iter and len(choice) < K
        return {"n_rounds": n_rounds, "cut_short": is_short and not self.is_done(rss)}

    def extend(self, size: int, L: int) -> None:
        while len(self.choice()) < size and not self.is_done(self.true_rss()):
            if not self.take_round(min(L, size - len(self.choice()))):
                return

    def regrow(self, K: int, L: int) -> None:
        self.extend(L * K, L)
        self.prune(K)

    def starts(self, K: int) -> Iterator[None]:
        """Put each further start of `refine="restart"` into the kernel in turn."""
        self.choose(self.forced)
        self.regrow(K, 1 if self.settings.L > 1 else REGROWTH_L)
        yield

    def refine(self, K: int) -> None:
        if self.settings.refine is None:
            return
        self.swap(K)
        if self.settings.refine == "restart":
            best = self.loss(), self.choice()
            for _ in chain([None], self.starts(K)):
                before = inf
                self.swap(K)
                while self.loss() < before - self.margin():
                    before = self.loss()
                    if before < best[0] - self.margin():
                        best = before, self.choice()
                    self.regrow(K, max(self.settings.L, REGROWTH_L))
                    self.swap(K)
            self.choose(best[1])
        # Swaps can leave room within tol to drop more, and that can open new swaps.
        while self.settings.tol is not None:
            size = len(self.choice())
            self.prune(size)
            if len(self.choice()) == size:
                return
            self.swap(len(self.choice()))

    def refit(self, row: int, progress: "Progress") -> None:
        # This drops only the columns whose coefficients are zero.
        self.kernel.prune(self.pool.size, 1)
        self.kernel.refit(row, progress)
