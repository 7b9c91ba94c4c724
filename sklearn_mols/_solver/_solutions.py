"""What the solver returns: sparse coefficients, and how each search ended."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


class Solutions(NamedTuple):
    """One row for each target, or for each size of a path.

    Row i uses the first `sizes[i]` of its `columns`, in order of entry. The rest
    of the row is padding with zero coefficients.
    """

    n_features: int
    columns: NDArray
    coef: NDArray
    sizes: NDArray
    # The rounds of growth. An exact search has None.
    n_rounds: Any
    # Whether max_iter ended growth before K columns or tol.
    cut_short: NDArray
    # The RSS where it is above tol by more than rounding, and otherwise 0.
    unmet_rss: NDArray
    # The effective degrees of freedom: the size, less what a penalty shrinks away.
    degrees: NDArray
    # The size as K counts it, in columns or in groups.
    counts: NDArray

    def part(self, rows: slice) -> "Solutions":
        return Solutions(
            self.n_features, *(each[rows] for each in cast(tuple, self)[1:])
        )

    def indices(self, row: int) -> NDArray:
        return self.columns[row, : self.sizes[row]].copy()

    def entries(self) -> tuple[NDArray, tuple[NDArray, NDArray]]:
        """The coefficients, and the row and column of each."""
        used = np.arange(self.columns.shape[1]) < self.sizes[:, None]
        return self.coef[used], (used.nonzero()[0], self.columns[used])

    def dense(self) -> NDArray:
        """The coefficients, with shape (n_rows, n_features)."""
        coef = np.zeros((len(self.sizes), self.n_features), self.coef.dtype)
        if len(coef) == 1:
            coef[0, self.columns[0, : self.sizes[0]]] = self.coef[0, : self.sizes[0]]
        else:
            values, where = self.entries()
            coef[where] = values
        return coef

    def sparse(self) -> Any:
        """The coefficients, as a CSR array of the same shape."""
        return sparse.csr_array(
            self.entries(), shape=(len(self.sizes), self.n_features)
        )

    def intercepts(self, column_means: NDArray, target_means: NDArray) -> NDArray:
        return target_means - (self.coef * column_means[self.columns]).sum(axis=1)
