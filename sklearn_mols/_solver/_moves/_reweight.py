"""A start for `refine="restart"` that owes nothing to greedy growth."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._designs import Design
from ..._passes import slices, squares
from .._serving import DataSource

if TYPE_CHECKING:
    from ..._kernel._real import GramCache

ROUNDS = 25
# A round costs up to the cube of this, so only the most correlated columns take part.
MOST_COLUMNS = 1024


def gram_among(J: NDArray, design: Design, cache: "GramCache") -> NDArray:
    """X[:, J]ᴴ X[:, J]."""
    rows, slots = np.asarray(cache.rows), np.asarray(cache.slots)[J]
    result = np.empty((len(J), len(J)), rows.dtype)
    result[slots >= 0] = rows[np.ix_(slots[slots >= 0], J)]
    missing = np.flatnonzero(slots < 0)
    for part in slices(len(missing), design.capabilities.batch_size):
        result[missing[part]] = design.gram(J[missing[part]])[:, J]
    return result


def rank_by_reweighting(
    source: DataSource, cache: "GramCache", correlations: NDArray
) -> NDArray:
    """Columns by their size in a reweighted least-squares fit, largest first."""
    strengths = squares(correlations).sum(axis=0)
    usable = np.flatnonzero(source.design.scales)
    J = np.sort(usable[np.argsort(-strengths[usable], kind="stable")[:MOST_COLUMNS]])

    # With XᴴX = Fᴴ F and Xᴴy = Fᴴ z, the rounds work at the rank of X.
    values, vectors = np.linalg.eigh(gram_among(J, source.design, cache))
    kept = values > source.tolerances.norm_trust * values[-1]
    roots, vectors = np.sqrt(values[kept])[:, None], vectors[:, kept].conj().T
    F, z = roots * vectors, vectors @ correlations[:, J].conj().T / roots

    weights = np.ones(len(J))
    for smoothing in np.geomspace(1, 1e-4, ROUNDS):
        source.monitor.poll("reweighting")
        weighted = F * weights
        system = weighted @ F.conj().T
        system.flat[:: len(F) + 1] += 1e-2 * smoothing
        sizes = squares(weighted.conj().T @ np.linalg.solve(system, z)).sum(axis=1)
        sizes /= sizes.max() or 1
        weights = (sizes + smoothing) ** 0.75
    return J[np.argsort(-sizes.round(9), kind="stable")]
