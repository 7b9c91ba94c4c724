from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from .._designs import Design
from ._cache import GramCache
from ._settings import Settings
from ._source import Source

# Arrays are exposed as typed memoryviews: np.asarray shares their memory.
# factor.pxi and workspace.pxi say what each attribute holds.

class Factor:
    size: int
    columns: Any
    triangle: Any
    inverse: Any
    coordinates: Any
    coef: Any
    rss: float

class Kernel:
    pool: Factor
    projections: Any
    residual_correlations: Any
    projected_norms: Any
    error_scales: Any
    target: int
    n_forced: int
    n_measured: int
    tol: float
    amplification: float
    measured_rss: float
    is_exact: bool
    is_optimal: bool

    def __init__(
        self,
        source: Source,
        design: Design,
        cache: GramCache,
        settings: Settings,
        n_tasks: int,
    ) -> None: ...
    def aim(
        self,
        correlations: NDArray,
        values: NDArray | None,
        limits: NDArray,
        knows_rss: bool,
    ) -> None:
        """Take a block of targets. The first two are indexed by target, then task."""

    def solve(
        self,
        K: int,
        L: int,
        refine: Callable[[Kernel, int], None] | None,
        columns: NDArray,
        coef: NDArray,
        outcomes: NDArray,
        resume: bool = False,
    ) -> None:
        """Grow, prune, refine and refit each target, into a row of the three arrays.

        `outcomes` gets a record of how each fit ended.
        With `resume`, growth goes on from the last call's pool where a new fit
        would pass through it.
        """

    def restart(self, columns: NDArray) -> None:
        """Make the pool the forced columns and then these, less dependent ones."""

    def grow(self, K: int, L: int) -> None: ...
    def prune(self, K: int, L: int) -> None: ...
    def result(self) -> Factor:
        """What the last pruning left."""

    def exchange(self, position: int, columns: NDArray) -> None:
        """Remove one of the pool's columns and admit others, updating the factor."""

    def verify(self) -> None:
        """Bring the coefficients, the RSS and all norms to trustworthy values."""
