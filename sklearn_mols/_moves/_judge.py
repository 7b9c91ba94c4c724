"""How choices of groups are compared. By RSS alone, the largest would win on noise."""

from typing import Any

import numpy as np

# A group must beat what noise would give it by this many standard deviations.
DEVIATIONS = 3.0


def judged(rss: Any, freedom: Any, doubt: Any, n_rows: int) -> Any:
    """An upper limit on the residual variance, in units of the total RSS.

    `freedom` is the rows less the rank. `doubt` sums, over the groups, the root of each
    one's rank beyond its first column. Where that is 0, the order is the RSS's.
    """
    freedom = np.maximum(freedom, 1)
    # With few rows to spare, one repeated row makes the RSS 0. So a row of y's whole
    # variance is added. It fades as rows are spared, or it would drown a close fit.
    extra = np.minimum(doubt**2 / n_rows, 1 - freedom / n_rows) ** freedom / n_rows
    spread = doubt * np.sqrt(2 / (n_rows * freedom))
    return (
        (rss + extra) * n_rows / freedom * np.exp(np.minimum(DEVIATIONS * spread, 50))
    )
