"""Find the columns that pick out rows with no events.

The data set no limit to such a column's effect, so only the penalty does. That is on
the standardised column, and hardly touches a rare flag.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

# An effect matters if it divides the odds or the rate by 10.
LARGE_EFFECT = np.log(10)
# Having seen no event, Jeffreys' prior still expects half of one. A model that expects
# no fewer is held back well enough by its penalty.
FEWEST_EXPECTED = 0.5


class Outcomes(NamedTuple):
    """The rows' classes, or whether they had any event."""

    # Each row's outcome, numbered from 0, and how often the model expects each there.
    observed: NDArray
    expected: NDArray
    # The outcomes that rows cannot lack without a score running to infinity.
    is_watched: NDArray
    # -1 if they become likelier as the score falls.
    sign: int = 1


def unusual_values(block: Any) -> Iterator[tuple[NDArray, NDArray]]:
    """For each column, the rows that are off its median, and by how much."""
    m = block.shape[0]
    for i in range(block.shape[1]):
        if sparse.issparse(block):
            stored = slice(*block.indptr[i : i + 2])
            if 2 * (stored.stop - stored.start) < m:
                yield block.indices[stored], block.data[stored]
                continue
        values = (
            block[:, [i]].toarray()[:, 0] if sparse.issparse(block) else block[:, i]
        )
        offsets = values - float(np.partition(values, m // 2)[m // 2])
        rows = np.flatnonzero(offsets)
        yield rows, offsets[rows]


def is_separating(block: Any, coef: NDArray, outcomes: Outcomes) -> NDArray:
    """Which columns are flags, levels or mostly constant, with one side on which an
    outcome never occurs and is made far rarer than those rows can show. `coef` has a
    row for each column."""
    observed, expected, is_watched, sign = outcomes
    n_rows, n_outcomes = expected.shape
    totals = np.bincount(observed, minlength=n_outcomes)
    # With two outcomes, the model has only the score of the second.
    coef = np.pad(sign * coef, [(0, 0), (n_outcomes - coef.shape[1], 0)])
    block = sparse.csc_array(block) if sparse.issparse(block) else block
    found, expected_totals = np.zeros(len(coef), bool), expected.sum(axis=0)
    for i, (unusual, offsets) in enumerate(unusual_values(block)):
        if not 0 < 2 * len(unusual) <= n_rows or offsets.min() < 0 < offsets.max():
            continue
        inside = np.bincount(observed[unusual], minlength=n_outcomes)
        effects = offsets.mean() * coef[i]
        expected_inside = expected[unusual].sum(axis=0)
        for counts, scores, predicted in (
            (inside, effects, expected_inside),
            (totals - inside, -effects, expected_totals - expected_inside),
        ):
            is_absent = is_watched & (totals > 0) & (counts == 0)
            is_absent &= predicted < FEWEST_EXPECTED
            if is_absent.any():
                gap = scores[counts > 0].max() - scores[is_absent].min()
                found[i] |= gap > LARGE_EFFECT
    return found
