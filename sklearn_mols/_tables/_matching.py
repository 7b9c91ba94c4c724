"""Match new rows' levels to the known ones, also after a file has retyped them."""

import re
from collections.abc import Hashable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._warn import warn
from ..exceptions import UnseenGapsWarning, UnseenLevelsWarning
from ._cells import is_date, number_in
from ._dates import MILLISECONDS, days_of, is_duration, iso_moment
from ._spellings import level_key, retyped_texts

INTERVAL = re.compile(r"([(\[])([^,]+), ([^,]+)([)\]])")
# From here on, codes that differ can round to the same float.
LONG_CODE = 2**53
# In a smaller batch, most rows can have new levels by chance.
SMALLEST_BATCH = 20


def spelling_of_text(text: str) -> Hashable:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if (number := number_in(text)) is not None:
        with suppress(ValueError):
            return int(text)
        return number if abs(number) < LONG_CODE else text
    if moment := iso_moment(text):
        return spelling(moment)
    if ends := INTERVAL.fullmatch(text):
        return tuple(map(spelling_of_text, ends.groups()))
    return text


def text_of(level: Any) -> str:
    return level.decode(errors="replace") if isinstance(level, bytes) else str(level)


def spelling(value: Any) -> Hashable:
    """What a level has in common with itself, once a file reader has retyped it."""
    if value is None or isinstance(value, bool | np.bool_):
        return value
    if is_date(value):
        # To the millisecond, which every way to compute the days agrees on.
        return is_duration(value), round(days_of(value) * MILLISECONDS)
    if isinstance(value, Integral | Decimal):
        return spelling_of_text(str(value))
    if (number := number_in(value)) is not None and not isinstance(value, str):
        return number if abs(number) < LONG_CODE else ("rounded", number)
    return spelling_of_text(text_of(value))


def in_single_precision(value: Any) -> float | None:
    """A fraction, rounded to float32. Whole numbers are codes, and are not rounded."""
    number = number_in(value)
    if number is None or number.is_integer() or not abs(number) < LONG_CODE:
        return None
    return float(np.float32(number))


class KnownLevels:
    """Finds values among some levels. Each way to look is set up once, if needed."""

    def __init__(self, known: list) -> None:
        self.known = known
        self.exact = dict(zip(known, range(len(known)), strict=True))

    @cached_property
    def by_key(self) -> dict[Hashable, int]:
        return {level_key(level): i for i, level in enumerate(self.known)}

    @cached_property
    def by_retyped_text(self) -> dict[str, int]:
        return retyped_texts(self.known)

    @cached_property
    def retyped(
        self,
    ) -> tuple[dict[Hashable, list[int]], dict[float | None, list[int]]]:
        """The positions by `spelling`, and by `in_single_precision`."""
        by_spelling: dict[Hashable, list[int]] = {}
        by_rounding: dict[float | None, list[int]] = {}
        for i, level in enumerate(self.known):
            by_spelling.setdefault(spelling(level), []).append(i)
            by_rounding.setdefault(in_single_precision(level), []).append(i)
        return by_spelling, by_rounding

    def twin(self, value: Any, by_key: bool) -> int:
        """The position of a value that equals no level."""
        if by_key and (key := level_key(value)) in self.by_key:
            return self.by_key[key]
        # A gap goes by the text "None".
        if by_key and (text := str(value).strip()) in self.by_retyped_text:
            return self.by_retyped_text[text]
        known, (by_spelling, by_rounding) = self.known, self.retyped
        # Two texts that differ, such as "01" and "1", were not retyped.
        twins = [
            i
            for i in by_spelling.get(spelling(value), [])
            if not (isinstance(value, str) and isinstance(known[i], str))
        ]
        rounded = in_single_precision(value)
        if not twins and rounded is not None and len(by_rounding.get(rounded, [])) == 1:
            (i,) = by_rounding[rounded]
            if rounded in (number_in(value), number_in(known[i])):
                twins = [i]
        return twins[-1] if twins else len(known)

    def positions(self, values: list, by_key: bool = False) -> NDArray:
        """Each value's position, or the number of levels if it is new. `by_key` also
        matches other spellings of a text."""
        found = np.array([self.exact.get(value, -1) for value in values], np.intp)
        for place in np.flatnonzero(found < 0).tolist():
            found[place] = self.twin(values[place], by_key)
        return found


def warn_of_gaps(label: Any, outcome: str) -> None:
    warn(
        f"Column {label!r} has missing values, but had none in fit. {outcome}. If that "
        "is wrong, mend them, or fit again on rows that have some.",
        UnseenGapsWarning,
    )


def warn_of_unseen(label: Any, known: list, unseen: list, share: float, m: int) -> None:
    """`unseen` are the new levels of a column, which a `share` of its m rows have."""
    if None in unseen:
        warn_of_gaps(label, "They get the average effect")
    elif m >= SMALLEST_BATCH and share > 0.5:
        warn(
            f"In column {label!r}, {share:.0%} of the rows have levels that fit never "
            f"saw, such as {unseen[0]!r} where it had {known[0]!r}. They have no "
            "effect. Give the levels as in fit, or fit again on rows that have them.",
            UnseenLevelsWarning,
        )
