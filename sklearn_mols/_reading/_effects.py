"""A model in the terms of the caller's columns, and its scores on raw rows."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._categories import levels_of
from ._layout import Layout
from ._numbers import numbers_of
from ._text import number_in


class Effects(NamedTuple):
    """The arrays' first axis is for the outputs."""

    coef: NDArray
    intercept: NDArray
    # For each column: an array if it is a chosen category, and otherwise None.
    levels: list
    effects: list
    missing: NDArray


def in_order(levels: list) -> list[int]:
    """The positions of the levels, sorted if they can be. A gap comes last."""
    order = [i for i, level in enumerate(levels) if level is not None]
    with suppress(TypeError):
        order = sorted(order, key=levels.__getitem__)
    return order + [i for i, level in enumerate(levels) if level is None]


def effects_of(
    layout: Layout, coef: NDArray, intercept: Any, is_centred: bool
) -> Effects:
    """From coefficients on the encoded columns, with a row for each output."""
    coding, n = layout.coding, layout.n_features
    intercept = np.zeros(len(coef), coef.dtype) + intercept
    found = Effects(coef, intercept, [None] * n, [None] * n, np.zeros((len(coef), n)))
    if coding is None:
        return found
    own, numbers = np.zeros((len(coef), n)), slice(coding.n_numbers)
    own[:, coding.origins[numbers]] = coef[:, numbers]
    found.missing[:, coding.origins[coding.gaps]] = coef[:, coding.gaps]
    for j, (levels, columns, *_) in coding.categories.items():
        J = np.unique(columns)
        if not coef[:, J].any():
            continue
        mean = is_centred * (coef[:, J] @ coding.means[J])[:, None]
        spread = (coef[:, J] - mean) * np.sqrt(coding.means[J])
        own[:, j], order = np.hypot.reduce(abs(spread), axis=1), in_order(levels)
        intercept += mean[:, 0]
        found.levels[j] = np.fromiter(levels, object, len(levels))[order]
        found.effects[j] = coef[:, columns[order]] - mean
    return found._replace(coef=own)


def spelling(value: Any) -> Any:
    """What a level has in common with itself, once a file reader has retyped it."""
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    number = number_in(value)
    # Long codes that differ can round to the same float.
    return value if number is None or abs(number) >= 2**53 else number


def positions_among(known: NDArray, values: list) -> NDArray:
    """Each value's position among the known levels, or their number if it is new."""
    positions = dict(zip(known.tolist(), range(len(known)), strict=True))
    found = np.array([positions.get(value, len(known)) for value in values], np.intp)
    if len(new := np.flatnonzero(found == len(known))):
        twins = {(isinstance(k, str), spelling(k)): i for k, i in positions.items()}
        keys = [(not isinstance(values[i], str), spelling(values[i])) for i in new]
        found[new] = [twins.get(key, len(known)) for key in keys]
    return found


def scores_of(
    model: Effects, table: Any, chosen: NDArray, fills: NDArray | None
) -> NDArray:
    """A column for each output. Without `fills`, a gap in a number is an error."""
    is_number = np.array([model.levels[j] is None for j in chosen.tolist()], bool)
    J = chosen[is_number]
    values = numbers_of(table, J, fills is not None)[0]
    scores = np.zeros((len(values), len(model.coef))) + model.intercept
    if fills is not None and (is_gap := np.isnan(values)).any():
        np.copyto(values, fills[J], where=is_gap)
        scores += is_gap @ model.missing[:, J].T
    scores += values @ model.coef[:, J].T
    for j in chosen[~is_number].tolist():
        codes, values_met = levels_of(table, j)
        effects = np.pad(np.atleast_2d(model.effects[j]), [(0, 0), (0, 1)])
        scores += effects.T[positions_among(model.levels[j], values_met)][codes]
    return scores
