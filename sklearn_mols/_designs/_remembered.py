"""A design that keeps its Gram rows, for several fits to share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ._base import Design

MOST_BYTES = 2**26


class RememberedDesign(Design):
    def __init__(self, base: Design) -> None:
        self.base, self.rows = base, dict[int, NDArray]()
        self.n_samples, self.n_features = base.n_samples, base.n_features
        self.dtype, self.abilities, self.store = base.dtype, base.abilities, base.store
        self.scales, self.inverse_scales = base.scales, base.inverse_scales
        self.resolution, self.whole_gram = base.resolution, base.whole_gram

    def max_rank(self, y: NDArray, enough: int) -> int:
        return self.base.max_rank(y, enough)

    def gram(self, J: NDArray) -> NDArray:
        missing = [j for j in J.tolist() if j not in self.rows]
        new = {}
        if missing:
            new = dict(
                zip(missing, self.base.gram(np.array(missing, np.intp)), strict=True)
            )
        if 8 * self.n_features * (len(self.rows) + len(new)) <= MOST_BYTES:
            self.rows |= new
        return np.array([new[j] if j in new else self.rows[j] for j in J.tolist()])

    def sketch(self) -> NDArray | None:
        return self.base.sketch()

    def correlate(self, W: NDArray) -> NDArray:
        return self.base.correlate(W)

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        return self.base.column_blocks(J)

    def constant(self) -> NDArray:
        return self.base.constant()
