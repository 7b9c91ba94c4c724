"""Go back to the data for what the kernel can no longer trust."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._designs import Design, slices, squares
from ._basis import Basis
from ._tolerances import PROJECTION_ERROR, Tolerances

if TYPE_CHECKING:
    from ._real import Kernel


class Measurer:
    """Reads and overwrites the state of one kernel."""

    def __init__(
        self, kernel: "Kernel", design: Design, tolerances: Tolerances
    ) -> None:
        self.design, self.tolerances = design, tolerances
        self.norms = np.asarray(kernel.projected_norms)
        self.error_scales = np.asarray(kernel.error_scales)
        self.correlations = np.asarray(kernel.residual_correlations)
        self.basis = Basis(design, self.correlations.dtype)
        # The projected norms as they stood after the last full measurement.
        self.measured_norms = np.ones(design.n_features)

    def measure(
        self, kernel: "Kernel", targets: NDArray | None, everything: bool
    ) -> bool:
        """Settle the doubtful columns. Return whether all the state was replaced."""
        doubtful = self.doubtful(kernel.amplification)
        zero = self.tolerances.noise * kernel.amplification
        if targets is None:
            self.close_by_cross_products(kernel, doubtful)
            return False

        pool = np.asarray(kernel.pool.columns)[: kernel.pool.size]
        # Mostly the doubtful columns are plain duplicates, and a pass can be saved.
        look_dependent = not everything and (self.norms[doubtful] <= zero).all()
        if look_dependent and self.close_by_residuals(kernel, doubtful):
            return False
        if not self.basis.begins(pool):
            self.basis = Basis(self.design, self.correlations.dtype)
        self.basis.extend_to(pool)
        if look_dependent:
            doubtful = self.doubtful(kernel.amplification)
            self.measure_columns(doubtful, None)
            if not self.error_scales[doubtful].any():
                return False
        self.replace_state(kernel, targets)
        return True

    def doubtful(self, amplification: float) -> NDArray:
        floors = self.tolerances.norm_trust * amplification * self.error_scales
        return np.flatnonzero((self.norms < floors) & (floors > 0))

    def close(self, J: NDArray) -> None:
        self.norms[J] = self.error_scales[J] = self.correlations[:, J] = 0

    def close_by_cross_products(self, kernel: "Kernel", J: NDArray) -> None:
        """Without rows, a column is dependent once its norm is within its error."""
        k = kernel.pool.size
        inverse = np.asarray(kernel.pool.inverse)[:k, :k].T
        weights = inverse @ np.asarray(kernel.projections)[:k, J]
        errors = self.tolerances.noise * (1 + squares(weights).sum(axis=0))
        self.close(J[self.norms[J] <= errors])

    def close_by_residuals(self, kernel: "Kernel", doubtful: NDArray) -> bool:
        """Close the columns that a few of the pool's add up to. Return whether all do.

        This needs no basis: any combination's residual bounds the distance from above.
        """
        design, k = self.design, kernel.pool.size
        pool = np.asarray(kernel.pool.columns)[:k]
        inverse = np.asarray(kernel.pool.inverse)[:k, :k].T
        triangle = np.asarray(kernel.pool.triangle)[:k, :k].T
        error = self.tolerances.noise * kernel.amplification
        blur = design.resolution + PROJECTION_ERROR
        for part in slices(len(doubtful), max(design.batch_size, 64)):
            J = doubtful[part]
            weights = inverse @ np.asarray(kernel.projections)[:k, J]
            used = np.flatnonzero(abs(weights).max(axis=1) > 4 * error)
            coef = np.concatenate([weights[used], -np.eye(len(J))])
            correlations, norms = design.misfit(np.r_[pool[used], J], coef, None)
            # The weights are rounded, so take out what better ones would.
            R = np.asarray(np.linalg.qr(triangle[:, used], mode="r"))
            better = np.linalg.solve(R.conj().T, correlations[: len(used)])
            norms -= squares(better).sum(axis=0) * (1 - error)
            is_dependent = norms <= blur[J] ** 2 + blur[pool] ** 2 @ squares(weights)
            self.close(J[is_dependent])
            if not is_dependent.all():
                return False
        return True

    def measure_columns(self, columns: NDArray, residuals: NDArray | None) -> None:
        """Project these columns explicitly, and close those that are dependent."""
        design, basis = self.design, self.basis
        blur = design.resolution + PROJECTION_ERROR
        for J in design.column_groups(columns):
            block, coordinates = basis.project(design.columns(J))
            norms = design.collect(squares(block).sum(axis=0))
            if residuals is not None:
                self.correlations[:, J] = design.collect(residuals.conj().T @ block)
                self.norms[J], self.error_scales[J] = norms, np.sqrt(norms)
            # A column is dependent if rounding it, and the columns that make it up,
            # could have put it this far from their span.
            weights = np.linalg.solve(basis.R, coordinates)
            reach = blur[J] ** 2 + blur[basis.columns] ** 2 @ squares(weights)
            self.close(J[norms <= reach])

    def replace_state(self, kernel: "Kernel", targets: NDArray) -> None:
        design, basis, pool = self.design, self.basis, kernel.pool
        first, k = kernel.n_measured, pool.size
        residuals, coordinates = basis.project(targets.T)
        np.asarray(pool.triangle)[:k, :k] = basis.R.T
        np.asarray(pool.coordinates)[:, :k] = coordinates.T
        pool.rss = float(design.collect(squares(residuals).sum()))

        # One pass gives the new directions' projections and the correlations.
        block = np.concatenate([basis.Q[:, basis.n_fixed + first :], residuals], axis=1)
        parts = slices(block.shape[1], design.batch_size)
        products = np.concatenate([design.correlate(block[:, part]) for part in parts])
        projections = np.asarray(kernel.projections)
        projections[first:k], self.correlations[:] = np.split(products, [k - first])
        projections[:k, basis.columns] = basis.R

        earlier = self.measured_norms if first else 1.0
        self.norms[:] = earlier - squares(projections[first:k]).sum(axis=0)
        self.close(np.flatnonzero(self.error_scales == 0))
        self.measure_columns(self.doubtful(1.0), residuals)
        self.measured_norms = self.norms.copy()
