"""From a problem to its best subsets."""

import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._choosing import CRITERIA, Criteria
from .._designs import Data, Problem
from .._records import Models, Monitor, Settings
from .._search import independent_forced
from ._prove import Proof
from ._ranking import EverySize, LowestRss, LowestScore, Ranking
from ._reduced import Reduced

# The greedy start goes up to this size, and restarts up to the second.
MOST_START, MOST_RESTART = 100, 30


class Request(NamedTuple):
    K: int | None
    forced: NDArray
    n_best: int
    alpha: float
    time_limit: float
    # "rss", "size" for the lowest RSS of each size, or a criterion's name.
    goal: str


class Found(NamedTuple):
    model: Models
    subsets: dict[str, NDArray]
    is_proved: bool
    gap: float


def find_best(
    data: Data, problem: Problem, request: Request, monitor: Monitor, names: Any
) -> Found:
    deadline = time.monotonic() + request.time_limit
    table = Reduced(problem, request.alpha, monitor, deadline)
    settings = Settings(None, forced=request.forced, alpha=request.alpha)
    forced = independent_forced(problem, settings)
    criteria = Criteria(data, problem, len(forced), len(table.usable))
    forced = np.searchsorted(table.usable, forced)
    most = (
        len(table.usable) if request.alpha else min(len(table.usable), criteria.freedom)
    )
    if request.goal in CRITERIA:
        most = min(most, criteria.most)
    K = max(most if request.K is None else min(request.K, most), len(forced))

    def score(name: str, rss: Any, size: Any) -> Any:
        # The penalty shrinks a column that is unrelated to the others by this much.
        return criteria.score(name, rss, size, size / (1 + request.alpha))

    ranking: Ranking
    if request.goal in CRITERIA:
        ranking = LowestScore(
            K, request.n_best, table.floor, partial(score, request.goal)
        )
    else:
        kind = EverySize if request.goal == "size" else LowestRss
        ranking = kind(K, request.n_best, table.floor)
    proof = Proof(table, ranking, monitor)

    if criteria.crowding:
        sizes = range(len(forced), max(min(criteria.most, MOST_START), len(forced)) + 1)
        tree, path = proof.new_tree(), table.greedy_path(sizes, forced, None)
        errors = [tree.rss_of(np.array(each, np.intp)) or 1 for each in path]
        criteria.fix_variance(np.array(errors), np.array([len(each) for each in path]))
    if request.goal == "rss":
        refine = "restart" if K <= MOST_RESTART else "swap"
        starts = table.greedy_path(range(K, K + 1), forced, refine)
    else:
        sizes = range(len(forced), max(min(K, MOST_START), len(forced)) + 1)
        starts = table.greedy_path(sizes, forced, None)
    proof.offer([tuple(sorted(forced.tolist())), *starts])
    # Nothing fits better than exactly.
    if not (
        request.goal == "rss"
        and request.n_best == 1
        and ranking.best_rss() <= table.floor
    ):
        proof.run(forced, deadline)

    rows = slice(int(request.goal == "size" and not len(forced)), None)
    rss, sizes_found = (
        ranking.rss[ranking.order][rows],
        ranking.sizes[ranking.order][rows],
    )
    columns = ranking.tuples(table.usable.astype(object))
    subsets = {"size": sizes_found, "columns": columns[rows]}
    if names is not None:
        subsets["names"] = ranking.tuples(names[table.usable])[rows]
    subsets["rss"] = np.where(rss > table.floor, rss, 0) * table.rss_unit
    subsets |= {name: score(name, rss, sizes_found) for name in CRITERIA}
    model = table.model(tuple(np.searchsorted(table.usable, columns[0])))
    return Found(model, subsets, not proof.open_bounds(), proof.gap())
