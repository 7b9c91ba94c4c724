"""Tell numbers that were loaded as text or as objects from true labels."""

import re
import unicodedata
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._cells import is_missing

# A number as people type it: with a sign, separators, a currency or a per cent sign.
TYPED_NUMBER = re.compile(
    r"\s*[-+−(<>]?[$€£¥]?\s?(\d{1,3}([,.' \xa0]\d{3})+|\d*)([.,]\d+|\.)?"
    r"([eE][-+]?\d+)?\s?[%€)]?\s*"
)
# Whether a column is mostly numbers is judged from this many of its distinct values.
MOST_TRIED = 2000


def number_in(value: Any) -> float | None:
    """The number that a cell is, or spells exactly."""
    if isinstance(value, bool | np.bool_):
        return None
    if isinstance(value, Real | Decimal):
        return float(value)
    try:
        return float(value) if isinstance(value, str) and "_" not in value else None
    except ValueError:
        return None


def looks_numeric(value: Any) -> bool:
    if not isinstance(value, str):
        return number_in(value) is not None
    return bool(TYPED_NUMBER.fullmatch(value)) and any(map(str.isdigit, value))


class Numerals(NamedTuple):
    """What is known of a column that is mostly numbers."""

    # For each distinct value, with NaN for gaps and odd cells.
    numbers: NDArray
    has_text: bool
    # The first cell that is no number, and its row.
    odd: tuple[Any, int] | None

    def are_whole(self) -> bool:
        known = self.numbers[np.isfinite(self.numbers)]
        return bool((known == known.round()).all())


def numerals(codes: NDArray, values: list) -> Numerals | None:
    """None unless most cells are numbers. The arguments are from `factorize`."""
    counts = np.bincount(codes, minlength=len(values))
    tried = np.argsort(-counts, kind="stable")[:MOST_TRIED].tolist()
    tried = [i for i in tried if not is_missing(values[i])]
    numeric = [i for i in tried if looks_numeric(values[i])]
    # One marker, such as "?", can fill most of the rows.
    if 2 * counts[numeric].sum() <= counts[tried].sum() and 10 * len(
        numeric
    ) <= 9 * len(tried):
        return None
    numbers = [np.nan if is_missing(value) else number_in(value) for value in values]
    odd = None
    if None in numbers:
        row = int(np.array([number is None for number in numbers])[codes].argmax())
        odd = values[codes[row]], row
    has_text = any(isinstance(value, str) for value in values)
    return Numerals(np.array(numbers, float), has_text, odd)


def folded(text: str) -> str:
    """What is left of a text without its case, its spaces and its Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def near_twins(values: list) -> tuple[str, str] | None:
    """Two values that differ only by case, spaces or Unicode form."""
    seen: dict[str, str] = {}
    for value in values:
        key = folded(value) if isinstance(value, str) else None
        if key is not None and seen.setdefault(key, value) != value:
            return seen[key], value
    return None
