"""Rank columns with their extreme values clipped.

A row far out in one column rules that column's curvature, so the quadratic model sees
little to gain. In truth the row's probability saturates, and the other rows decide.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._passes import BLOCK, slices
from ._columns import StandardisedColumns

# The rows that give each column's median and its typical distance from it, which is a
# geometric mean. A column needs a few values off its median among them.
SAMPLE, FEWEST_OFF = 256, 4
# Values are clipped at this many typical distances: 2.1 deviations, if Gaussian.
CLIP = 4.0
# A tail is heavy if the root mean square is this many of them. A Gaussian's is 1.9.
HEAVY = 2.6


class HeavyTails:
    """Knows which columns have heavy tails, and where to clip them, in the units of
    `StandardisedColumns.dense`."""

    def __init__(self, columns: StandardisedColumns) -> None:
        self.columns, table = columns, columns.table
        rows = np.arange(table.n_samples)[columns.rows]
        sample = table.whole_rows(rows[:: -(-len(rows) // SAMPLE)])
        J = np.flatnonzero(table.scales)
        if is_sparse := sparse.issparse(sample):
            J = J[(sample != 0).sum(axis=0)[J] >= FEWEST_OFF]
        self.centres = np.zeros(table.n_features)
        self.limits = np.full(table.n_features, np.inf)
        for part in slices(len(J), BLOCK // SAMPLE):
            block = sample[:, J[part]]
            self.measure(J[part], block.toarray() if is_sparse else block)
        self.heavy = np.flatnonzero(self.limits < np.inf)

    def measure(self, J: NDArray, raw: NDArray) -> None:
        columns, table = self.columns, self.columns.table
        values = np.ascontiguousarray(table.centre(raw, J).T)
        values *= columns.inverse_deviations[J, None]
        medians = np.sort(values)[:, len(raw) // 2]
        distances = abs(values - medians[:, None])
        counts = np.count_nonzero(distances, axis=1)
        logs = np.log(distances, out=distances, where=distances > 0).sum(axis=1)
        typical = np.exp(logs / np.maximum(counts, 1))
        expected = counts / len(raw) * (HEAVY * typical) ** 2
        is_heavy = (counts >= FEWEST_OFF) & (1 + medians**2 > expected)
        means = table.means[J] * columns.inverse_deviations[J]
        self.centres[J] = medians + np.where(columns.is_centred[J], 0, means)
        self.limits[J[is_heavy]] = CLIP * typical[is_heavy]

    def predicted_falls(
        self, J: NDArray, Z: NDArray, weights: NDArray, slope: NDArray, penalty: float
    ) -> NDArray:
        """How far each column of J, once clipped, would lower the quadratic model of a
        fit on Z. `weights` is each row's curvature, and `slope` minus its gradient."""
        weighted = Z * weights[:, None]
        inverse = np.linalg.pinv(Z.T @ weighted, hermitian=True)
        found = np.zeros(len(J))
        for part in slices(len(J), BLOCK // len(Z)):
            limits = self.limits[J[part], None]
            block = self.columns.dense(J[part]) - self.centres[J[part], None]
            np.clip(block, -limits, limits, out=block)
            if not self.columns.n_ones:
                block += self.centres[J[part], None]
            reach = block @ weighted
            norms = block**2 @ weights
            left = norms - ((reach @ inverse) * reach).sum(axis=1)
            products = ((block @ slope) ** 2).sum(axis=1)
            found[part] = products / (np.maximum(left, 1e-9 * norms) + penalty + 1e-300)
        return found / 2
