"""Score every exchange of a chosen column for another, from the factorisation alone."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._host import columns_of
from .._kernel import Tolerances
from .._passes import slices, squares

if TYPE_CHECKING:
    from .._kernel._real import Pursuit

# Exchanges scored at once: their temporary arrays stay in the CPU's cache.
PANEL = 2**16


class Exchange(NamedTuple):
    position: int
    column: int
    # How far it lowers the RSS.
    fall: float


class Exchanges:
    """The exchanges that are open to one pool. With `positive`, only those that give
    the new column a positive coefficient."""

    def __init__(
        self,
        pursuit: "Pursuit",
        tolerances: Tolerances,
        barred: Sequence[int] = (),
        positive: bool = False,
    ) -> None:
        pool, candidates, self.positive = pursuit.pool, pursuit.candidates, positive
        first, k = pursuit.n_forced, pool.size
        # Dropping column i gives back one direction: row i of R⁻¹, normalised.
        directions = np.asarray(pool.inverse)[:k, first:k].T
        lengths = np.sqrt(squares(directions).sum(axis=1))
        self.directions = directions / lengths[:, None]
        self.shares = np.asarray(pool.coef)[:, first:k] / lengths
        self.losses = squares(self.shares).sum(axis=0)[:, None]

        self.projections = np.asarray(candidates.projections)[:k]
        self.correlations = np.asarray(candidates.correlations)
        self.norms = np.asarray(candidates.norms)
        # A closed column can enter only in place of one that it depends on.
        floor = min(tolerances.norm_trust * pursuit.watch.amplification, 0.5)
        self.floors = np.where(np.asarray(candidates.error_scales) > 0, 0, floor)
        self.floors[[*np.asarray(pool.columns)[:k], *barred]] = np.inf
        self.parts = slices(len(self.norms), PANEL // max(k, 1))

    def falls(self, part: slice) -> NDArray:
        """The fall in the RSS, by unforced position and then by column."""
        correlations, losses = self.correlations[:, part], self.losses
        reach = self.directions @ self.projections[:, part]
        freed = squares(reach)
        gains = 2 * (reach.conj() * (self.shares.T @ correlations)).real
        gains += losses * freed + squares(correlations).sum(axis=0)
        freed += self.norms[part]
        is_open = freed > self.floors[part]
        if self.positive:
            is_open &= correlations + self.shares.T * reach > 0
        falls = np.full(gains.shape, -np.inf)
        return np.divide(gains, freed, out=falls, where=is_open) - losses


def best_exchange(
    pursuit: "Pursuit", tolerances: Tolerances, tie: float, barred: Sequence[int] = ()
) -> Exchange | None:
    """The exchange that leaves the lowest RSS, or None if none is possible."""
    k = pursuit.pool.size
    if k == pursuit.n_forced:
        return None
    exchanges = Exchanges(pursuit, tolerances, barred)
    best = np.concatenate(
        [exchanges.falls(part).max(axis=0) for part in exchanges.parts]
    )
    if best.max() == -np.inf:
        return None
    # Of tied columns the lowest enters, and of tied positions the last leaves.
    column = int((best >= best.max() - tie).argmax())
    falls = exchanges.falls(slice(column, column + 1))[::-1, 0]
    return Exchange(
        k - 1 - int((falls >= falls.max() - tie).argmax()), column, best[column]
    )


def nearest_exchanges(
    pursuit: "Pursuit", tolerances: Tolerances, count: int, positive: bool = False
) -> list[tuple[int, ...]]:
    """The pool after each of the `count` exchanges that leave the lowest RSS."""
    pool, first = columns_of(pursuit.pool).tolist(), pursuit.n_forced
    if len(pool) == first:
        return []
    exchanges = Exchanges(pursuit, tolerances, positive=positive)
    falls = np.hstack([exchanges.falls(part) for part in exchanges.parts])
    return [
        (*pool[: first + i], *pool[first + i + 1 :], j)
        for i, j in largest(falls, count)
    ]


def largest(falls: NDArray, count: int) -> list[tuple[int, int]]:
    """The positions of the largest finite entries of a matrix, largest first."""
    values = falls.ravel()
    cutoff = np.partition(values, -min(count, len(values)))[-min(count, len(values))]
    found = np.flatnonzero((values >= cutoff) & (values > -np.inf))
    found = found[np.argsort(-values[found], kind="stable")[:count]]
    return [divmod(each, falls.shape[1]) for each in found.tolist()]
