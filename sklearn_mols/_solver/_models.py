"""What a fit gives: sparse models in the caller's units."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


class Models(NamedTuple):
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

    @classmethod
    def stack(cls, parts: Sequence["Models"]) -> "Models":
        """The rows of all the parts, in order."""
        if len(parts) == 1:
            return parts[0]
        width = max(part.columns.shape[1] for part in parts)

        def widen(field: NDArray) -> NDArray:
            if field.ndim == 1:
                return field
            return np.pad(field, [(0, 0), (0, width - field.shape[1])])

        fields = zip(*(map(widen, part[1:]) for part in parts), strict=True)
        return cls(parts[0].n_features, *map(np.concatenate, fields))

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
