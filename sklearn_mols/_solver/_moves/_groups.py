"""Groups of columns that enter and leave whole."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernel import Kernel, OverlapExits, product, variance_upper_bound
from ..._kernel._tolerances import CLEAR_OF_NOISE
from .._serving import DataSource, GroupTable, columns_of
from .._settings import NO_COLUMNS, Settings
from ._base import Choice, ExitOrder, Moves
from ._exchange import largest
from ._residual_grams import ResidualGrams

RUNNERS_UP = 16
# A pool of this many columns is updated to try a swap, and its loss then trusted to
# this.
LARGE_POOL, REVISED = 24, 1e-6


class GroupMoves(Moves):
    """The pool holds the chosen groups' independent columns. Choices are compared by
    `variance_upper_bound`, since by the RSS the largest group would win on noise."""

    def __init__(
        self, kernel: Kernel, source: DataSource, settings: Settings, table: GroupTable
    ) -> None:
        super().__init__(kernel, source, settings)
        self.table = table
        self.chosen: Choice = ()
        self.known_totals: tuple[Choice, list[float]] = (), [0.0, 0.0]

    @cached_property
    def residual_grams(self) -> ResidualGrams:
        return ResidualGrams(self.table)

    @property
    def forced(self) -> Choice:
        return self.table.forced

    def choice(self) -> Choice:
        return self.chosen

    def columns_in(self, choice: Choice) -> NDArray:
        return np.concatenate(
            [NO_COLUMNS, *map(self.table.members.__getitem__, choice)]
        )

    def choose(self, choice: Choice) -> None:
        if choice != self.chosen or not self.pool.size:
            self.load(self.columns_in(choice))
        self.chosen = choice

    def settle(self) -> None:
        """Finish the fit, once groups have been added."""
        self.kernel.verify()

    def totals(self) -> list[float]:
        """The choice's hidden rank and its noise spread, which are asked for often."""
        if self.known_totals[0] is not self.chosen:
            groups = np.array(self.chosen, np.intp)
            sums = [
                self.table.hidden[groups].sum(),
                self.table.noise_spreads[groups].sum(),
            ]
            self.known_totals = self.chosen, sums
        return self.known_totals[1]

    def residual_df(self) -> float:
        return float(self.table.n_rows - self.pool.size - self.totals()[0])

    def noise_spread(self) -> float:
        return self.totals()[1]

    def loss(self) -> float:
        return self.losses(
            [self.pool.rss], [self.residual_df()], [self.noise_spread()]
        )[0]

    def losses(self, rss: Any, residual_df: Any, noise_spread: Any) -> NDArray:
        """The loss of each of some choices."""
        rss, residual_df, noise_spread = np.array(
            [rss, residual_df, noise_spread], float
        )
        return variance_upper_bound(rss, residual_df, noise_spread, self.table.n_rows)

    def least_norm(self) -> float:
        """A direction with a smaller squared norm than this may be rounding alone."""
        error = self.source.tolerances.noise * self.pursuit.accuracy.amplification
        return CLEAR_OF_NOISE * error

    def gains(self) -> tuple[NDArray, NDArray]:
        """How far each group would lower the RSS, and the rank that it would add."""
        candidates, table = self.pursuit.candidates, self.table
        is_free = np.ones(len(table.sizes), bool)
        is_free[[*self.chosen, *self.settings.barred]] = False
        gains, ranks = self.residual_grams.gains(
            self.pool.lineage,
            np.asarray(candidates.projections)[: self.pool.size],
            np.asarray(candidates.correlations),
            is_free,
            self.least_norm(),
        )
        numbers, columns = table.singles
        gains[numbers] = np.maximum(np.asarray(candidates.gains)[columns], 0)
        gains[~is_free] = 0
        return gains, ranks + table.hidden

    def loss_falls(self) -> tuple[NDArray, NDArray]:
        """How far each group would lower the loss, or -inf if it cannot enter."""
        gains, ranks = self.gains()
        left = self.residual_df() - ranks
        noise_spreads = self.noise_spread() + self.table.noise_spreads
        losses = self.losses(self.pool.rss - gains, left, noise_spreads)
        is_open = (gains > self.negligible_gain()) & (left > 0)
        return np.where(is_open, self.loss() - losses, -np.inf), ranks

    def add(self, group: int, likely: Choice = ()) -> None:
        size = self.pool.size
        self.kernel.admit(self.columns_in((group, *likely)), self.table.sizes[group])
        self.chosen += (group,) * (self.pool.size > size)

    def enter(self, L: int) -> bool:
        self.source.poll(self.pool.size)
        (loss_falls, ranks), size = self.loss_falls(), len(self.chosen)
        while len(self.chosen) < size + L and loss_falls.max() > -np.inf:
            group = self.first_best(loss_falls)
            loss_falls[group] = -np.inf
            if ranks[group] < self.residual_df():
                # The runners-up are the best guess at the next Gram rows.
                likely = np.argsort(-loss_falls, kind="stable")[:RUNNERS_UP]
                self.add(group, tuple(likely[loss_falls[likely] > -np.inf]))
        self.settle()
        return len(self.chosen) > size

    def overlaps(self) -> OverlapExits | None:
        """For the chosen groups in sorted order, if one spans a column of another."""
        groups, pool, k = self.table.groups, columns_of(self.pool), self.pool.size
        if k == self.table.sizes[list(self.chosen)].sum():
            return None
        skipped = np.setdiff1d(self.columns_in(self.chosen), pool)
        if not (k and len(skipped)):
            return None
        inverse = np.asarray(self.pool.inverse)[:k, :k]
        projections = np.asarray(self.pursuit.candidates.projections)[:k, skipped]
        weights = product(*map(np.ascontiguousarray, (inverse, projections)))
        norms = np.sqrt(np.einsum("ij,ij->j", inverse, inverse))[:, None]
        least = self.source.tolerances.noise**0.5
        weights = np.where(abs(weights) > least * norms, weights / norms, 0)
        if not weights[groups[pool, None] != groups[skipped]].any():
            return None
        lengths = np.linalg.norm(weights, axis=0)
        null = np.r_[weights, -np.diag(np.where(lengths, lengths, 1))]
        rows = np.pad(inverse.T / norms, [(0, len(skipped)), (len(skipped), 0)])
        rows[:, : len(skipped)] = np.linalg.qr(null)[0]
        order = np.argsort(groups[np.r_[pool, skipped]], kind="stable")
        starts = np.r_[0, self.table.sizes[sorted(self.chosen)].cumsum()].astype(
            np.intp
        )
        z = np.asarray(self.pool.coordinates)[:, :k].copy()
        return OverlapExits(self.kernel, rows[order], len(skipped), z, starts, least)

    def allowance(self) -> float:
        noise, is_exact = self.source.tolerances.noise, self.pursuit.accuracy.is_exact
        nothing = noise**2 if is_exact else self.negligible_gain()
        return max(self.pool.rss + nothing, super().allowance())

    def exits(self, rule: str, K: int, most: float = np.inf) -> ExitOrder:
        count, budget = len(self.chosen) - K, most - self.pool.rss
        if count > 0 and (overlaps := self.overlaps()):
            order = self.eliminate_overlapping(overlaps, count, budget)
        else:
            order = self.eliminate(count, budget)
        return ExitOrder(order, list(range(1, len(order) + 1)))

    def eliminate(self, count: int, budget: float) -> list[int]:
        table = self.table
        free = np.sort(self.chosen[len(self.forced) :]).astype(np.intp)
        owners = table.groups[columns_of(self.pool)]
        sizes = np.bincount(owners, minlength=len(table.sizes))[free]
        if count <= 0 or (sizes.all() and not self.kernel.pruner.is_any_cheap(budget)):
            return []
        if not self.pool.size:
            return free[::-1][:count].tolist()
        members = np.argsort(owners, kind="stable")
        members = members[np.isin(owners[members], free)]
        order = self.kernel.group_exits(
            members,
            np.r_[0, sizes.cumsum()].astype(np.intp),
            (sizes + table.hidden[free]).astype(float),
            table.noise_spreads[free],
            *(self.residual_df(), self.noise_spread(), table.n_rows, count, budget),
        )
        return free[order].tolist()

    def eliminate_overlapping(
        self, overlaps: OverlapExits, count: int, budget: float
    ) -> list[int]:
        table, groups = self.table, np.sort(self.chosen)
        order = overlaps.run(
            np.isin(groups, self.forced, invert=True).view(np.uint8),
            table.hidden[groups].astype(float),
            table.noise_spreads[groups],
            max(self.pool.rss, 0),
            *(self.residual_df(), self.noise_spread(), table.n_rows, count, budget),
        )
        return groups[order].tolist()

    def neighbours(self, choice: Choice, count: int) -> list[Choice]:
        rests = [
            tuple(g for g in choice if g != out)
            for out in choice
            if out not in self.forced
        ]
        falls = np.empty((len(rests), len(self.table.sizes)))
        for row, rest in zip(falls, rests, strict=True):
            self.choose(rest)
            row[:] = self.loss_falls()[0] - self.loss()
            row[list(choice)] = -np.inf
        return (
            [(*rests[i], group) for i, group in largest(falls, count)] if rests else []
        )

    def best_entries(self, choice: Choice, barred: Choice, count: int) -> list[int]:
        self.choose(choice)
        loss_falls = self.loss_falls()[0]
        loss_falls[list(barred)] = -np.inf
        return [group for _, group in largest(loss_falls[None], count)]

    def try_without(
        self, before: Choice, group: int, may_revise: bool
    ) -> tuple[float, int]:
        """Choose just the others. Return the best next group's loss, and that group."""
        rest = tuple(g for g in before if g != group)
        if may_revise and self.kernel.revise(self.columns_in(rest)):
            self.kernel.verify()
        else:
            self.load(self.columns_in(rest))
        self.chosen = rest
        loss_falls = self.loss_falls()[0]
        loss_falls[group] = -np.inf
        best = loss_falls.max()
        return self.loss() - best, self.first_best(
            loss_falls
        ) if best > -np.inf else group

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        before, rss = self.chosen, self.pool.rss
        # A smaller group can leave less variance, but it must not undo tol.
        most = max(self.pursuit.target.tol, 0) if self.is_enough(rss) else np.inf
        # Updating a large pool is cheaper than making it anew, but changes its order.
        may_revise = (
            LARGE_POOL <= self.pool.size == self.table.sizes[list(before)].sum()
        )
        for group in (
            () if self.pursuit.accuracy.is_exact else before[len(self.forced) :]
        ):
            self.poll()
            if may_revise and self.try_without(before, group, True)[0] > goal * (
                1 + REVISED
            ):
                continue
            loss, entry = self.try_without(before, group, False)
            if loss < goal:
                self.add(entry)
                self.settle()
                if self.pool.rss <= most:
                    yield self.loss()
