from numpy.typing import NDArray

def dense_moments(
    X: NDArray, shift: NDArray, weights: NDArray, probe: NDArray
) -> NDArray:
    """With d = X - shift: the weighted column sums of d, d² and |d|, and probe @ d.

    X is aligned float32 or float64, with unit stride along one axis.
    """

def sparse_moments(
    data: NDArray,
    indices: NDArray,
    indptr: NDArray,
    by_row: bool,
    n: int,
    weights: NDArray,
    probe: NDArray,
) -> NDArray:
    """The same four sums for a CSR or CSC matrix with no repeated entry, unshifted."""

def summarise(
    sums: NDArray, shift: NDArray, total: float, centre: bool, rounding: NDArray
) -> tuple[NDArray, list[int], float]:
    """From the sums: four rows, the columns they do not settle, and the worst offset.

    The rows are mean - shift, the norm, its reciprocal and the offset, which is
    |mean| over the standard deviation. A constant column has zeros in the last three.
    `rounding` has one entry, or one for each column.
    """
