"""How the rows count: their weights, and whether columns are centred over them."""

import numpy as np
from numpy.typing import NDArray


class RowWeights:
    """Weights are kept divided by the largest, `unit`, so that they cannot overflow."""

    def __init__(self, count: int, weights: NDArray | None, centre: bool) -> None:
        self.centre = centre
        self.roots: NDArray | None = None
        if weights is None:
            self.anchor, self.unit, self.total = 0, 1.0, float(count)
            self.weights = np.ones(count)
        else:
            self.anchor = int(weights.argmax())
            self.unit = float(weights[self.anchor])
            self.weights = weights / self.unit
            self.total = float(self.weights.sum())
            self.roots = np.sqrt(self.weights)[:, None]
            count = int(np.count_nonzero(self.weights))
        self.max_rank = count - centre

    def surely_differ(self, y: NDArray, enough: int) -> bool:
        """Whether y alone shows that repeated rows leave a rank of `enough`."""
        wanted = min(enough, self.max_rank) + self.centre
        first = y[: 4 * wanted][self.weights[: 4 * wanted] > 0]
        if len(first) < 2 * wanted:
            first = y[self.weights > 0]
        return len(set(first[: 2 * wanted].tolist())) >= wanted

    def weigh(self, block: NDArray, rows: slice = slice(None)) -> NDArray:
        """Multiply a block's rows by the square roots of their weights."""
        return block if self.roots is None else block * self.roots[rows]
