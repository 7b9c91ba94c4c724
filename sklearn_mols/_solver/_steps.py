"""Table I and its refinements. What may enter and leave is up to the moves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from .._kernel import Factor, Kernel
from ._moves import BestChoice, Choice, ExitOrder, Moves
from ._serving import columns_of

if TYPE_CHECKING:
    from .._kernel._real import Progress

# A regrown pool takes at least this L. With L=1 it could not grow past K.
REGROWTH_L = 3


class Exchanging(Protocol):
    """The part of `Moves` that swaps need. A loss other than squares has it too."""

    def choice(self) -> Any: ...
    def choose(self, choice: Any) -> None: ...
    def goal(self) -> float: ...
    def exchanges(self, K: int, goal: float) -> Iterator[float]: ...


def swap(moves: Exchanging, K: int) -> int:
    """Keep the first exchange that lowers the loss, while any does. Count them."""
    count = 0
    while True:
        before, goal = moves.choice(), moves.goal()
        if not any(loss < goal for loss in moves.exchanges(K, goal)):
            moves.choose(before)
            return count
        count += 1


class KnownExits(NamedTuple):
    """The order in which a pool's members leave, down to `size` of them."""

    pool: Choice
    size: int
    order: ExitOrder


class Search:
    """Grows, prunes and refines the choice for each of a block of targets."""

    def __init__(self, moves: Moves, grower: Moves) -> None:
        """The pool grows in `grower`. If that is not `moves`, it lasts for a path."""
        self.moves, self.grower, self.settings = moves, grower, moves.settings
        self.target = -1
        # The sizes of a path pass through the same pools, and prune the same pool in
        # the same order. So both are kept, each with what it was found for.
        self.history_L, self.history = -1, list[tuple[Choice, float]]()
        self.known_exits: dict[str, KnownExits] = {}

    def select(self, target: int, K: int) -> "Progress":
        is_new, self.target = target != self.target, target
        if is_new:
            self.history_L, self.history, self.known_exits = -1, [], {}
            for moves in {self.moves, self.grower}:
                moves.begin(target)
        progress = self.grow(K)
        self.prune(K, self.grower)
        if self.settings.refine and self.load_for_swaps(K):
            swap(self.moves, K)
            if self.settings.refine == "restart":
                self.restart(K)
            # Swaps can leave room to drop more, and that can open new swaps.
            while self.trim(K):
                swap(self.moves, len(self.moves.choice()))
        return progress

    def grow(self, K: int) -> "Progress":
        moves, max_iter = self.grower, self.settings.max_iter
        forced = moves.forced
        L = min(self.settings.L, free := K - len(forced))
        if self.history_L != L:
            moves.choose(forced)
            self.history_L, self.history = L, [(moves.choice(), moves.true_rss())]
        rounds, n_rounds = self.history, 0
        while True:
            choice, rss = rounds[n_rounds]
            is_full = len(choice) >= len(forced) + L * free
            if is_full or moves.is_enough(rss) or n_rounds == max_iter:
                break
            if n_rounds + 1 == len(rounds):
                moves.choose(choice)
                if not moves.enter(L):
                    break
                rounds.append((moves.choice(), moves.true_rss()))
            n_rounds += 1
        moves.choose(choice)
        is_short = n_rounds == max_iter and len(choice) < K
        is_short &= not moves.is_enough(rss)
        return {"n_rounds": n_rounds, "cut_short": is_short}

    def cut(self, holder: Moves, pool: Choice, rule: str, K: int) -> Choice:
        """What is left of a pool once exits by a rule have brought it to K."""
        known = self.known_exits.get(rule)
        if known is None or known.pool != pool or known.size > K:
            holder.choose(pool)
            known = self.known_exits[rule] = KnownExits(pool, K, holder.exits(rule, K))
        return known.order.left_of(pool, K)

    def prune(self, K: int, holder: Moves) -> None:
        """Cut the holder's choice to K, and then on within the moves' allowance."""
        moves, pool = self.moves, holder.choice()
        if len(pool) <= K:
            moves.choose(pool)
        else:
            best = None
            for choice in [self.cut(holder, pool, rule, K) for rule in moves.rules]:
                moves.choose(choice)
                # More than one may have left in the last exit.
                moves.fill(K, 1)
                if best is None or moves.loss() < best.loss - moves.margin():
                    best = BestChoice(moves.loss(), moves.choice())
            assert best is not None
            moves.choose(best.choice)
        if (most := moves.allowance()) >= moves.pool.rss:
            pool = moves.choice()
            moves.choose(moves.exits("loss", 0, most).left_of(pool, 0))

    def regrow(self, K: int, L: int, size: int) -> None:
        """Grow a pool from the present choice, and keep what pruning leaves."""
        self.moves.fill(size, L)
        self.prune(K, self.moves)

    def load_for_swaps(self, K: int) -> bool:
        """Make what pruning left the present choice, unless swaps cannot help."""
        return True

    def trim(self, K: int) -> bool:
        size = len(self.moves.choice())
        if self.settings.tol is not None:
            self.prune(size, self.moves)
        return len(self.moves.choice()) < size

    def record(self, row: int, progress: "Progress") -> None:
        self.moves.record(row, progress)

    def result(self) -> Choice:
        return self.moves.choice()

    def restart(self, K: int) -> None:
        """Swap from other starts too, and leave the best result."""
        moves, L = self.moves, max(self.settings.L, REGROWTH_L)
        best, seen = BestChoice(moves.loss(), moves.choice()), set[frozenset]()
        for _ in self.starts(K, best):
            swap(moves, K)
            while not moves.is_unbeatable():
                choice, loss = moves.choice(), moves.loss()
                if loss < best.loss - moves.margin():
                    best.loss, best.choice = loss, choice
                if frozenset(choice) in seen:
                    break
                seen.add(frozenset(choice))
                self.regrow(K, L, L * K)
                swap(moves, K)
                if moves.loss() >= loss - moves.margin():
                    break
            if moves.is_unbeatable():
                return
        moves.choose(best.choice)

    def starts(self, K: int, best: BestChoice) -> Iterator[None]:
        """Make each start the present choice in turn. The first is that already."""
        yield
        L = 1 if self.settings.L > 1 else REGROWTH_L
        self.moves.choose(self.moves.forced)
        self.regrow(K, L, L * K)
        yield
        for start in self.moves.starts(K, best):
            if start is not None:
                self.moves.choose(start.choice)
                self.regrow(K, 1, start.size)
            yield


class CompiledSearch(Search):
    """For plain columns, which the kernel's own loops grow and prune."""

    # What the last pruning left, and the kernel that holds it.
    pruned: Factor
    kernel: Kernel

    def grow(self, K: int) -> "Progress":
        return self.grower.kernel.regrow(self.target, K, self.grower is not self.moves)

    def prune(self, K: int, holder: Moves) -> None:
        self.kernel = holder.kernel
        self.pruned = holder.kernel.prune(K, self.settings.L)

    def regrow(self, K: int, L: int, size: int) -> None:
        self.moves.kernel.grow(K, L)
        self.moves.load(columns_of(self.moves.kernel.prune(K, L)))

    def load_for_swaps(self, K: int) -> bool:
        pursuit, restarts = self.kernel.pursuit, self.settings.refine == "restart"
        meets_tol = restarts and self.pruned.rss <= pursuit.target.tol
        if self.kernel.pruner.is_optimal or meets_tol or pursuit.n_forced == K:
            return False
        self.moves.load(columns_of(self.pruned))
        return True

    def trim(self, K: int) -> bool:
        self.prune(K, self.moves)
        if self.pruned.size == self.moves.pool.size or self.kernel.pruner.is_optimal:
            return False
        self.moves.load(columns_of(self.pruned))
        return True

    def record(self, row: int, progress: "Progress") -> None:
        self.kernel.refit(row, progress)

    def result(self) -> Choice:
        return tuple(columns_of(self.pruned).tolist())
