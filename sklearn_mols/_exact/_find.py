"""From a problem to its best subsets."""

import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem
from .._kernel import require_memory
from .._objectives import CRITERIA, Criteria
from .._solver import NO_COLUMNS, Monitor, Settings, Solutions, TimeUp
from ._choices import CandidateGroups
from ._prove import BranchAndBound, is_in_reach
from ._ranking import EverySize, LowestRss, LowestScore, Ranking
from ._reduced import FEW_COLUMNS, ReducedTable, exact_floor, row_blocks
from ._second_bound import SecondBound, gram_of
from ._tolerances import factor_error
from ._unreduced import UnreducedTable

MOST_EXACT_COLUMNS = 10_000
# The greedy start goes up to this size, and restarts up to the second.
MOST_START, MOST_RESTART = 100, 30
# Among many columns, the first runners-up come from a short search of a shortlist.
SPARE_CHOICES, SHORT_SEARCH = 12, 8
# The matrices of a side as long as the columns that may be held at once.
N_SQUARES = 4
# Reducing m rows of w columns, and fitting subsets on the result, cannot be
# interrupted. It takes about these seconds for each w³ and for each m × w², and may end
# this many seconds after the deadline.
SECONDS_PER_CUBE, SECONDS_PER_PRODUCT, LATEST_END = 1e-9, 4e-11, 1.0
# Once time is up, only about this many sizes of a path are fitted to judge the noise.
LATE_FITS = 8


class ExactRequest(NamedTuple):
    """What an exact search is asked for."""

    # K is None for no limit.
    settings: Settings
    n_best: int
    time_limit: float
    # "rss", "size" for the lowest RSS of each size, or a criterion's name.
    goal: str


class ExactResult(NamedTuple):
    """The best subsets that a search found, and how far it got with the proof."""

    model: Solutions
    # Tuples of the caller's columns or groups, best first, and a table of their fits.
    subsets: NDArray
    fits: dict[str, NDArray]
    is_proved: bool
    gap: float
    # Whether the search ended because the rest was too large to try.
    is_out_of_reach: bool


class ExactSearch:
    """One search: greedy starts, then ruling groups out, then branch and bound."""

    def __init__(
        self, data: Data, problem: Problem, request: ExactRequest, monitor: Monitor
    ) -> None:
        self.deadline = time.monotonic() + request.time_limit
        self.request, self.monitor, settings = request, monitor, request.settings
        self.choices = choices = CandidateGroups(problem, settings)
        width, count = int(choices.sizes.sum()), len(choices.labels)
        require_memory(
            8 * N_SQUARES * width**2,
            f"An exact search among {width} columns",
            "Choose fewer first, with MOLSSelector.",
        )
        # It takes the table's place if there is no time to reduce the greedy subsets.
        self.unreduced: UnreducedTable | None = None
        forced = choices.of(settings.forced)
        if self.has_time_for(forced):
            first = np.sort(forced) if width > FEW_COLUMNS else choices.everything
            self.table = ReducedTable(choices, first, self.listen)
            self.forced = self.useful(forced)
        else:
            self.table = ReducedTable(choices, NO_COLUMNS, self.listen)
            self.forced = forced
        self.criteria = criteria = Criteria(data, problem, len(self.forced), count)
        most = count if settings.penalty.strength else min(count, criteria.freedom)
        most = min(most, criteria.most) if request.goal in CRITERIA else most
        # A forced group that adds nothing keeps its place.
        idle = (settings.groups is not None) * (settings.n_forced - len(self.forced))
        self.K = max(
            most if settings.K is None else min(settings.K - idle, most),
            len(self.forced),
        )
        self.ranking = self.new_ranking(exact_floor(problem), width - count)
        # No subset still to be seen has an RSS below this. It is None if none is left.
        self.bound: float | None = 0.0
        self.is_out_of_reach = False

    def listen(self) -> None:
        self.monitor.poll("factoring")

    def poll(self) -> None:
        self.listen()
        if time.monotonic() > self.deadline:
            raise TimeUp

    def has_time_for(self, groups: NDArray) -> bool:
        """Whether these groups can be reduced by about the deadline."""
        width = float(self.choices.sizes[groups].sum())
        n_rows = self.choices.problem.design.n_samples
        seconds = width**2 * (SECONDS_PER_CUBE * width + SECONDS_PER_PRODUCT * n_rows)
        is_in_time = time.monotonic() + seconds < self.deadline + LATEST_END
        return width <= FEW_COLUMNS or is_in_time

    def useful(self, forced: NDArray) -> NDArray:
        """Those that add to the span of the ones before them."""
        if not len(forced):
            return forced
        tree = self.table.new_tree(NO_COLUMNS, 0, 1)
        owners = self.table.columns.owners[tree.independent(forced)]
        return forced[np.isin(forced, owners)]

    def score(self, name: str, rss: Any, size: Any, rank: Any) -> Any:
        # The penalty shrinks a column that is unrelated to the others by this much.
        return self.criteria.score(
            name, rss, size, rank / (1 + self.request.settings.penalty.strength)
        )

    def new_ranking(self, floor: float, most_extra: int) -> Ranking:
        n_best, goal = self.request.n_best, self.request.goal
        if goal not in CRITERIA:
            return (EverySize if goal == "size" else LowestRss)(self.K, n_best, floor)

        def score(rss: Any, size: Any, rank: Any) -> Any:
            is_judged = (rank <= self.criteria.most) | (size == len(self.forced))
            return np.where(is_judged, self.score(goal, rss, size, rank), np.inf)

        return LowestScore(
            self.K, n_best, floor, score, min(most_extra, self.criteria.most)
        )

    def sizes_up_to(self, size: int) -> range:
        return range(len(self.forced), max(min(size, MOST_START), len(self.forced)) + 1)

    def starts(self, source: CandidateGroups | ReducedTable) -> list[tuple]:
        greedy = partial(source.greedy, forced=self.forced, deadline=self.deadline)
        if self.request.goal != "rss":
            return greedy(self.sizes_up_to(self.K), refine=None)
        is_quick = self.K <= MOST_RESTART and source is self.table
        return greedy(
            range(self.K, self.K + 1), refine="restart" if is_quick else "swap"
        )

    def begin(self) -> list[tuple]:
        """Find the greedy subsets, and reduce a table that holds them."""
        choices, criteria = self.choices, self.criteria
        is_whole = len(self.table.groups) == len(choices.labels)
        source, path = self.table if is_whole else choices, []
        if criteria.crowding:
            path = source.greedy(
                self.sizes_up_to(criteria.most),
                self.forced,
                refine=None,
                deadline=self.deadline,
            )
        starts = [tuple(sorted(self.forced.tolist())), *self.starts(source)]
        if not is_whole:
            groups = [np.array(each, int) for each in starts + path]
            if (n_best := self.request.n_best) > 1:
                groups.append(
                    choices.runners_up(
                        starts[-1], min(n_best + SPARE_CHOICES, MOST_START)
                    )
                )
            wanted = np.unique(np.concatenate(groups)).astype(int)
            if self.has_time_for(wanted):
                self.table = ReducedTable(choices, wanted, self.listen)
            else:
                self.unreduced = UnreducedTable(choices)
        if path:
            fitter = self.unreduced or self.table.new_tree(self.forced, 0, 1)
            fits, stride = [], len(path) // LATE_FITS + 1
            for i, each in enumerate(path):
                if i % stride == 0 or time.monotonic() < self.deadline:
                    fits.append(fitter.fit_of(each) or (1.0, len(each)))
            errors, ranks = map(np.array, zip(*fits, strict=True))
            is_judged = ranks <= max(criteria.most, ranks[0])
            criteria.fix_variance(errors[is_judged], ranks[is_judged])
        return starts

    def run(self) -> None:
        starts, ranking = self.begin(), self.ranking
        if self.unreduced:
            ranking.add(self.unreduced.fits(starts))
            return
        proof = BranchAndBound(self.table, ranking, self.forced, self.monitor)
        proof.offer(starts)
        free = np.setdiff1d(self.table.groups, self.forced)
        # Nothing fits better than exactly.
        if (
            self.request.goal == "rss"
            and ranking.n_best == 1
            and ranking.best_rss() <= ranking.floor
        ):
            self.bound = None
            return
        if len(self.table.groups) < len(self.choices.labels):
            if ranking.n_best > 1:
                proof.run(free, 0.0, self.deadline, SHORT_SEARCH)
            try:
                free = self.narrow()
            except TimeUp:
                return
            if not len(free):
                return
            proof = BranchAndBound(self.table, ranking, self.forced, self.monitor)
            if (
                len(self.table.usable) <= FEW_COLUMNS
                and self.choices.settings.groups is None
            ):
                proof.offer(self.starts(self.table))
        proof.run(free, self.bound or 0.0, self.deadline)
        self.bound = min(proof.open_bounds(), default=None)
        self.is_out_of_reach = bool(proof.abandoned) and not (proof.heap or proof.stack)

    def second_bound(self) -> SecondBound | None:
        """That of all the columns, from their Gram matrix."""
        choices, design = self.choices, self.choices.problem.design
        J = choices.columns_in(choices.everything)
        if len(J) > self.criteria.freedom and not choices.alphas.any():
            return None
        products = gram_of(row_blocks(choices.problem, J, self.poll), len(J) + 1)
        alphas = np.r_[choices.alphas[J], 0]
        products.flat[:: len(products) + 1] += alphas
        products /= np.sqrt(1 + alphas)
        products /= np.sqrt(1 + alphas)[:, None]
        # It is to hold for the reduced table too, whose columns may have moved as far.
        error = 3 * factor_error(design.n_samples)
        return SecondBound.of(products, choices.starts(), error, self.poll)

    def narrow(self) -> NDArray:
        """Rule groups out by the second bound, and reduce a table of the rest. Return
        those that are free, or none if the search ends here."""
        free = np.setdiff1d(self.choices.everything, self.forced)
        if second := self.second_bound():
            coef, limits = second.coef_within(free, None), self.ranking.limits[0]
            least, free, _ = second.new_relaxation().tighten(
                self.forced, free, limits, coef, self.poll
            )
            self.bound = least if len(free) else None
        width, places = self.choices.sizes[free].sum(), self.K - len(self.forced)
        self.is_out_of_reach = not (second or is_in_reach(width, places))
        if self.bound is None or self.is_out_of_reach:
            return NO_COLUMNS
        del second
        self.monitor.report(f"{len(free)} choices are left")
        groups = np.unique(np.r_[free, self.forced, self.ranking.members()])
        self.table = ReducedTable(self.choices, groups, self.poll)
        return free

    def found(self) -> ExactResult:
        ranking, targets = self.ranking, self.choices.problem.targets
        rows = ranking.order[
            int(self.request.goal == "size" and not len(self.forced)) :
        ]
        rss, sizes, ranks = ranking.rss[rows], ranking.sizes[rows], ranking.ranks[rows]
        unit = float(targets.scales[0]) ** 2 * targets.weight_unit
        fits = {"rss": np.where(rss > ranking.floor, rss, 0) * unit}
        fits |= {name: self.score(name, rss, sizes, ranks) for name in CRITERIA}
        subsets = ranking.tuples(self.choices.labels.astype(object))
        fitter = self.unreduced or self.table
        model = fitter.model(np.searchsorted(self.choices.labels, subsets[0]).tolist())
        gap = 0.0 if self.bound is None else ranking.gap(self.bound)
        shown = subsets[len(subsets) - len(rows) :]
        return ExactResult(
            model, shown, fits, self.bound is None, gap, self.is_out_of_reach
        )


def find_best(
    data: Data, problem: Problem, request: ExactRequest, monitor: Monitor
) -> ExactResult:
    search = ExactSearch(data, problem, request, monitor)
    search.run()
    return search.found()
