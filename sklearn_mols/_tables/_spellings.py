"""Which texts are one level, however they were typed."""

import re
import unicodedata
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

LETTERS = re.compile(r"[^\W\d_]{3,}")
CLOCK = re.compile(r"(\d?\d):(\d\d)(?:(:\d\d)(?:\.0+)?)?")
# The texts for false and for true, in lower case.
FLAGS = ("false", "f", "no", "n", "0", "0.0"), ("true", "t", "yes", "y", "1", "1.0")
# The usual ones among the texts that pandas reads as gaps.
MARKERS = "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None"


def has_word(text: str) -> bool:
    """If not, it is a code whose case may matter, such as Aa or AaBb."""
    lower = text.casefold()
    runs = LETTERS.findall(lower)
    return lower == "no" or any(len({*r}) > 1 and r[::2] != r[1::2] for r in runs)


def level_key(level: Any) -> Hashable:
    """A level without its outer spaces, its Unicode form and a word's case."""
    if not isinstance(level, str):
        return level
    text = unicodedata.normalize("NFKC", level).strip()
    return (text.casefold() if has_word(text) else text) or None


def trimmed(level: Any) -> Any:
    return level.strip() or None if isinstance(level, str) else level


def usual_spellings(level: str) -> list[str]:
    """Those that an export lists, since it cannot work out `level_key`."""
    cases = [level]
    if has_word(level):
        cases += level.lower(), level.upper(), level.title(), level.capitalize()
    forms = [unicodedata.normalize(f, each) for f in ("NFC", "NFD") for each in cases]
    texts = dict.fromkeys([level, *forms])
    return [*texts, *(f" {each}" for each in texts), *(f"{each} " for each in texts)]


def lone_marker(levels: list) -> int | None:
    """The position of the one level that stands for gaps: None, or else a text that
    some CSV readers take for a gap, and others keep."""
    found = [i for i, each in enumerate(levels) if each is None] or [
        i for i, each in enumerate(levels) if isinstance(each, str) and each in MARKERS
    ]
    return found[0] if len(found) == 1 else None


def retyped_texts(levels: list) -> dict[str, int]:
    """The position of a level, by each text that another CSV reader could give for it.
    Some take yes and no for booleans, 9:30 for a time, and NA for a gap."""
    gap = lone_marker(levels)
    texts = {i: str(each).lower() for i, each in enumerate(levels) if i != gap}
    found = {t: i for own in FLAGS for i in texts if texts[i] in own for t in own}
    if len(texts) != 2 or len(found) < sum(map(len, FLAGS)):
        found = {}
    found = {f(t): i for t, i in found.items() for f in (str, str.upper, str.title)}
    for i, text in texts.items():
        if time := CLOCK.fullmatch(text):
            ends = [time[3], f"{time[3]}.000"] if time[3] else ["", ":00", ":00.000"]
            ends += [""] * (time[3] == ":00")
            hours = str(int(time[1])), time[1].zfill(2)
            found |= {f"{hour}:{time[2]}{end}": i for hour in hours for end in ends}
    return found if gap is None else found | dict.fromkeys(["", *MARKERS], gap)


def merged_spellings(codes: NDArray, levels: list) -> tuple[NDArray, list, list[str]]:
    """Each level under its commonest spelling, with any gap last. Also the spellings
    that were met, and are not among the usual ones."""
    texts = [each for each in levels if isinstance(each, str)]
    are_plain = all(each and each.isascii() and each == each.strip() for each in texts)
    if are_plain and len({*map(str.lower, texts)}) == len(texts):
        return codes, levels, []
    counts, members = np.bincount(codes), dict[Hashable, list[int]]()
    for i, level in enumerate(levels):
        members.setdefault(level_key(level), []).append(i)
    positions, merged, unusual = np.empty(len(levels), np.intp), list[Any](), []
    for key in sorted(members, key=lambda key: key is None):
        own = members[key]
        best = trimmed(levels[min(own, key=lambda i: (-counts[i], str(levels[i])))])
        positions[own] = len(merged)
        merged.append(best)
        if others := [levels[i] for i in own if levels[i] != best]:
            usual = usual_spellings(best or "")
            unusual += [each for each in others if each not in usual]
    return positions[codes], merged, unusual
