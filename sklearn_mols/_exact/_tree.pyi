from collections.abc import Callable, Sequence

from numpy.typing import NDArray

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
        poll: Callable[[], None],
    ) -> list[tuple[float, NDArray, NDArray]]:
        """Add free columns to the fixed ones, for about `budget` multiplications.

        `limits` is the highest RSS of interest for each size. Returns the nodes still
        open, as (bound, fixed, free). Where no node can be put aside, only an error
        from `poll` ends the search.
        """

    def found(self) -> list[tuple[NDArray, NDArray]]:
        """The best subsets that the last search met: (rss, columns) for each size."""
