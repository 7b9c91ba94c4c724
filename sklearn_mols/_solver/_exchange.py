"""Score every exchange of a chosen column for another, from the factorisation alone."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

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


def best_exchange(
    pursuit: "Pursuit", tolerances: Tolerances, tie: float, barred: Sequence[int] = ()
) -> Exchange | None:
    """The exchange that leaves the lowest RSS, or None if none is possible."""
    pool, first, k = pursuit.pool, pursuit.n_forced, pursuit.pool.size
    if k == first:
        return None
    # Dropping column i gives back one direction: row i of R⁻¹, normalised.
    directions = np.asarray(pool.inverse)[:k, first:k].T
    lengths = np.sqrt(squares(directions).sum(axis=1))
    directions = directions / lengths[:, None]
    shares = np.asarray(pool.coef)[:, first:k] / lengths
    losses = squares(shares).sum(axis=0)[:, None]

    projections = np.asarray(pursuit.candidates.projections)[:k]
    correlations = np.asarray(pursuit.candidates.correlations)
    norms = np.asarray(pursuit.candidates.norms)
    # A closed column can enter only in place of one that it depends on.
    floor = min(tolerances.norm_trust * pursuit.watch.amplification, 0.5)
    floors = np.where(np.asarray(pursuit.candidates.error_scales) > 0, 0, floor)
    floors[[*np.asarray(pool.columns)[:k], *barred]] = np.inf

    def falls_of(part: slice) -> np.ndarray:
        reach = directions @ projections[:, part]
        freed = squares(reach)
        gains = 2 * (reach.conj() * (shares.T @ correlations[:, part])).real
        gains += losses * freed + squares(correlations[:, part]).sum(axis=0)
        freed += norms[part]
        falls = np.full(gains.shape, -np.inf)
        return np.divide(gains, freed, out=falls, where=freed > floors[part]) - losses

    best = np.concatenate(
        [falls_of(part).max(axis=0) for part in slices(len(norms), PANEL // k)]
    )
    if best.max() == -np.inf:
        return None
    # Of tied columns the lowest enters, and of tied positions the last leaves.
    column = int((best >= best.max() - tie).argmax())
    falls = falls_of(slice(column, column + 1))[::-1, 0]
    return Exchange(
        k - 1 - int((falls >= falls.max() - tie).argmax()), column, best[column]
    )
