"""A model in the terms of the caller's columns, and its scores on raw rows."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._categories import levels_of
from ._faults import label_of
from ._layout import Layout
from ._matching import positions_among, warn_of_unseen
from ._numbers import numbers_of


class Effects(NamedTuple):
    """The arrays' first axis is for the outputs."""

    coef: NDArray
    intercept: NDArray
    # For each column: an array if it is a chosen category, and otherwise None.
    levels: list
    effects: list
    missing: NDArray
    # A number with no slope, chosen for its gaps. As for a category, its `coef` is
    # the standard deviation of its effect.
    is_gaps_only: NDArray

    def slopes(self) -> NDArray:
        return np.where(self.is_gaps_only, 0, self.coef)


def in_order(levels: list, ranking: list | None) -> list[int]:
    """The positions of the levels, as ranked or else sorted if they can be. A gap
    comes last."""
    order = [i for i, level in enumerate(levels) if level is not None]
    ranks = {level: rank for rank, level in enumerate(ranking or [])}
    with suppress(TypeError):
        order = sorted(order, key=lambda i: ranks.get(levels[i], levels[i]))
    return order + [i for i, level in enumerate(levels) if level is None]


def effects_of(
    layout: Layout, coef: NDArray, intercept: Any, is_centred: bool
) -> Effects:
    """From coefficients on the encoded columns, with a row for each output."""
    coding, n = layout.coding, layout.n_features
    intercept = np.zeros(len(coef), coef.dtype) + intercept
    missing, is_gaps_only = np.zeros((len(coef), n)), np.zeros((len(coef), n), bool)
    found = Effects(coef, intercept, [None] * n, [None] * n, missing, is_gaps_only)
    if coding is None:
        return found
    own, numbers = np.zeros((len(coef), n)), slice(coding.n_numbers)
    own[:, coding.origins[numbers]] = coef[:, numbers]
    found.missing[:, coding.origins[coding.gaps]] = coef[:, coding.gaps]
    is_gaps_only[:] = (own == 0) & (found.missing != 0)
    shares = np.zeros(n)
    shares[coding.origins[coding.gaps]] = coding.means[coding.gaps]
    deviations = abs(found.missing) * np.sqrt(shares * (1 - shares))
    own[is_gaps_only] = deviations[is_gaps_only]
    for j, (levels, columns, _, ranking) in coding.categories.items():
        J = np.unique(columns)
        if not coef[:, J].any():
            continue
        mean = is_centred * (coef[:, J] @ coding.means[J])[:, None]
        spread = (coef[:, J] - mean) * np.sqrt(coding.means[J])
        own[:, j] = np.hypot.reduce(abs(spread), axis=1)
        order = in_order(levels, ranking)
        intercept += mean[:, 0]
        found.levels[j] = np.fromiter(levels, object, len(levels))[order]
        found.effects[j] = coef[:, columns[order]] - mean
    return found._replace(coef=own)


def level_effects(table: Any, j: int, levels: NDArray, effects: NDArray) -> NDArray:
    """Each row's effect from one category, with a column for each output."""
    codes, values = levels_of(table, j)
    known = levels.tolist()
    positions = positions_among(known, values)
    if (is_new := positions == len(known)).any():
        unseen = [values[i] for i in np.flatnonzero(is_new)]
        share = float(is_new[codes].mean())
        warn_of_unseen(label_of(table, j), known, unseen, share, len(codes))
    return np.pad(np.atleast_2d(effects), [(0, 0), (0, 1)]).T[positions][codes]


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
    scores += values @ model.slopes()[:, J].T
    for j in chosen[~is_number].tolist():
        scores += level_effects(table, j, model.levels[j], model.effects[j])
    return scores
