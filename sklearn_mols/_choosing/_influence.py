"""Find a held-out row that decided a search by itself.

With a log link, one far-out cell gives an enormous prediction. Its deviance can
outweigh all that the column gains on the other rows.
"""

from typing import NamedTuple

import numpy as np

from .._solver import Settings
from ._cross_validation import CrossValidation
from ._losses import LossPaths

# A fold is suspect if the other folds' choice raises its error by this share.
LARGE_RISE = 0.5
# Among fewer held-out rows, one often has most of the loss.
FEWEST_ROWS = 20


class RulingRow(NamedTuple):
    """The row, and the column that moves its prediction most."""

    row: int
    column: int


def ruling_row(
    search: CrossValidation, paths: LossPaths, chosen: Settings
) -> RulingRow | None:
    """The row that has most of one fold's loss, under a model that the other folds
    prefer to the chosen one."""
    errors = np.where(np.isnan(search.errors), np.inf, search.errors)
    if len(folds := np.flatnonzero(search.has_say)) < 2:
        return None
    without_worst = np.sort(errors[..., folds])[..., :-1].mean(axis=2)
    setting, size = np.unravel_index(without_worst.argmin(), without_worst.shape)
    fold = int(folds[errors[setting, size, folds].argmax()])
    position = search.best_setting, search.sizes.index(chosen.K or 0)
    worst, before = errors[setting, size, fold], errors[position][fold]
    is_raised = worst > before + LARGE_RISE * abs(before)
    outweighs_the_rest = 2 * worst > abs(errors[setting, size, folds]).sum()
    if (setting, size) == position or not (is_raised or outweighs_the_rest):
        return None

    train, test = paths.folds.weights(fold, paths.weights)
    problem = paths.whole.reweighted(train)
    rows = problem.can_judge(np.flatnonzero(test))
    model = problem.fit(paths.grid[setting]._replace(K=search.sizes[size]))
    if len(rows) < FEWEST_ROWS or not len(model.columns):
        return None
    losses = problem.losses(model, rows) * test[rows]
    if 2 * losses.max() <= losses.sum():
        return None
    row = rows[[losses.argmax()]]
    values = problem.table.block(row, model.columns)
    values = values.toarray() if hasattr(values, "toarray") else values
    shifts = (values.T - problem.table.means[model.columns, None]) * model.coef
    return RulingRow(int(row[0]), int(model.columns[abs(shifts).max(axis=1).argmax()]))
