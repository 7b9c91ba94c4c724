"""Work on blocks of whole columns, wherever a design's rows live."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._passes import BLOCK, slices


def divide_by_triangle(block: NDArray, triangle: NDArray) -> NDArray:
    """block @ inv(triangle). Each row is solved alone, so rounding does not add up."""
    # On an upper triangle, LU does no pivoting and is plain back-substitution.
    return np.linalg.solve(triangle.T[::-1, ::-1], block.T[::-1])[::-1].T


class BlockStore:
    """Blocks in this process's memory."""

    def batches(self, J: NDArray, n_rows: int) -> list[NDArray]:
        """Split columns into sets that are small enough to hold as one block."""
        return [J[part] for part in slices(len(J), max(BLOCK // n_rows, 8))]

    def hold(self, block: NDArray) -> NDArray:
        """Keep a block for reuse."""
        return block

    def collect(self, small: Any) -> NDArray:
        """A small result of work on blocks, as an array in this process."""
        return small

    def triangle(self, block: NDArray) -> NDArray:
        """The R of a held block's QR factorisation."""
        return np.asarray(np.linalg.qr(block, mode="r"))

    def divide(self, block: NDArray, triangle: NDArray) -> NDArray:
        """block @ inv(triangle), held."""
        return divide_by_triangle(block, triangle)

    def close(self) -> None:
        """Let go of whatever `hold` kept."""
