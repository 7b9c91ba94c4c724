from typing import Any, Protocol, TypedDict

from numpy.typing import NDArray

from ._records import Measurement, Plan, Results

# Arrays are exposed as typed memoryviews, which np.asarray reads in place. They are
# for reading only. Each class's .pxi file says what its attributes hold.

class Factor:
    size: int
    columns: Any
    triangle: Any
    inverse: Any
    coordinates: Any
    coef: Any
    rss: float

class Candidates:
    projections: Any
    correlations: Any
    norms: Any
    error_scales: Any
    gains: Any

class Watch:
    n_measured: int
    amplification: float
    measured_rss: float
    is_exact: bool

class Target:
    index: int
    tol: float

class GramCache:
    rows: Any
    slots: Any

class Pursuit:
    target: Target
    pool: Factor
    candidates: Candidates
    watch: Watch
    cache: GramCache
    n_forced: int

class Pruner:
    is_optimal: bool
    result: Factor

class Progress(TypedDict):
    n_rounds: int
    cut_short: bool

class Source(Protocol):
    """All that the kernel asks of Python: to fetch, to measure and to poll."""

    def gram_rows(self, J: NDArray) -> NDArray: ...
    def columns(self, J: NDArray) -> NDArray: ...
    def sketch(self) -> NDArray | None: ...
    def table(self, target: int) -> tuple[NDArray, NDArray]: ...
    def measure(self, pursuit: Pursuit, everything: bool) -> Measurement: ...
    def misfit(self, fit: Factor, target: int, task: int) -> tuple[NDArray, float]: ...
    def solve_by_qr(self, fit: Factor, target: int) -> NDArray: ...
    def poll(self, pool_size: int) -> None: ...

class Kernel:
    pursuit: Pursuit
    pruner: Pruner

    def __init__(self, plan: Plan, source: Source) -> None: ...
    def aim(
        self,
        correlations: NDArray,
        values: NDArray | None,
        tols: NDArray,
        roundings: NDArray,
        results: Results,
    ) -> None:
        """Take a block of targets. The first two are indexed by target, then task."""

    def solve(self, K: int, first_row: int) -> None:
        """Grow, prune and refit each target, into consecutive rows of the results."""

    def solve_path(self, sizes: NDArray) -> None:
        """The same for each of the first target's ascending sizes. Growth goes on from
        the last size's pool where a new fit would pass through it."""

    def start(self, target: int, columns: NDArray) -> None:
        """Make the pool the forced columns and then these, less dependent ones."""

    def grow(self, K: int, L: int) -> Progress: ...
    def prune(self, K: int, L: int) -> Factor: ...
    def refit(self, row: int, progress: Progress) -> None:
        """Write what the last pruning left into a row of the results."""

    def refit_rough(self, columns: NDArray, rows: NDArray) -> None:
        """Refit the results that are marked as rough, from a QR factorisation of all
        their columns. `rows` holds each column of R, and then each task's Qᴴy."""

    def exchange(self, position: int, columns: NDArray) -> None:
        """Remove one of the pool's columns and admit others, updating the factor."""

    def admit(self, columns: NDArray, count: int) -> None:
        """Add the first `count` columns, less dependent ones. The rest may be next."""

    def verify(self) -> None:
        """Bring the coefficients, the RSS and all gains to trustworthy values."""
