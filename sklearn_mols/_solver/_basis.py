"""An explicit QR factorisation, for when cross-products are not accurate enough."""

import numpy as np
from numpy.typing import NDArray

from .._designs import Design


class Basis:
    """X[:, columns] = Q R, with a positive diagonal.

    Q stays wherever the design keeps its rows. Only `np.asarray` brings a result
    here, and it is only applied to small ones.
    """

    def __init__(self, design: Design, dtype: np.dtype) -> None:
        self.design = design
        self.columns = np.empty(0, np.intp)
        self.Q: NDArray = np.empty((design.n_samples, 0), dtype)
        self.R = np.empty((0, 0), dtype)

    def project_once(self, block: NDArray) -> tuple[NDArray, NDArray]:
        if not len(self.columns):
            return block, np.empty((0, block.shape[1]))
        coordinates = np.asarray(self.Q.conj().T @ block)
        return self.design.hold(block - self.Q @ coordinates), coordinates

    def project(self, block: NDArray) -> tuple[NDArray, NDArray]:
        """Split a block into its part orthogonal to Q and its coordinates in Q."""
        # The second projection removes what the first one's rounding left.
        block, first = self.project_once(self.design.hold(block))
        block, second = self.project_once(block)
        return block, first + second

    def orthonormalise(self, block: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Write a block as Q @ above + directions @ triangle."""
        block, above = self.project_once(block)
        directions, triangle = self.design.qr(block)
        signs = np.where(triangle.diagonal().real < 0, -1, 1)
        return self.design.hold(directions * signs), above, signs[:, None] * triangle

    def extend_to(self, columns: NDArray) -> None:
        """Factor these columns, of which the present ones are the first."""
        for J in self.design.column_groups(columns[len(self.columns) :]):
            block = self.design.hold(self.design.columns(J))
            directions, above, triangle = self.orthonormalise(block)
            if len(self.columns):
                directions, more, again = self.orthonormalise(directions)
                above, triangle = above + more @ triangle, again @ triangle
                directions = np.concatenate([self.Q, directions], axis=1)
            below = np.zeros((len(J), len(self.columns)))
            self.R = np.block([[self.R, above], [below, triangle]])
            self.Q = self.design.hold(directions)
            self.columns = np.concatenate([self.columns, J])

    def begins(self, columns: NDArray) -> bool:
        """Whether `extend_to` can reach these columns."""
        return np.array_equal(self.columns, columns[: len(self.columns)])
