"""The terms of a numeric column: its slope, and the effect of its gaps."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._tables import ColumnReader
from ._axis import Axis, Reading
from ._effects import Effects
from ._term import AttributeTerm, Indicators, Term


class Slope(AttributeTerm):
    """The column itself, with `fill` in its gaps."""

    is_signed = True

    def __init__(self, feature: int, fill: float) -> None:
        self.feature, self.fill = feature, fill

    def basis(self, reader: ColumnReader) -> NDArray:
        return reader.numbers(self.feature, self.fill)[:, None]

    def describe(self) -> tuple[Axis, ...]:
        return (Axis.of(self.feature, Reading.SLOPE, [None], self.fill),)

    def steps(self) -> NDArray:
        return np.ones(1, bool)

    def save(self, effects: Effects, coef: NDArray, means: NDArray) -> None:
        effects.coef[:, self.feature] = coef[:, 0]
        effects.fills[self.feature] = self.fill

    @classmethod
    def load(cls, effects: Effects) -> Iterator[tuple[Term, NDArray]]:
        slopes = np.where(effects.is_gaps_only, 0, effects.coef)
        for j in np.flatnonzero(slopes.any(axis=0)).tolist():
            if effects.levels[j] is None:
                yield cls(j, effects.fills[j]), slopes[:, j : j + 1]


class Gaps(AttributeTerm):
    """An indicator of the rows in which a number is missing."""

    def __init__(self, feature: int) -> None:
        self.feature = feature

    def basis(self, reader: ColumnReader) -> Indicators:
        is_present = ~reader.is_gap(self.feature)
        return Indicators(is_present.view(np.uint8), 1)

    def describe(self) -> tuple[Axis, ...]:
        return (Axis.of(self.feature, Reading.GAP, [None]),)

    def save(self, effects: Effects, coef: NDArray, means: NDArray) -> None:
        j, effect, share = self.feature, coef[:, 0], means[0]
        effects.gap_effects[:, j] = effect
        # The slope has been saved. Without one, `coef_` must still show the choice.
        is_alone = (effects.coef[:, j] == 0) & (effect != 0)
        effects.is_gaps_only[:, j] = is_alone
        effects.coef[is_alone, j] = abs(effect[is_alone]) * np.sqrt(share * (1 - share))

    @classmethod
    def load(cls, effects: Effects) -> Iterator[tuple[Term, NDArray]]:
        for j in np.flatnonzero(effects.gap_effects.any(axis=0)).tolist():
            yield cls(j), effects.gap_effects[:, j : j + 1]
