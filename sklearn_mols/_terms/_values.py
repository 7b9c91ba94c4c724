"""The term that gives each repeated value of a number an effect of its own."""

import numpy as np
from numpy.typing import NDArray

from .._passes import positions_in
from .._tables import MILLISECONDS, ColumnReader
from ._axis import Axis, Reading, value_keys
from ._term import Indicators, Term

# A column needs this many repeated values, and this share of its rows in them.
FEWEST_VALUES, LEAST_SHARE = 4, 0.05


def key_scale(distinct: NDArray) -> float:
    """The power of ten at which numbers are compared. A thousandth of the usual step
    between them is finer than they were written, and coarser than a file's rounding."""
    digits = 3 - np.round(np.log10(np.median(np.diff(distinct / 2))) + np.log10(2))
    return float(10.0 ** np.clip(digits, 2, 300))


class Values(Term):
    """An indicator for each of some values. Any other value has no effect.

    It fits integer codes. It also takes up the noise of subjects who have several rows,
    which curves and pairs would otherwise bend to.
    """

    def __init__(
        self, feature: int, values: NDArray, scale: float, fill: float
    ) -> None:
        """`values` ascend. Numbers are equal if they round alike, times `scale`."""
        self.feature, self.values, self.scale, self.fill = feature, values, scale, fill
        self.width = len(values)

    @classmethod
    def among(
        cls, feature: int, distinct: NDArray, scale: float, fill: float
    ) -> "Values":
        """With an indicator for each of some distinct values that it can tell apart."""
        keys = value_keys(distinct, scale)
        is_first = np.r_[True, keys[1:] != keys[:-1]] & np.isfinite(keys)
        return cls(feature, distinct[is_first], scale, fill)

    def repeated(self, reader: ColumnReader, observations: NDArray) -> "Values | None":
        """With only the values that several independent rows have, if enough do."""
        known = observations * ~reader.is_gap(self.feature)
        counts = np.bincount(self.basis(reader).codes, known, self.width + 1)[:-1]
        is_kept = counts > 1.5
        if is_kept.sum() < FEWEST_VALUES or (
            counts[is_kept].sum() < LEAST_SHARE * known.sum()
        ):
            return None
        return Values(self.feature, self.values[is_kept], self.scale, self.fill)

    def is_measured(self) -> bool:
        return self.scale != MILLISECONDS and bool((self.values % 1).any())

    def basis(self, reader: ColumnReader) -> Indicators:
        numbers = reader.numbers(self.feature, self.fill)
        known, keys = (value_keys(each, self.scale) for each in (self.values, numbers))
        return Indicators(positions_in(known, keys), self.width)

    def describe(self) -> tuple[Axis, ...]:
        axis = Axis.of(self.feature, Reading.VALUE, self.values.tolist(), self.fill)
        return (axis._replace(scale=self.scale),)
