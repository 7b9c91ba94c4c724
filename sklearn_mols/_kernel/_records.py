"""What goes into the kernel and comes out of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._designs import StoredArray
from ._tolerances import Tolerances

# The struct Outcome of kernel.pxi: how one fit ended.
OUTCOME = np.dtype(
    [
        ("size", np.intp),
        ("n_rounds", np.intp),
        ("cut_short", np.intp),
        ("is_ill_conditioned", np.intp),
        ("unmet_rss", np.float64),
        ("total_inflation", np.float64),
    ]
)


class Plan(NamedTuple):
    """What stays the same for all of a kernel's targets."""

    n_samples: int
    n_tasks: int
    tolerances: Tolerances
    # As in the design, and its capabilities.
    scales: NDArray
    resolution: NDArray
    max_rank: int
    has_rows: bool
    batch_size: int
    pass_cost: int
    columns_are_cheap: bool
    # X itself, if it is to be screened: at once, or when guesses at Gram rows fail.
    stored: StoredArray | None
    screens_at_once: bool
    # Whether the kernel is to measure from a copy of the table.
    is_small: bool
    # Whether the targets' norms are known, and with them the RSS.
    knows_rss: bool

    forced: NDArray
    K: int
    L: int
    max_iter: int
    by_magnitude: bool
    # Whether the caller gave K, as against tol alone.
    has_ceiling: bool
    # The largest pool expected, and the room to start with.
    horizon: int
    first_capacity: int
    # Whether a pool at the horizon is final: it will never be grown or swapped.
    ends_at_horizon: bool

    # Whether to mark the fits that need the data, and refit them together later.
    defers_refits: bool
    # The variance inflation up to which a noisy fit does not need the data.
    harmless_inflation: float

    # The whole Gram matrix, or else how many of its rows to keep.
    gram: NDArray | None
    cache_size: int
    # The columns themselves, one in each row, if they are few enough to keep at hand.
    atoms: NDArray | None


class Remeasured(NamedTuple):
    """The pool as the data has it: X[:, pool] = Q R."""

    R: NDArray
    # Qᴴy, with a row for each task.
    coordinates: NDArray
    rss: float
    # The last rows of QᴴX: those that no earlier measurement gave.
    projections: NDArray


class Measurement(NamedTuple):
    """New values for the candidates' arrays, and for the pool if it was imprecise."""

    norms: NDArray
    error_scales: NDArray
    correlations: NDArray
    pool: Remeasured | None = None


class Results(NamedTuple):
    """A row for each model. `coef` is indexed by model, task and position."""

    columns: NDArray
    coef: NDArray
    outcomes: NDArray

    @classmethod
    def empty(cls, n_models: int, n_tasks: int, K: int, dtype: np.dtype) -> "Results":
        return cls(
            np.zeros((n_models, K), np.intp),
            np.zeros((n_models, n_tasks, K), dtype),
            np.zeros(n_models, OUTCOME),
        )
