"""Among thousands of short columns, find those that are worth making terms of."""

import numpy as np
from numpy.typing import NDArray

from .._passes import BLOCK, slices
from ._binning import Binner
from ._residuals import Residuals
from ._screen import evidence_of

# A column is cut into this many cells, and has one more for its gaps.
CELLS = 8
# So many columns are listed, which is far more than noise lets enter.
LENGTH = 150
# Products are tried with this many of the chosen columns.
MOST_PARTNERS = 10
# A line is taken to have at least this share of its variance outside them.
LEAST_LEFT = 1e-3


class Shortlist:
    """Ranks the waiting numbers by the residuals' sums, along them and in cells."""

    def __init__(self, binner: Binner) -> None:
        reader, weights = binner.reader, binner.weights
        self.features = np.array(list(binner.terms.waiting))
        self.places = {j: i for i, j in enumerate(self.features.tolist())}
        shape = len(self.features), len(weights)
        self.lines, self.codes = np.empty(shape, np.float32), np.zeros(shape, np.uint8)
        for part in slices(len(self.features), BLOCK // len(weights)):
            J = self.features[part].tolist()
            values = np.array([reader.columns[j] for j in J])[:, binner.rows]
            ordered = np.sort(values)
            for k in range(1, CELLS):
                self.codes[part] += values > ordered[:, k * shape[1] // CELLS, None]
            values = values / 2 - ordered[:, :1] / 2
            values /= np.maximum(values.max(axis=1, keepdims=True), 1e-300)
            self.lines[part] = values - (values @ weights / binner.total)[:, None]
        for j in reader.gaps.keys() & self.places.keys():
            self.codes[self.places[j], reader.gaps[j][binner.rows]] = CELLS

    def evidence(self, part: slice, residuals: Residuals, chosen: NDArray) -> NDArray:
        """Roughly each column's, as a line, as that times a chosen one, or as steps.
        The first of the `chosen` lines is constant."""
        factors = chosen[: 1 + MOST_PARTNERS]
        lines, count = self.lines[part].astype(np.float64), residuals.n_outputs
        cells = (
            self.codes[part] + np.arange(len(lines))[:, None] * (CELLS + 1)
        ).ravel()
        # Each cell alone, and with its neighbour.
        merging = np.eye(CELLS // 2 + 1)[np.arange(CELLS + 1) // 2]
        slopes = np.zeros((len(lines), len(factors)))
        steps = np.zeros((2, 2, len(lines)))
        for values, curvature in zip(
            residuals.values.T, residuals.fit.curvature, strict=True
        ):
            variances = curvature * residuals.dispersion
            spreads = lines**2 @ (factors**2 * variances).T + 1e-300
            slopes += (lines @ (factors * values).T) ** 2 / spreads
            sums = np.array(
                [
                    np.bincount(
                        cells, np.tile(each, len(lines)), len(lines) * (CELLS + 1)
                    )
                    for each in (values, variances)
                ]
            ).reshape(2, len(lines), -1)
            for found, (own, noise) in zip(steps, (sums, sums @ merging), strict=True):
                found[0] += (own**2 / (noise + 1e-300)).sum(axis=1)
                found[1] += np.count_nonzero(noise, axis=1) - 1
        # As in OLS, a line counts by what is left of it outside the chosen ones.
        roots = np.sqrt(residuals.fit.curvature.mean(axis=0))
        lines *= roots
        inside = np.square(lines @ np.linalg.qr((chosen * roots).T)[0]).sum(axis=1)
        left = 1 - inside / (np.square(lines).sum(axis=1) + 1e-300)
        slopes[:, 0] /= np.maximum(left, LEAST_LEFT)
        by_steps = evidence_of(steps[:, 0], steps[:, 1]).max(axis=0)
        return np.maximum(evidence_of(slopes.max(axis=1), count), by_steps)

    def likeliest(self, residuals: Residuals, chosen: list[int]) -> list[int]:
        partners = [self.places[j] for j in chosen if j in self.places]
        lines = np.r_[np.ones((1, self.lines.shape[1])), self.lines[partners]]
        parts = slices(len(self.lines), BLOCK // self.lines.shape[1])
        evidence = np.concatenate([self.evidence(p, residuals, lines) for p in parts])
        best = np.argsort(-evidence.astype(np.float32), kind="stable")[:LENGTH]
        return self.features[best].tolist()
