"""A few standardised columns of X at a time, on the rows that count."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._designs import TableDesign

# Columns are kept for the next candidate, up to this many bytes and an eighth of X's.
MOST_BYTES = 2**26
# Of a sparse X, no more than this many columns are ever dense.
MOST_DENSE = 64
# A sparse column is centred if its mean is this many standard deviations from 0.
LARGE_OFFSET = 4.0


class StandardisedColumns:
    """Gives Newton's method its matrix. With centring, a column of ones comes first."""

    def __init__(self, table: TableDesign, rows: NDArray | slice) -> None:
        self.table, self.rows, self.n_ones = table, rows, int(table.rows.centre)
        self.n_rows = table.n_samples if isinstance(rows, slice) else len(rows)
        self.is_sparse = table.is_sparse
        self.inverse_deviations = table.inverse_scales * table.rows.total**0.5
        # The intercept takes up the other means.
        self.is_centred = table.offsets > (LARGE_OFFSET if self.is_sparse else -1)
        self.kept: dict[int, NDArray] = {}

    def dense(self, J: NDArray) -> NDArray:
        """A row for each column."""
        table = self.table
        values = np.concatenate(
            [table.centre(raw, J).T for _, raw in table.raw_blocks(J)], axis=1
        )
        values += np.where(self.is_centred[J], 0, table.means[J])[:, None]
        return values[:, self.rows] * self.inverse_deviations[J, None]

    def take(self, J: NDArray) -> Any:
        ones = np.ones((self.n_ones, self.n_rows))
        if self.is_sparse and len(J) > MOST_DENSE:
            is_centred = self.is_centred[J]
            plain = (
                self.table.block(self.rows, J[~is_centred])
                * self.inverse_deviations[J[~is_centred]]
            )
            centred = self.dense(J[is_centred]) if is_centred.any() else ones[:0]
            joined = sparse.csc_array(
                sparse.hstack([sparse.csc_array(np.r_[ones, centred].T), plain])
            )
            order = np.argsort(np.argsort(~is_centred, kind="stable")) + self.n_ones
            return joined[:, np.r_[: self.n_ones, order]]
        room = min(MOST_BYTES // (8 * self.n_rows), self.table.n_features // 8)
        if len(self.kept) > max(room, len(J)):
            self.kept = {j: self.kept[j] for j in J.tolist() if j in self.kept}
        if missing := [j for j in J.tolist() if j not in self.kept]:
            self.kept |= zip(
                missing, map(np.array, self.dense(np.array(missing))), strict=True
            )
        return (
            np.array([*ones, *(self.kept[j] for j in J.tolist())])
            .reshape(-1, self.n_rows)
            .T
        )

    def in_own_units(self, J: NDArray, coef: NDArray) -> tuple[NDArray, NDArray]:
        """The coefficients of X[:, J], a row for each, and the intercepts."""
        slopes = coef[self.n_ones :] * self.inverse_deviations[J, None]
        means = np.where(self.is_centred[J], self.table.means[J], 0)
        return slopes, coef[: self.n_ones].sum(axis=0) - means @ slopes
