from collections.abc import Callable

from numpy.typing import NDArray

class Relaxation:
    def __init__(
        self,
        gram: NDArray,
        correlations: NDArray,
        starts: NDArray,
        curvatures: NDArray,
        mu: float,
        allowance: float,
    ) -> None:
        """The last row and column of `gram` are the target's. No eigenvalue of the rest
        is below `mu`, and none of a group's block is above its curvature plus `mu`.
        `allowance` is what rounding may have added to an RSS."""

    def tighten(
        self,
        fixed: NDArray,
        free: NDArray,
        limits: NDArray,
        coef: NDArray,
        poll: Callable[[], None],
    ) -> tuple[float, NDArray, int]:
        """For the subsets that add free groups to the fixed ones and may be within the
        limit of their size: a bound on their RSS, the groups that they may add, and one
        of those to branch on. `coef` starts the descent and ends as its result. It must
        be 0 outside the node."""
