"""Groups of columns that enter and leave whole."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._host import GroupTable, Source, by_length, columns_of
from .._kernel import Kernel
from .._kernel._tolerances import CLEAR_OF_NOISE, LEAST_IMPROVEMENT
from .._passes import patiently
from .._records import NO_COLUMNS, Settings
from ._base import Choice, Moves
from ._exchange import largest
from ._judge import judged

RUNNERS_UP = 16


class GroupMoves(Moves):
    """The pool holds the chosen groups' independent columns. Their loss is `judged`."""

    def __init__(
        self, kernel: Kernel, source: Source, settings: Settings, table: GroupTable
    ) -> None:
        super().__init__(kernel, source, settings)
        self.table = table
        self.chosen: Choice = ()

    @property
    def forced(self) -> Choice:
        return self.table.forced

    def choice(self) -> Choice:
        return self.chosen

    def columns_in(self, choice: Choice) -> NDArray:
        return np.concatenate([NO_COLUMNS, *(self.table.members[g] for g in choice)])

    def choose(self, choice: Choice) -> None:
        if choice != self.chosen or not self.pool.size:
            self.load(self.columns_in(choice))
        self.chosen = choice

    def freedom(self) -> int:
        hidden = self.table.hidden[list(self.chosen)].sum()
        return int(self.table.n_rows - self.pool.size - hidden)

    def doubt(self) -> float:
        return self.table.doubts[list(self.chosen)].sum()

    def loss(self) -> float:
        return judged(self.pool.rss, self.freedom(), self.doubt(), self.table.n_rows)

    def gains(self) -> tuple[NDArray, NDArray]:
        """How far each group would lower the RSS, and the rank that it would add."""
        candidates, table = self.pursuit.candidates, self.table
        projections = np.asarray(candidates.projections)[: self.pool.size]
        correlations = np.asarray(candidates.correlations)
        gains, ranks = np.zeros(len(table.sizes)), table.hidden.copy()
        error = self.source.tolerances.noise * self.pursuit.watch.amplification
        for numbers, J, grams in table.stacks:
            if grams is None:
                gains[numbers] = np.maximum(np.asarray(candidates.gains)[J[:, 0]], 0)
                ranks[numbers] += 1
                continue
            shares = projections.T[J]
            values, vectors = patiently(
                np.linalg.eigh, grams - shares @ shares.transpose(0, 2, 1)
            )
            is_new = values > CLEAR_OF_NOISE * error * J.shape[1] ** 0.5
            along = (correlations[:, J].transpose(1, 0, 2) @ vectors) ** 2
            gains[numbers] = (along.sum(axis=1) / np.where(is_new, values, np.inf)).sum(
                axis=1
            )
            ranks[numbers] += is_new.sum(axis=1)
        gains[list(self.chosen)] = 0
        return gains, ranks

    def merits(self) -> tuple[NDArray, NDArray]:
        """How far each group would lower the loss, or -inf if it cannot enter."""
        gains, ranks = self.gains()
        left = self.freedom() - ranks
        doubts = self.doubt() + self.table.doubts
        losses = judged(self.pool.rss - gains, left, doubts, self.table.n_rows)
        is_open = (gains > self.negligible_gain()) & (left > 0)
        return np.where(is_open, self.loss() - losses, -np.inf), ranks

    def add(self, group: int, likely: Choice = ()) -> None:
        size = self.pool.size
        self.kernel.admit(self.columns_in((group, *likely)), self.table.sizes[group])
        self.chosen += (group,) * (self.pool.size > size)

    def enter(self, L: int) -> bool:
        self.source.poll(self.pool.size)
        (merits, ranks), size = self.merits(), len(self.chosen)
        while len(self.chosen) < size + L and merits.max() > -np.inf:
            group = self.first_best(merits)
            merits[group] = -np.inf
            if ranks[group] < self.freedom():
                # The runners-up are the best guess at the next Gram rows.
                likely = np.argsort(-merits, kind="stable")[:RUNNERS_UP]
                self.add(group, tuple(likely[merits[likely] > -np.inf]))
        self.kernel.verify()
        return len(self.chosen) > size

    def own_directions(self) -> tuple[dict[int, NDArray], bool]:
        """For each unforced group, rows that span what no other group reaches. Also
        whether some group has a column that depends on another's."""
        groups, pool, k = self.table.groups, columns_of(self.pool), self.pool.size
        rows = np.array(np.asarray(self.pool.inverse)[:k, :k].T)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        skipped = np.setdiff1d(self.columns_in(self.chosen), pool)
        reach = rows @ np.asarray(self.pursuit.candidates.projections)[:k, skipped]
        floor = self.source.tolerances.noise**0.5
        directions, overlap = {}, False
        for group in self.chosen[len(self.forced) :]:
            own = groups[pool] == group
            directions[group], shared = (
                rows[own],
                reach[own][:, groups[skipped] != group],
            )
            if abs(shared).max(initial=0) > floor:
                vectors, values, _ = patiently(np.linalg.svd, shared)
                directions[group] = vectors[:, (values > floor).sum() :].T @ rows[own]
                overlap = True
        return directions, overlap

    def allowance(self) -> float:
        noise, is_exact = self.source.tolerances.noise, self.pursuit.watch.is_exact
        nothing = noise**2 if is_exact else self.negligible_gain()
        return max(self.pool.rss + nothing, super().allowance())

    def exits(self, rule: str, most: float = np.inf) -> Iterator[Choice]:
        while True:
            left = self.chosen
            for left in self.eliminate(most):
                yield left
            if left == self.chosen:
                return
            self.choose(left)

    def eliminate(self, most: float) -> Iterator[Choice]:
        """The next exits, for as long as the present factor can tell."""
        directions, overlap = self.own_directions()
        z = np.array(np.asarray(self.pool.coordinates)[:, : self.pool.size].T)
        rss, freedom, left = self.pool.rss, self.freedom(), self.chosen
        doubt, doubts = self.doubt(), self.table.doubts
        losses, stacks = dict.fromkeys(directions, 0.0), by_length(directions.items())
        while losses:
            self.source.poll(self.pool.size)
            bases: dict[int, NDArray] = {}
            for numbers, rows in stacks:
                Q = patiently(np.linalg.qr, rows.transpose(0, 2, 1))[0]
                bases |= dict(zip(numbers, Q, strict=True))
                found = ((Q.transpose(0, 2, 1) @ z) ** 2).sum(axis=(1, 2))
                losses |= dict(zip(numbers, found.tolist(), strict=True))
            # Of tied groups the highest leaves.
            options = sorted(
                (g for g in losses if rss + losses[g] <= most), reverse=True
            )
            if not options:
                break
            ranks = [len(directions[g]) + self.table.hidden[g] for g in options]
            after = judged(
                max(rss, 0) + np.array([losses[g] for g in options]),
                freedom + np.array(ranks),
                np.maximum(doubt - doubts[options], 0),
                self.table.n_rows,
            )
            best = int(np.argmax(after <= after.min() * (1 + LEAST_IMPROVEMENT)))
            group = options[best]
            yield (left := tuple(g for g in left if g != group))
            if overlap:
                return
            rss, freedom = rss + losses.pop(group), freedom + ranks[best]
            doubt -= doubts[group]
            if group in bases:
                stacks = [without(group, bases[group], *stack) for stack in stacks]

    def neighbours(self, choice: Choice, count: int) -> list[Choice]:
        rests = [
            tuple(g for g in choice if g != out)
            for out in choice
            if out not in self.forced
        ]
        falls = np.empty((len(rests), len(self.table.sizes)))
        for row, rest in zip(falls, rests, strict=True):
            self.choose(rest)
            row[:] = self.merits()[0] - self.loss()
            row[list(choice)] = -np.inf
        return (
            [(*rests[i], group) for i, group in largest(falls, count)] if rests else []
        )

    def exchanges(self, K: int, goal: float) -> Iterator[float]:
        before, rss = self.chosen, self.pool.rss
        # A smaller group can leave less variance, but it must not undo tol.
        most = max(self.pursuit.target.tol, 0) if self.is_enough(rss) else np.inf
        for group in () if self.pursuit.watch.is_exact else before[len(self.forced) :]:
            self.poll()
            self.choose(tuple(g for g in before if g != group))
            merits = self.merits()[0]
            merits[group] = -np.inf
            if self.loss() - merits.max() < goal:
                self.add(self.first_best(merits))
                self.kernel.verify()
                if self.pool.rss <= most:
                    yield self.loss()


def without(
    group: int, basis: NDArray, numbers: list[int], rows: NDArray
) -> tuple[list[int], NDArray]:
    """A stack of groups' rows, less one group and the directions that it alone
    reached."""
    if group in numbers:
        rows, numbers = (
            np.delete(rows, numbers.index(group), 0),
            [g for g in numbers if g != group],
        )
    return numbers, rows - rows @ basis @ basis.T
