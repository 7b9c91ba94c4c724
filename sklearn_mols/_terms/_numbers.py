"""The terms of a numeric column: its slope, and the effect of its gaps."""

import numpy as np
from numpy.typing import NDArray

from .._tables import ColumnReader
from ._effects import Effects
from ._term import Indicators, Term


class Slope(Term):
    """The column itself, with `fill` in its gaps."""

    is_signed = True

    def __init__(self, feature: int, fill: float) -> None:
        self.feature, self.fill = feature, fill

    def basis(self, reader: ColumnReader) -> NDArray:
        return reader.numbers(self.feature, self.fill)[:, None]

    def save(self, effects: Effects, coef: NDArray, means: NDArray) -> None:
        effects.coef[:, self.feature] = coef[:, 0]
        effects.fills[self.feature] = self.fill

    @classmethod
    def load(cls, effects: Effects, feature: int) -> tuple[Term, NDArray] | None:
        slopes = np.where(effects.is_gaps_only[:, feature], 0, effects.coef[:, feature])
        if effects.levels[feature] is not None or not slopes.any():
            return None
        return cls(feature, effects.fills[feature]), slopes[:, None]


class Gaps(Term):
    """An indicator of the rows in which a number is missing."""

    def __init__(self, feature: int) -> None:
        self.feature = feature

    def basis(self, reader: ColumnReader) -> Indicators:
        is_gap = reader.gaps.get(self.feature)
        has_none = np.ones(reader.n_rows, bool) if is_gap is None else ~is_gap
        return Indicators(has_none.view(np.uint8), 1)

    def save(self, effects: Effects, coef: NDArray, means: NDArray) -> None:
        j, effect, share = self.feature, coef[:, 0], means[0]
        effects.gap_effects[:, j] = effect
        # The slope has been saved. Without one, `coef_` must still show the choice.
        is_alone = (effects.coef[:, j] == 0) & (effect != 0)
        effects.is_gaps_only[:, j] = is_alone
        effects.coef[is_alone, j] = abs(effect[is_alone]) * np.sqrt(share * (1 - share))

    @classmethod
    def load(cls, effects: Effects, feature: int) -> tuple[Term, NDArray] | None:
        coef = effects.gap_effects[:, [feature]]
        return (cls(feature), coef) if coef.any() else None
