"""A model's scores and predictions in SQL. Each term is a lookup in a table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._objectives import largest_exponent
from ..._terms import Axis, Reading
from .._named import NamedModel, as_grid
from ._dialect import Dialect
from ._inputs import FURTHEST_DAYS, Inputs
from ._program import Program, chain

# No probability is nearer to 0 than this exponent allows. Below, PostgreSQL fails.
LARGEST_LOG_ODDS = 690.0


class Whole(NamedTuple):
    """SQL for a whole number, with the arithmetic that the calendar needs."""

    sql: str
    dialect: Dialect

    def __add__(self, other: Whole | int) -> Whole:  # type: ignore[override]
        return self._replace(sql=f"({self.sql} + {getattr(other, 'sql', other)})")

    def __mul__(self, other: int) -> Whole:  # type: ignore[override]
        return self._replace(sql=f"({self.sql} * {other})")

    def __floordiv__(self, other: int) -> Whole:
        quotient = self.dialect.whole(f"{self.sql} / {self.dialect.number(other)}")
        return self if other == 1 else self._replace(sql=quotient)

    def __mod__(self, other: int) -> Whole:
        return self._replace(sql=self.dialect.remainder(self.sql, other))


class Place(NamedTuple):
    """Where a row is on an axis: a position and, with knots, how far to the next."""

    position: str
    share: str = ""


class Scores:
    """Writes each term from its axes."""

    def __init__(self, named: NamedModel, program: Program) -> None:
        self.named, self.dialect, self.value = named, program.dialect, program.value
        self.inputs, self.literal = Inputs(named, program), program.dialect.number

    def place(self, axis: Axis, count: int) -> Place:
        """`count` is that of the axis's coefficients, and the position of none."""
        dialect, value = self.dialect, self.value
        if axis.reading is Reading.LEVEL:
            return Place(self.inputs.level(axis, count))
        x = self.inputs.filled(axis)
        if axis.is_matched:
            if axis.is_calendar:
                day = value(dialect.whole(dialect.clip(x, *FURTHEST_DAYS)))
                x = value(axis.phases(Whole(day, dialect)).sql)
                if (
                    axis.points == [*range(count)]
                    and axis.reading is not Reading.DAY_OF_YEAR
                ):
                    return Place(x)
            key = value(
                f"FLOOR({x} * {self.literal(axis.scale)} + {self.literal(0.5)})"
            )
            found = dialect.position(
                key, dict(zip(axis.keys().tolist(), range(count), strict=True))
            )
            return Place(value(f"COALESCE({found}, {count})"))
        if axis.period:
            turns = value(f"{x} / {self.literal(axis.period)}")
            steps = value(f"({turns} - FLOOR({turns})) * {count}")
            index = value(f"{dialect.least}({dialect.whole(steps)}, {count - 1})")
            return Place(index, value(f"{steps} - {index}"))
        knots = np.array(axis.points)
        index = value(dialect.rank(x, knots[1:-1].tolist()))
        start, width = (
            dialect.element(each.tolist(), index)
            for each in (knots[:-1], np.diff(knots))
        )
        return Place(
            index,
            value(f"({dialect.clip(x, knots[0], knots[-1])} - {start}) / {width}"),
        )

    def looked_up(self, table: NDArray, index: str, shares: list[str]) -> str:
        """Interpolated along each axis that has a share. Those before are done."""
        if not any(shares):
            return self.dialect.element(table.ravel().tolist(), index)
        axis = next(i for i, share in enumerate(shares) if share)
        rest = [*shares[:axis], "", *shares[axis + 1 :]]
        start, rise = (
            self.looked_up(each, index, rest)
            for each in (np.delete(table, -1, axis), np.diff(table, axis=axis))
        )
        return f"({start} + {rise} * {shares[axis]})"

    def term(self, axes: tuple[Axis, ...], coef: NDArray) -> list[str]:
        """Its part of each output's score. The last axis of `coef` is for those."""
        inputs, first = self.inputs, axes[0]
        if first.reading is Reading.GAP:
            is_gap = self.value(
                inputs.if_known(inputs.checked(first.feature), "0", "1")
            )
            return [f"{self.literal(each)} * {is_gap}" for each in coef[0]]
        if first.reading is Reading.SLOPE:
            x = inputs.filled(first)
            x = self.value(self.dialect.clip(x, *first.limits)) if first.limits else x
            return [f"{self.literal(each)} * {x}" for each in coef[0]]
        places = [
            self.place(axis, count)
            for axis, count in zip(axes, coef.shape, strict=False)
        ]
        for i, (axis, place) in enumerate(zip(axes, places, strict=True)):
            if place.share:
                coef = coef.take(axis.knots()[1], i)
            else:
                coef = np.insert(coef, coef.shape[i], 0, i)
        index, shares = places[0].position, [place.share for place in places]
        if len(axes) == 2:
            width = coef.shape[1] - bool(shares[1])
            index = self.value(f"{index} * {width} + {places[1].position}")
        return [
            self.looked_up(each, index, shares) for each in np.moveaxis(coef, -1, 0)
        ]

    def scores(self) -> list[str]:
        """One for each output, with a term on each line."""
        parts = [
            [
                f"CAST({self.literal(each)} AS {self.dialect.double})"
                for each in self.named.model.intercept
            ]
        ]
        for fitted in (each for terms in self.named.parts.values() for each in terms):
            axes = fitted.term.describe()
            if not axes[0].is_fixed:
                parts.append(self.term(axes, as_grid(fitted.coef, axes)))
        sums = [chain(list(own), "\n+ ") for own in zip(*parts, strict=True)]
        if limits := self.named.limits:
            sums = [self.dialect.clip(each, *limits) for each in sums]
        offsets = [
            f"{self.dialect.number(each.coef.item())} * " * (each.coef.item() != 1)
            + self.inputs.offset(each.term.feature)
            for each in self.named.model.offsets()
        ]
        return [self.value(" + ".join([each, *offsets]), True) for each in sums]

    def exp(self, x: str, low: float, high: float) -> str:
        return f"EXP({self.dialect.clip(x, low, high)})"

    def predictions(self, are_together: bool) -> list[str]:
        """Outputs that `are_together`, as in one query, can share their work."""
        named, scores, most = self.named, self.scores(), LARGEST_LOG_ODDS
        if named.link == "identity":
            return scores
        if named.link == "log":
            largest = largest_exponent()
            return [self.exp(each, -largest, largest) for each in scores]
        if len(scores) == 1:
            return [f"1 / (1 + {self.exp(f'-{scores[0]}', -most, most)})"]
        if not are_together:
            # A class's probability is 1 over the sum of every class's odds against it.
            against = (
                [self.exp(f"{s} - {own}", -most, most) for s in scores if s != own]
                for own in scores
            )
            return [
                f"1 / ({scores.count(own)} + {chain(odds or ['0'], ' + ')})"
                for own, odds in zip(scores, against, strict=True)
            ]
        best = self.value(chain(scores, ", ", self.dialect.greatest), True)
        odds = [
            self.value(self.exp(f"{each} - {best}", -most, 0), True) for each in scores
        ]
        total = self.value(chain(odds, " + "), True)
        return [f"{each} / {total}" for each in odds]
