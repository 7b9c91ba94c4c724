from numpy.typing import NDArray

def cross_entries(
    left_columns: NDArray,
    left_values: NDArray,
    left_width: int,
    weights: NDArray,
    right_columns: NDArray,
    right_values: NDArray,
    right_width: int,
    first: int,
) -> NDArray:
    """Aᵀ diag(weights) B, as a dense array.

    Each matrix is given by the columns and the values of its entries, with the same
    number in every row. Of B, only the entries from position `first` on count. The
    columns are trusted to be below the width.
    """
