from collections.abc import Callable, Sequence

from numpy.typing import NDArray

from ._reduced import TreeColumns

class Tree:
    def __init__(
        self, columns: TreeColumns, forced: NDArray, K: int, n_best: int, floor: float
    ) -> None:
        """An RSS is at least `floor`."""

    def independent(self, groups: Sequence[int] | NDArray) -> NDArray:
        """Their columns, less those that depend on earlier ones."""

    def fit_of(self, groups: Sequence[int] | NDArray) -> tuple[float, int] | None:
        """Their RSS and rank, or None if the others span one that is not forced."""

    def search(
        self,
        fixed: Sequence[int] | NDArray,
        free: Sequence[int] | NDArray,
        bound: float,
        limits: NDArray,
        budget: float,
        poll: Callable[[], None],
    ) -> list[tuple[float, NDArray, NDArray]]:
        """Add free groups to the fixed ones, for about `budget` multiplications.

        `limits[e, s]` is the highest RSS of interest at size s and rank s + e. Returns
        the nodes still open, as (bound, fixed, free). Where no node can be put aside,
        only an error from `poll` ends the search.
        """

    def found(self) -> list[tuple[NDArray, NDArray, NDArray]]:
        """The best subsets that the last search met: (rss, ranks, groups) by size."""
