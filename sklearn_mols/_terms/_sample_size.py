"""How many independent rows a table stands for."""

import numpy as np

from ._encode import TermFinder
from ._pooling import MANY_ROWS, row_numbers

# A y with this many distinct values, and one for every other row, is a measurement.
MANY_VALUES = 50
# X identifies the rows if it alone tells this share of the distinct ones apart.
IDENTIFYING_SHARE = 0.9


def effective_rows(finder: TermFinder) -> float:
    """The rows, or the sum of weights that are counts, unless some rows are copies.

    A copy brings no new evidence, and would let a model fit noise. But among few
    possible values, rows agree by chance and each one counts. With copies, or with
    weights that cannot be counts, the result is Kish's effective sample size.
    """
    response, rows = finder.response, finder.rows
    is_exposure = response.has_link and not response.weights_are_counts
    counts = np.ones(len(rows)) if is_exposure else response.weights[rows]
    total = max(float(counts.sum()), len(rows))
    if response.weights_are_counts:
        return total
    y, columns = response.values, [*finder.reader.values.T, *finder.codes.values()]
    numbers = row_numbers(rows, y, columns)
    n_distinct, n_values = numbers.max() + 1, len(np.unique(y[rows]))
    is_measured = n_values >= max(MANY_VALUES, n_distinct / 2)
    if not is_measured:
        n_told_apart = row_numbers(rows, np.zeros(len(y)), columns).max() + 1
        are_by_chance = n_told_apart < IDENTIFYING_SHARE * n_distinct
        if are_by_chance or total >= MANY_ROWS * n_distinct:
            return total
    copies = np.bincount(numbers, counts / counts.max())
    return float(copies.sum() ** 2 / (copies**2).sum())
