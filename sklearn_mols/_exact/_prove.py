"""Share out the tree, keep the time, and know how far from proved the leaders are."""

import heapq
import threading
import time
from collections.abc import Iterable
from itertools import count
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._passes import count_threads
from .._solver import Monitor, TimeUp
from ._ranking import Ranking, Subsets
from ._reduced import ReducedTable, in_parts
from ._relaxation import Relaxation
from ._second_bound import SecondBound, gram_of
from ._tolerances import ERROR
from ._tree import Tree

# The multiplications in a thread's first stretch and in its longest: some tens of
# milliseconds. Short ones spread a better limit early, and each costs a new inverse.
FIRST_STRETCH, LONGEST_STRETCH = 4e6, 2e8
# With this many nodes waiting, the search goes depth first, so that they grow no
# further.
MOST_WAITING = 20_000
# A stretch that is given up loses its bounds, so it may run over by this many seconds.
GRACE = 0.15
# The time kept back to write one column of one subset into the result.
SECONDS_PER_CELL = 1.5e-7
# The second bound costs more than it saves on a node of up to the first count of
# columns. Above the second, it branches too, in place of the tableaux.
FEW_FREE, MANY_FREE = 32, 100
# On fewer columns than that, it is set up only after this many stretches ran out.
FIRST_STRETCHES = 7
# The tableaux can try about this many subsets in the time of one second bound.
SUBSETS_PER_NODE = 200_000


def is_in_reach(n_columns: int, places: int) -> bool:
    """Whether the tableaux of a node and of those under it would fit in memory."""
    return places <= 2 or n_columns <= (4000 if places == 3 else 1000)


class OpenNode(NamedTuple):
    """The subsets with all of `fixed` and some of `free`. No RSS is below `bound`."""

    bound: float
    number: int
    fixed: NDArray
    free: NDArray
    # The columns and values that the second bound last ended at.
    known: tuple[NDArray, NDArray] | None = None


class BranchAndBound:
    """The node with the lowest bound goes first, which closes the gap fastest."""

    def __init__(
        self, table: ReducedTable, ranking: Ranking, forced: NDArray, monitor: Monitor
    ) -> None:
        self.table = table
        self.ranking = ranking
        self.forced = forced
        self.monitor = monitor
        self.heap: list[OpenNode] = []
        self.stack: list[OpenNode] = []
        self.running: dict[int, float] = {}
        # The bounds of nodes that were out of reach.
        self.abandoned: list[float] = []
        self.changed, self.numbers = threading.Condition(), count()
        self.n_stretches, self.widths = 0, np.diff(table.columns.starts)
        # The stretches that ran out, and the nodes where the second bound did nothing.
        self.n_spent = self.n_fruitless = 0
        self.second: SecondBound | None = None
        self.wants_second = len(table.usable) > FEW_FREE

    def new_tree(self) -> Tree:
        return self.table.new_tree(self.forced, self.ranking.K, self.ranking.n_best)

    def fits(self, tree: Tree, subsets: Iterable) -> list[Subsets]:
        return [
            Subsets.of_one(each, *fit) for each in subsets if (fit := tree.fit_of(each))
        ]

    def offer(self, subsets: list[tuple]) -> None:
        self.ranking.add(self.fits(self.new_tree(), subsets))

    def run(
        self,
        free: NDArray,
        bound: float,
        deadline: float,
        most_stretches: float = np.inf,
    ) -> None:
        self.heap.append(OpenNode(bound, next(self.numbers), self.forced, free))
        self.deadline, self.most_stretches = deadline, most_stretches
        self.monitor.map(self.work, range(count_threads(self.monitor.n_jobs)))

    def work(self, thread: int) -> None:
        tree, stretch, relaxation = self.new_tree(), FIRST_STRETCH, None
        while node := self.next_node(thread):
            found: list[Subsets] = []
            try:
                self.set_up_second_bound()
                relaxation = relaxation or (
                    self.second and self.second.new_relaxation()
                )
                unfinished = self.advance(node, tree, relaxation, stretch, found)
            except TimeUp:
                unfinished = [node]
            stretch = min(2 * stretch, LONGEST_STRETCH)
            with self.changed:
                self.ranking.add(found)
                self.n_spent += bool(unfinished)
                for node in reversed(unfinished):
                    node = node._replace(number=next(self.numbers))
                    if len(self.heap) < MOST_WAITING:
                        heapq.heappush(self.heap, node)
                    else:
                        self.stack.append(node)
                del self.running[thread]
                self.changed.notify_all()

    def set_up_second_bound(self) -> None:
        with self.changed:
            is_due = (
                len(self.table.usable) > MANY_FREE or self.n_spent > FIRST_STRETCHES
            )
            if not (self.wants_second and is_due):
                return
            self.wants_second = False
        vectors, _, _, starts, _ = self.table.columns
        if len(vectors) - 1 <= vectors.shape[1]:
            products = gram_of(in_parts(vectors.T, self.poll), len(vectors))
            self.second = SecondBound.of(products, starts, ERROR, self.poll)

    def advance(
        self,
        node: OpenNode,
        tree: Tree,
        relaxation: Relaxation | None,
        stretch: float,
        found: list[Subsets],
    ) -> list[OpenNode]:
        """Work on a node for a while. Return what is left of it."""
        limits, (bound, _, fixed, free, known) = self.ranking.limits, node
        places = self.ranking.K - len(fixed)
        second = self.second
        if second and relaxation and self.widths[free].sum() > FEW_FREE:
            coef = second.coef_within(np.concatenate([fixed, free]), known)
            n_free = len(free)
            least, free, best = relaxation.tighten(
                fixed, free, limits[0], coef, self.poll
            )
            if not len(free):
                return []
            bound, width = max(bound, least), self.widths[free].sum()
            self.n_fruitless += len(free) == n_free
            if least <= 0 and is_in_reach(len(self.table.usable), self.ranking.K):
                # It says less than that no RSS is negative, and is slow to say it.
                self.second = None
            elif self.is_worth_branching(width, places):
                known = (
                    np.flatnonzero(coef).astype(np.int16),
                    coef[coef != 0].astype("f4"),
                )
                rest = free[free != best].astype(np.int16)
                larger = np.append(fixed, best)
                fits = self.fits(tree, [larger])
                found += [
                    each for each in fits if each.rss[0] <= limits[0, len(larger)]
                ]
                return [
                    OpenNode(bound, 0, each, rest, known) for each in (fixed, larger)
                ]
        width, length = self.widths[free].sum(), self.table.columns.vectors.shape[1]
        if not is_in_reach(width, places):
            self.abandoned.append(bound)
            return []
        # A stretch is to outweigh the making of its tableaux.
        stretch = max(stretch, 5.0 * (width > MANY_FREE) * width * width * length)
        try:
            left = tree.search(fixed, free, bound, limits, stretch, self.poll)
        finally:
            found += [Subsets(*each) for each in tree.found()]
        return [OpenNode(bound, 0, fixed, free, known) for bound, fixed, free in left]

    def is_worth_branching(self, width: int, places: int) -> bool:
        """Whether the second bound is to split a node, in place of the tableaux."""
        if (
            width <= MANY_FREE
            or places <= 1
            or (places == 2 and width <= 10 * MANY_FREE)
        ):
            return False
        # Once it has wasted as much work as the tableaux could take, they take over.
        is_cheap = comb(int(width), places) <= SUBSETS_PER_NODE * self.n_fruitless
        return not (is_cheap and is_in_reach(width, places))

    def seconds_left(self) -> float:
        writing = SECONDS_PER_CELL * (
            self.ranking.sizes.sum() + 8 * len(self.ranking.sizes)
        )
        return self.deadline - time.monotonic() - writing

    def poll(self) -> None:
        self.monitor.poll("searching")
        if self.seconds_left() < -GRACE:
            raise TimeUp

    def next_node(self, thread: int) -> OpenNode | None:
        with self.changed:
            while self.stack or self.heap or self.running:
                self.monitor.poll(
                    f"the best RSS is at most {self.gap():.2%} below ours"
                )
                if self.stack or self.heap:
                    # The root always gets one stretch, so that there is a bound.
                    is_late = self.n_stretches and self.seconds_left() < 0
                    if is_late or self.n_stretches >= self.most_stretches:
                        break
                    node = self.stack.pop() if self.stack else heapq.heappop(self.heap)
                    if node[0] <= self.ranking.limits.max():
                        self.running[thread] = node[0]
                        self.n_stretches += 1
                        return node
                else:
                    self.changed.wait(0.05)
        return None

    def open_bounds(self) -> list[float]:
        bounds = [node[0] for node in self.heap[:1] + self.stack]
        return [
            b
            for b in [*bounds, *self.abandoned, *self.running.values()]
            if b <= self.ranking.limits.max()
        ]

    def gap(self) -> float:
        return self.ranking.gap(min(self.open_bounds(), default=np.inf))
