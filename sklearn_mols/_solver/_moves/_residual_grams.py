"""What is left of each group outside the pool, and how much of y that explains."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernel import SMALL_GROUP, small_gains
from ..._passes import interruptibly
from .._serving import GroupTable
from .._settings import NO_COLUMNS


def explained(grams: NDArray, products: NDArray, noise: float) -> tuple[NDArray, Any]:
    """For a stack of groups, the sum of squares that each explains, and its rank."""
    size = grams.shape[1]
    least = noise * size**0.5
    try:
        # It is far cheaper to show that no eigenvalue is small than to find them all.
        interruptibly(np.linalg.cholesky, grams - least * np.eye(size))
        coef = interruptibly(partial(np.linalg.solve, b=products), grams)
        return (coef * products).sum(axis=(1, 2)), size
    except np.linalg.LinAlgError:
        values, vectors = interruptibly(np.linalg.eigh, grams)
    along = ((vectors.transpose(0, 2, 1) @ products) ** 2).sum(axis=2)
    is_new = values > least
    return (along / np.where(is_new, values, np.inf)).sum(axis=1), is_new.sum(axis=1)


class ResidualGrams:
    """The Gram matrices of the groups of several columns, less the pool's directions.

    While the pool only grows, each direction is taken out just once.
    """

    def __init__(self, table: GroupTable) -> None:
        self.table, self.lineage, self.n_done = table, -1, 0
        ends = np.cumsum([0, *(grams.size for _, _, grams in table.stacks)])
        self.buffer = np.empty(ends[-1])
        self.stacks = [
            (numbers, J, grams, self.buffer[ends[i] : ends[i + 1]].reshape(grams.shape))
            for i, (numbers, J, grams) in enumerate(table.stacks)
        ]
        small = [stack for stack in self.stacks if stack[1].shape[1] <= SMALL_GROUP]
        self.large = self.stacks[len(small) :]
        self.small = np.concatenate([NO_COLUMNS, *(stack[0] for stack in small)])
        self.columns = np.concatenate([NO_COLUMNS, *(each[1].flat for each in small)])

    def gains(
        self,
        lineage: int,
        projections: NDArray,
        correlations: NDArray,
        is_free: NDArray,
        noise: float,
    ) -> tuple[NDArray, NDArray]:
        """What each free group of several columns explains, and every group's rank."""
        if lineage != self.lineage:
            self.lineage, self.n_done = lineage, 0
            for _, _, grams, residuals in self.stacks:
                residuals[:] = grams
        new, self.n_done = projections[self.n_done :], len(projections)
        ranks, small = self.table.sizes.astype(np.intp), self.small
        gains, is_wanted = np.zeros(len(ranks)), is_free[small].view(np.uint8)
        gains[small] = small_gains(
            self.buffer, self.columns, ranks[small], is_wanted, new, correlations, noise
        )
        is_left = np.isnan(gains)
        for numbers, J, _, residuals in self.large:
            shares = new.T[J]
            residuals -= shares @ shares.transpose(0, 2, 1)
            is_left[numbers] = is_free[numbers]
        for numbers, J, _, residuals in self.stacks if is_left.any() else ():
            if (which := is_left[numbers]).any():
                products = correlations[:, J[which]].transpose(1, 2, 0)
                left = numbers[which]
                gains[left], ranks[left] = explained(residuals[which], products, noise)
        return gains, ranks
