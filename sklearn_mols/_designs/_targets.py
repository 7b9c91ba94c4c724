"""The targets as the solver sees them: treated exactly like X's columns."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from ._base import Design
from ._dense import DenseDesign
from ._rows import RowWeights


class Targets(ABC):
    """Targets of unit norm, or zero where they are constant."""

    dtype: np.dtype
    # What was taken from each target, and what it was then divided by.
    means: NDArray
    scales: NDArray
    # How far rounding may have moved each one.
    resolution: NDArray
    # Without their true norms, an RSS is known only up to a constant.
    knows_norms = True
    # The first target as it was given, if it was.
    first: NDArray = np.empty(0)
    # The RSS in the caller's weights, over the RSS in the design's.
    weight_unit = 1.0

    @abstractmethod
    def block(self, design: Design, which: slice) -> tuple[NDArray, NDArray | None]:
        """Yᴴ X for some targets, and their values if known: a row for each."""


class DerivedTargets(Targets):
    """The targets that go with a `DerivedDesign`. They keep the base's units."""

    def __init__(self, base: Targets) -> None:
        self.base = base
        self.dtype, self.means, self.scales = base.dtype, base.means, base.scales
        self.resolution, self.knows_norms = base.resolution, base.knows_norms
        self.first, self.weight_unit = base.first, base.weight_unit


class ValueTargets(Targets):
    """Targets given by their values, the columns of Y."""

    def __init__(self, Y: NDArray, rows: RowWeights, roundings: NDArray | None) -> None:
        self.table = table = DenseDesign(Y, rows, name="y", roundings=roundings)
        self.dtype, self.scales = table.dtype, table.scales
        self.means, self.resolution = table.means, table.resolution
        self.first, self.weight_unit = Y[:, 0], rows.unit
        self.only = self.values(slice(1)) if Y.shape[1] == 1 else None
        # Yᴴ X, if it came with the design.
        self.correlations: NDArray | None = None

    def values(self, which: slice) -> NDArray:
        table = self.table
        values = table.rows.weigh(table.centre(table.X[:, which], which))
        values *= table.inverse_scales[which]
        return values

    def block(self, design: Design, which: slice) -> tuple[NDArray, NDArray]:
        values = self.values(which) if self.only is None else self.only
        if self.correlations is None:
            return design.correlate(values), values.T
        return self.correlations[which], values.T
