"""Find the columns that pick out rows with no events.

The data set no limit to such a column's effect, so only the penalty does. That is on
the standardised column, and hardly touches a rare flag.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._fits import Model
from ._likelihood import Likelihood

# An effect matters if it divides the odds or the rate by 10.
LARGE_EFFECT = np.log(10)
# Having seen no event, Jeffreys' prior still expects half of one. A model that expects
# no fewer is held back well enough by its penalty.
FEWEST_EXPECTED = 0.5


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


def separating_columns(problem: Likelihood, model: Model) -> NDArray:
    """The model's flags, levels and mostly constant columns on one side of which an
    outcome never occurs, and is made far rarer than those rows can show."""
    rows = np.flatnonzero(problem.weights)
    outcomes, is_watched = problem.outcomes()
    outcomes, n_outcomes = outcomes[rows], len(is_watched)
    totals = np.bincount(outcomes, minlength=n_outcomes)
    # With two outcomes, the model has only the score of the second.
    coef = np.pad(model.coef, [(0, 0), (n_outcomes - model.coef.shape[1], 0)])
    block = problem.table.block(rows, model.columns)
    block = sparse.csc_array(block) if sparse.issparse(block) else block
    expected = problem.expected_counts(model, rows)
    found, expected_totals = np.zeros(len(model.columns), bool), expected.sum(axis=0)
    for i, (unusual, offsets) in enumerate(unusual_values(block)):
        if not 0 < 2 * len(unusual) <= len(rows) or offsets.min() < 0 < offsets.max():
            continue
        inside = np.bincount(outcomes[unusual], minlength=n_outcomes)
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
    return model.columns[found]
