"""SciPy sparse matrices and arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import BLOCK, precision, slices, sparse_moments
from ._base import Capabilities
from ._limits import ERROR_PER_TERM, FEW_TERMS, SPARSE_OFFSET
from ._rows import RowWeights
from ._table import TableDesign


def canonical(X: Any) -> Any:
    """X as CSR or CSC with no repeated entry, sharing its arrays if possible."""
    if X.format not in ("csr", "csc"):
        X = X.tocsr()
    kind = sparse.csr_array if X.format == "csr" else sparse.csc_array
    data = np.ascontiguousarray(X.data, precision(X.dtype))
    parts = (data, np.ascontiguousarray(X.indices), np.ascontiguousarray(X.indptr))
    X = kind(parts, shape=X.shape)
    # The kernel trusts the indices.
    X.check_format(full_check=True)
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def longest_column(X: Any) -> int:
    """The most entries in a column, or the number of rows if that is small anyway."""
    if X.format == "csc":
        return int(np.diff(X.indptr).max())
    if X.shape[0] <= FEW_TERMS:
        return X.shape[0]
    parts = (X.indices[part] for part in slices(X.nnz, max(BLOCK, X.shape[1])))
    return int(np.max(sum(np.bincount(part, minlength=X.shape[1]) for part in parts)))


class SparseDesign(TableDesign):
    """Only a few columns at a time are ever dense."""

    largest_offset = SPARSE_OFFSET
    has_levels = is_sparse = True

    def __init__(
        self,
        X: Any,
        rows: RowWeights,
        target: NDArray | None = None,
        roundings: NDArray | None = None,
    ) -> None:
        super().__init__(canonical(X), rows, target, roundings=roundings)
        error = ERROR_PER_TERM * longest_column(self.X)
        self.capabilities = Capabilities(batch_size=64, product_error=error)

    def first_shift(self) -> NDArray:
        return np.zeros(self.n_features)

    def moments(self, probe: NDArray) -> NDArray:
        X = self.X
        data = abs(X.data.astype(np.complex128)) if X.dtype.kind == "c" else X.data
        by_row, weights = X.format == "csr", self.rows.weights
        return sparse_moments(
            data, X.indices, X.indptr, by_row, self.n_features, weights, probe
        )

    def raw_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        chosen = self.X[:, J].tocsr()
        for rows in slices(self.n_samples, BLOCK // max(len(J), 1)):
            yield rows, chosen[rows].toarray()

    def fitted(self, J: NDArray, coef: NDArray) -> Iterator[tuple[slice, NDArray]]:
        if self.needs_centring is not None and self.needs_centring[J].any():
            return super().fitted(J, coef)
        return self.fitted_in(J, coef, BLOCK // coef.shape[1])

    def fitted_in(
        self, J: NDArray, coef: NDArray, step: int
    ) -> Iterator[tuple[slice, NDArray]]:
        """The same, centred only after the product."""
        chosen, means = self.X[:, J].tocsr(), self.means[J] @ coef
        for rows in slices(self.n_samples, step):
            yield rows, chosen[rows] @ coef - means

    def row_keys(self, J: NDArray, mix: NDArray) -> NDArray:
        return self.X[:, J] @ mix

    def gram(self, J: NDArray) -> NDArray:
        # Centring keeps a product sparse only if it can wait until afterwards.
        if self.needs_centring is not None and self.needs_centring[J].any():
            needs_centring = self.needs_centring[J]
            rows = [
                self.correlate(self.columns(G))
                for G in self.store.batches(J[needs_centring], self.n_samples)
            ]
            if not needs_centring.all():
                rows.append(self.gram(J[~needs_centring]))
            return np.concatenate(rows)[
                np.argsort(np.argsort(~needs_centring, kind="stable"))
            ]

        left = self.X[:, J].T.conj().tocoo()
        values = (
            left.data * self.inverse_scales[J][left.row] * self.rows.weights[left.col]
        )
        left = sparse.coo_array((values, (left.row, left.col)), shape=left.shape)
        product = (left.asformat(self.X.format) @ self.X).toarray(order="C")
        return self.finish(product, left.tocsr())

    def correlate(self, W: NDArray) -> NDArray:
        left = self.rows.weigh(W).conj().T
        return self.finish(np.ascontiguousarray(left @ self.X), left)

    def finish(self, product: NDArray, left: Any) -> NDArray:
        """Turn `left @ X` into the product with centred, unit-norm columns."""
        if self.rows.centre:
            means = self.means
            for row, total in zip(product, left.sum(axis=1), strict=True):
                row -= total * means
        if self.needs_centring is not None:
            for J in self.store.batches(
                np.flatnonzero(self.needs_centring), self.n_samples
            ):
                product[:, J] = left @ self.centre(self.X[:, J].toarray(), J)
        product *= self.inverse_scales
        return product
