"""An explicit QR factorisation, for when cross-products are not accurate enough."""

import numpy as np
from numpy.typing import NDArray

from ..._designs import Design
from ..._kernel._tolerances import MOST_REPEATS, NEARLY_ORTHONORMAL


class OrthonormalBasis:
    """X[:, columns] = Q R, with a positive diagonal.

    The first `n_fixed` directions of Q are not X's: they are what centring removed,
    whose trace would otherwise pass for a distance between columns. Q stays wherever
    the design keeps its rows.
    """

    def __init__(self, design: Design, dtype: np.dtype) -> None:
        self.design, self.store = design, design.store
        self.columns = np.empty(0, np.intp)
        self.Q: NDArray = design.constant().astype(dtype)
        self.n_fixed = self.Q.shape[1]
        if self.n_fixed:
            self.Q = self.store.hold(self.Q)
        self.R = np.empty((0, 0), dtype)

    def project_once(self, block: NDArray) -> tuple[NDArray, NDArray]:
        if not self.Q.shape[1]:
            return block, np.empty((0, block.shape[1]))
        coordinates = self.store.collect(self.Q.conj().T @ block)
        rest = self.store.hold(block - self.Q @ coordinates)
        return rest, coordinates[self.n_fixed :]

    def project(self, block: NDArray) -> tuple[NDArray, NDArray]:
        """Split a block into its part orthogonal to Q and its coordinates in Q."""
        # The second projection removes what the first one's rounding left.
        block, first = self.project_once(self.store.hold(block))
        block, second = self.project_once(block)
        return block, first + second

    def orthonormalise(self, block: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Write a block as Q @ above + directions @ triangle.

        Householder's own Q misses the block's span by an error that grows with the
        rows. Dividing by its R keeps the span, and a repeat restores orthogonality.
        """
        count = block.shape[1]
        above, triangle = np.zeros((len(self.columns), count)), np.eye(count)
        for _ in range(MOST_REPEATS):
            block, more = self.project_once(block)
            again = self.store.triangle(block)
            again = again * np.where(again.diagonal().real < 0, -1, 1)[:, None]
            block = self.store.divide(block, again)
            above, triangle = above + more @ triangle, again @ triangle
            if abs(again - np.eye(count)).sum(axis=0).max() < NEARLY_ORTHONORMAL:
                break
        return block, above, triangle

    def extend_to(self, columns: NDArray) -> None:
        """Factor these columns, of which the present ones are the first."""
        for J in self.store.batches(
            columns[len(self.columns) :], self.design.n_samples
        ):
            block = self.store.hold(self.design.columns(J))
            directions, above, triangle = self.orthonormalise(block)
            if self.Q.shape[1]:
                directions = np.concatenate([self.Q, directions], axis=1)
            below = np.zeros((len(J), len(self.columns)))
            self.R = np.block([[self.R, above], [below, triangle]])
            self.Q = self.store.hold(directions)
            self.columns = np.concatenate([self.columns, J])

    def begins(self, columns: NDArray) -> bool:
        """Whether `extend_to` can reach these columns."""
        return np.array_equal(self.columns, columns[: len(self.columns)])
