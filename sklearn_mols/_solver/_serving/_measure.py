"""Go back to the data for what the kernel can no longer trust."""

from collections import defaultdict, deque
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._designs import Design
from ..._kernel import Measurement, Plan, Remeasured
from ..._kernel._tolerances import PROJECTION_ERROR
from ..._passes import slices, squares
from ._basis import OrthonormalBasis

if TYPE_CHECKING:
    from ..._kernel._real import Pursuit

# The sets that are remembered for one dependent column.
MOST_SETS = 8


class Measurer:
    """Works on a copy of one kernel's candidates, and keeps a basis of its pool."""

    def __init__(self, design: Design, dtype: np.dtype, plan: Plan) -> None:
        self.design, self.dtype = design, dtype
        self.tolerances, self.max_rank = plan.tolerances, plan.max_rank
        self.basis = OrthonormalBasis(design, dtype)
        self.rounding_errors = design.resolution + PROJECTION_ERROR
        # The projected norms as they stood after the last full measurement.
        self.measured_norms = np.ones(design.n_features)
        # For each column that was found dependent, the last few sets that span it. A
        # swap builds its pool anew, and would otherwise read the rows for each of them
        # again.
        self.spanning: dict[int, deque[frozenset]] = defaultdict(
            partial(deque, maxlen=MOST_SETS)
        )

    def measure(
        self, pursuit: "Pursuit", targets: NDArray | None, everything: bool
    ) -> Measurement:
        candidates = pursuit.candidates
        self.norms = np.array(candidates.norms)
        self.error_scales = np.array(candidates.error_scales)
        self.correlations = np.array(candidates.correlations)
        pool = self.settle(pursuit, targets, everything)
        return Measurement(self.norms, self.error_scales, self.correlations, pool)

    def settle(
        self, pursuit: "Pursuit", targets: NDArray | None, everything: bool
    ) -> Remeasured | None:
        """Settle the imprecise columns, and the pool too unless that is enough."""
        amplification = pursuit.accuracy.amplification
        imprecise = self.imprecise(amplification)
        if targets is None:
            self.close_by_cross_products(pursuit, imprecise)
            return None

        # Mostly the imprecise columns are plain duplicates, and a pass can be saved.
        zero = self.tolerances.noise * amplification
        look_dependent = not everything and (self.norms[imprecise] <= zero).all()
        if look_dependent and pursuit.pool.size == self.max_rank:
            # A pool that fills the rows spans every column.
            self.close(imprecise)
            return None
        if look_dependent and self.close_by_residuals(pursuit, imprecise):
            return None
        pool = np.array(pursuit.pool.columns)[: pursuit.pool.size]
        if not self.basis.begins(pool):
            self.basis = OrthonormalBasis(self.design, self.dtype)
        self.basis.extend_to(pool)
        if look_dependent:
            imprecise = self.imprecise(amplification)
            self.measure_columns(imprecise, None)
            if not self.error_scales[imprecise].any():
                return None
        return self.remeasure(pursuit.accuracy.n_measured, targets)

    def imprecise(self, amplification: float) -> NDArray:
        floors = self.tolerances.norm_trust * amplification * self.error_scales
        return np.flatnonzero((self.norms < floors) & (floors > 0))

    def close(self, J: NDArray) -> None:
        self.norms[J] = self.error_scales[J] = self.correlations[:, J] = 0

    def close_by_cross_products(self, pursuit: "Pursuit", J: NDArray) -> None:
        """Without rows, a column is dependent once its norm is within its error."""
        k = pursuit.pool.size
        inverse = np.asarray(pursuit.pool.inverse)[:k, :k].T
        weights = inverse @ np.asarray(pursuit.candidates.projections)[:k, J]
        errors = self.tolerances.noise * (1 + squares(weights).sum(axis=0))
        self.close(J[self.norms[J] <= errors])

    def close_by_residuals(self, pursuit: "Pursuit", imprecise: NDArray) -> bool:
        """Close the columns that a few of the pool's add up to. Return whether all do.

        This needs no basis: any combination's residual bounds the distance from above.
        """
        design, k = self.design, pursuit.pool.size
        pool = np.asarray(pursuit.pool.columns)[:k]
        inverse = np.asarray(pursuit.pool.inverse)[:k, :k].T
        triangle = np.asarray(pursuit.pool.triangle)[:k, :k].T
        error = self.tolerances.noise * pursuit.accuracy.amplification
        rounding_errors, members = self.rounding_errors, set(pool.tolist())
        is_known = np.array(
            [
                any(s <= members for s in self.spanning.get(j, ()))
                for j in imprecise.tolist()
            ],
            bool,
        )
        self.close(imprecise[is_known])
        imprecise = imprecise[~is_known]
        for part in slices(len(imprecise), max(design.capabilities.batch_size, 64)):
            J = imprecise[part]
            weights = inverse @ np.asarray(pursuit.candidates.projections)[:k, J]
            used = np.flatnonzero(abs(weights).max(axis=1) > 4 * error)
            coef = np.concatenate([weights[used], -np.eye(len(J))])
            correlations, norms = design.misfit(np.r_[pool[used], J], coef, None)
            reach = rounding_errors[J] ** 2 + rounding_errors[pool] ** 2 @ squares(
                weights
            )
            if (norms > reach).any():
                # The weights are rounded, so take out what better ones would.
                R = np.asarray(np.linalg.qr(triangle[:, used], mode="r"))
                better = np.linalg.solve(R.conj().T, correlations[: len(used)])
                norms -= squares(better).sum(axis=0) * (1 - error)
            is_dependent = norms <= reach
            self.close(J[is_dependent])
            for i in np.flatnonzero(is_dependent):
                own = pool[abs(weights[:, i]) > 4 * error]
                self.spanning[int(J[i])].append(frozenset(own.tolist()))
            if not is_dependent.all():
                return False
        return True

    def measure_columns(self, columns: NDArray, residuals: NDArray | None) -> None:
        """Project these columns explicitly, and close those that are dependent."""
        design, basis = self.design, self.basis
        rounding_errors = self.rounding_errors
        for J in design.store.batches(columns, design.n_samples):
            block, coordinates = basis.project(design.columns(J))
            norms = design.store.collect(squares(block).sum(axis=0))
            if residuals is not None:
                self.correlations[:, J] = design.store.collect(
                    residuals.conj().T @ block
                )
                self.norms[J], self.error_scales[J] = norms, np.sqrt(norms)
            # A column is dependent if rounding it, and the columns that make it up,
            # could have put it this far from their span.
            weights = np.linalg.solve(basis.R, coordinates)
            reach = rounding_errors[J] ** 2 + rounding_errors[
                basis.columns
            ] ** 2 @ squares(weights)
            self.close(J[norms <= reach])

    def remeasure(self, first: int, targets: NDArray) -> Remeasured:
        """Measure everything, given that the first directions were measured before."""
        design, basis = self.design, self.basis
        residuals, coordinates = basis.project(targets.T)
        rss = float(design.store.collect(squares(residuals).sum()))

        # One pass gives the new directions' projections and the correlations.
        block = np.concatenate([basis.Q[:, basis.n_fixed + first :], residuals], axis=1)
        parts = slices(block.shape[1], design.capabilities.batch_size)
        products = np.concatenate([design.correlate(block[:, part]) for part in parts])
        projections, self.correlations[:] = np.split(products, [len(basis.R) - first])
        projections[:, basis.columns] = basis.R[first:]

        earlier = self.measured_norms if first else 1.0
        self.norms[:] = earlier - squares(projections).sum(axis=0)
        self.close(np.flatnonzero(self.error_scales == 0))
        self.measure_columns(self.imprecise(1.0), residuals)
        self.measured_norms = self.norms.copy()
        return Remeasured(basis.R, coordinates.T, rss, projections)
