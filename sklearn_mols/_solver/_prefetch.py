"""Guess which columns will enter next. A guess changes the time, never the answer."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._cache import GramCache

if TYPE_CHECKING:
    from ._real import Kernel


def likely_columns(kernel: "Kernel", cache: GramCache, column: int) -> NDArray:
    """`column`, and the uncached columns most worth fetching along with it."""
    remaining = max(kernel.horizon - kernel.pool.size, 0)
    count = min(32, remaining + remaining // 4 + 4, len(cache.rows), cache.design.batch_size)
    gains = np.where(cache.slots < 0, kernel.gains, -1.0)
    gains[column] = np.inf
    best = np.argpartition(gains, -count)[-count:]
    return best[gains[best] > 0]
