"""Share out the tree, keep the time, and know how far from proved the leaders are."""

import heapq
import threading
import time
from itertools import count

import numpy as np
from numpy.typing import NDArray

from .._passes import count_threads
from .._records import Monitor, TimeUp
from ._ranking import Ranking, Subsets
from ._reduced import Reduced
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


class Proof:
    """The node with the lowest bound goes first, which closes the gap fastest."""

    def __init__(self, table: Reduced, ranking: Ranking, monitor: Monitor) -> None:
        self.table, self.ranking, self.monitor = table, ranking, monitor
        self.heap: list[tuple] = []
        self.stack: list[tuple] = []
        self.running: dict[int, float] = {}
        self.changed, self.numbers = threading.Condition(), count()
        self.has_begun = False

    def new_tree(self) -> Tree:
        table, ranking = self.table, self.ranking
        return Tree(table.vectors, table.blur, ranking.K, ranking.n_best, table.floor)

    def offer(self, subsets: list[tuple]) -> None:
        tree = self.new_tree()
        fits = [(tree.rss_of(np.array(each, np.intp)), each) for each in subsets]
        self.ranking.add(
            Subsets(np.array([rss]), np.array([each], np.intp))
            for rss, each in fits
            if rss is not None
        )

    def run(self, forced: NDArray, deadline: float) -> None:
        free = np.setdiff1d(np.arange(len(self.table.usable)), forced)
        self.heap.append((0.0, next(self.numbers), forced, free))
        self.deadline = deadline
        self.monitor.map(self.work, range(count_threads(self.monitor.n_jobs)))

    def work(self, thread: int) -> None:
        tree, stretch = self.new_tree(), FIRST_STRETCH
        while node := self.next_node(thread):
            bound, _, fixed, free = node
            try:
                limits = self.ranking.limits
                unfinished = tree.search(fixed, free, bound, limits, stretch, self.poll)
            except TimeUp:
                unfinished = [(bound, fixed, free)]
            stretch = min(2 * stretch, LONGEST_STRETCH)
            with self.changed:
                self.ranking.add(Subsets(*each) for each in tree.found())
                for bound, fixed, free in reversed(unfinished):
                    node = bound, next(self.numbers), fixed, free
                    if len(self.heap) < MOST_WAITING:
                        heapq.heappush(self.heap, node)
                    else:
                        self.stack.append(node)
                del self.running[thread]
                self.changed.notify_all()

    def seconds_left(self) -> float:
        writing = SECONDS_PER_CELL * (
            self.ranking.sizes.sum() + 8 * len(self.ranking.sizes)
        )
        return self.deadline - time.monotonic() - writing

    def poll(self) -> None:
        self.monitor.poll("searching")
        if self.seconds_left() < -GRACE:
            raise TimeUp

    def next_node(self, thread: int) -> tuple | None:
        with self.changed:
            while self.stack or self.heap or self.running:
                self.monitor.poll(
                    f"the best RSS is at most {self.gap():.2%} below ours"
                )
                if self.stack or self.heap:
                    # The root always gets one stretch, so that there is a bound.
                    if self.has_begun and self.seconds_left() < 0:
                        break
                    self.has_begun = True
                    node = self.stack.pop() if self.stack else heapq.heappop(self.heap)
                    if node[0] <= self.ranking.limits.max():
                        self.running[thread] = node[0]
                        return node
                else:
                    self.changed.wait(0.05)
        return None

    def open_bounds(self) -> list[float]:
        bounds = [node[0] for node in self.heap[:1] + self.stack]
        return [
            b
            for b in [*bounds, *self.running.values()]
            if b <= self.ranking.limits.max()
        ]

    def gap(self) -> float:
        """The fraction by which an RSS not yet seen may lie below the best so far."""
        least = max(min(self.open_bounds(), default=np.inf), self.table.floor)
        return max(1 - least / self.ranking.best_rss(), 0.0)
