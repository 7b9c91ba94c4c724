"""A ridge penalty, as one more row for each column."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._passes import squares
from ._base import DerivedDesign, Design, StoredArray
from ._targets import DerivedTargets


class RidgeDesign(DerivedDesign):
    """Column j is [x_j; √alpha_j e_j] over its norm. The new rows are seldom made."""

    def __init__(self, base: Design, alpha: float | NDArray) -> None:
        super().__init__(base)
        self.m, n = base.n_samples, base.n_features
        self.n_samples = self.m + n
        self.capabilities = base.capabilities._replace(columns_are_cheap=False)
        # The norms of each column's two parts.
        self.upper = (base.scales > 0) / np.sqrt(1 + alpha)
        self.lower = self.upper * np.sqrt(alpha)
        self.scales = base.scales * np.sqrt(1 + alpha)
        self.inverse_scales = base.inverse_scales * self.upper
        self.resolution = base.resolution * self.upper
        if base.whole_gram is not None:
            self.whole_gram = self.penalised(base.whole_gram.copy(), np.arange(n))

    def max_rank(self, y: NDArray, enough: int) -> int:
        # The new rows make all columns independent.
        return self.n_samples

    def penalised(self, rows: NDArray, J: NDArray) -> NDArray:
        rows *= self.upper
        rows *= self.upper[J, None]
        rows[np.arange(len(J)), J] += self.lower[J] ** 2
        return rows

    def gram(self, J: NDArray) -> NDArray:
        return self.penalised(self.base.gram(J), J)

    def sketch(self, budget: int) -> NDArray | None:
        rough = self.base.sketch(budget)
        return None if rough is None else self.penalised(rough, np.arange(len(rough)))

    def stored(self) -> StoredArray | None:
        found = self.base.stored()
        return found and found._replace(upper=self.upper)

    def correlate(self, W: NDArray) -> NDArray:
        below = self.store.collect(W[self.m :]).conj().T
        return self.base.correlate(W[: self.m]) * self.upper + below * self.lower

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        for rows, block in self.base.column_blocks(J):
            start, stop, _ = rows.indices(self.m)
            block = block * self.upper[J]
            if stop == self.m:
                penalty = np.zeros((self.n_features, len(J)))
                penalty[J, np.arange(len(J))] = self.lower[J]
                block, stop = np.concatenate([block, penalty]), self.n_samples
            yield slice(start, stop), block

    def constant(self) -> NDArray:
        return np.pad(self.base.constant(), [(0, self.n_features), (0, 0)])

    def misfit(
        self, J: NDArray, coef: NDArray, Y: NDArray | None
    ) -> tuple[NDArray, NDArray]:
        upper, lower = self.upper[J, None], self.lower[J, None]
        above = None if Y is None else Y[: self.m]
        correlations, rss = self.base.misfit(J, coef * upper, above)
        penalty = squares(lower * coef).sum(axis=0)
        return correlations * upper - lower**2 * coef, rss + penalty


class RidgeTargets(DerivedTargets):
    """The same targets, with zeros in the new rows."""

    def block(self, design: Design, which: slice) -> tuple[NDArray, NDArray | None]:
        assert isinstance(design, RidgeDesign)
        correlations, values = self.base.block(design.base, which)
        if values is not None:
            zeros = np.zeros((len(values), design.n_features))
            values = np.concatenate([values, zeros], axis=1)
        return correlations * design.upper, values
