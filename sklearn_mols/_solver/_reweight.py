"""A start for `refine="restart"` that owes nothing to greedy growth."""

import numpy as np
from numpy.typing import NDArray

from .._designs import squares
from ._source import Source

ROUNDS = 25
# A round costs up to the cube of this, so only the most correlated columns take part.
MOST_COLUMNS = 1024


def rank_by_reweighting(source: Source, correlations: NDArray) -> NDArray:
    """Columns by their size in a reweighted least-squares fit, largest first."""
    strengths = squares(correlations).sum(axis=0)
    usable = np.flatnonzero(source.design.scales)
    J = np.sort(usable[np.argsort(-strengths[usable], kind="stable")[:MOST_COLUMNS]])

    # With XᴴX = Fᴴ F and Xᴴy = Fᴴ z, the rounds work at the rank of X.
    values, vectors = np.linalg.eigh(source.cache.among(J))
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
