"""Some of a design's columns."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ._base import DerivedDesign, Design
from ._targets import DerivedTargets


class PartDesign(DerivedDesign):
    """The columns `others` of the base, in the units of its unit-norm ones."""

    def __init__(self, base: Design, others: NDArray) -> None:
        super().__init__(base)
        self.others = self.origins = others
        self.n_features = len(others)
        self.scales = self.inverse_scales = (base.scales[others] > 0) * 1.0
        self.resolution = base.resolution[others]

    def with_whole_gram(self) -> "PartDesign":
        if self.base.whole_gram is not None:
            self.whole_gram = self.base.whole_gram[np.ix_(self.others, self.others)]
        return self

    def reduce(self, rows: NDArray) -> NDArray:
        """From products with the base's columns to those with these."""
        return rows.take(self.others, axis=1)

    def gram(self, J: NDArray) -> NDArray:
        return self.reduce(self.base.gram(self.others[J]))

    def correlate(self, W: NDArray) -> NDArray:
        return self.reduce(self.base.correlate(W))

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        return self.base.column_blocks(self.others[J])

    def alphas(self, given: NDArray) -> NDArray:
        """The penalties of these columns, from those of the base's."""
        return given[self.others]

    def expand(self, columns: NDArray, coef: NDArray) -> tuple[NDArray, NDArray]:
        """One model's columns and coefficients, as those of the base."""
        J = self.others[columns]
        return J, coef * self.base.inverse_scales[J]


class PartTargets(DerivedTargets):
    """The same targets, correlated with a `PartDesign`'s columns."""

    def block(self, design: Design, which: slice) -> tuple[NDArray, NDArray | None]:
        assert isinstance(design, PartDesign)
        correlations, values = self.base.block(design.base, which)
        return design.reduce(correlations), values
