from collections.abc import Sequence

from numpy.typing import NDArray

def grade(rss: float) -> float:
    """A number that rises with the RSS, and is the same for two that are tied."""

class Tree:
    def __init__(
        self, vectors: NDArray, blur: NDArray, K: int, n_best: int, floor: float
    ) -> None:
        """`vectors` has a row for each unit-norm column, and then the target. `blur` is
        how far rounding may have moved each column. An RSS is at least `floor`."""

    def rss_of(self, columns: NDArray) -> float | None:
        """The RSS of some ascending columns, or None if they are dependent."""

    def search(
        self,
        fixed: Sequence[int] | NDArray,
        free: Sequence[int] | NDArray,
        bound: float,
        limits: NDArray,
        budget: float,
    ) -> tuple[
        list[tuple[float, tuple[int, ...]]], list[tuple[float, NDArray, NDArray]]
    ]:
        """Add free columns to the fixed ones, for about `budget` multiplications.

        `limits` is the highest RSS of interest for each size. Returns the best subsets
        met, as (rss, columns), and the nodes still open, as (bound, fixed, free).
        """
