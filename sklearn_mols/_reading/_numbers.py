"""Read some of a table's columns as numbers, whatever the others hold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._designs import rounding
from .._passes import BLOCK, slices
from ._data import check_matrix, column_rounding
from ._dates import as_days
from ._faults import is_missing, refuse_cell, refuse_non_finite
from ._frames import column_at, take_columns


def cell_by_cell(table: Any, j: int) -> NDArray:
    """For a column that holds something other than numbers and plain gaps."""
    values = np.full(table.shape[0], np.nan)
    for row, cell in enumerate(column_at(table, j).cells()):
        if not is_missing(cell):
            refuse_cell("X", table, row, j, cell)
            if isinstance(cell, complex | np.complexfloating):
                check_matrix(np.array([[cell]]))
            values[row] = float(cell)
    return values


def numbers_of(table: Any, J: NDArray, allows_gaps: bool) -> tuple[NDArray, NDArray]:
    """A new array of the columns J with NaN for gaps, and each one's rounding."""
    values = np.empty((table.shape[0], len(J)), order="F")
    roundings = np.full(len(J), rounding(values.dtype))
    for part in slices(len(J), BLOCK // len(values)):
        given = take_columns(table, J[part].tolist())
        is_masked = allows_gaps and np.ma.isMaskedArray(given)
        try:
            block = check_matrix(given.data if is_masked else given)
        except (ValueError, TypeError):
            if np.ma.isMaskedArray(given):
                raise
            plain = as_days(table)
            values[:, part] = np.transpose(
                [cell_by_cell(plain, j) for j in J[part].tolist()]
            )
            continue
        values[:, part] = block.toarray() if sparse.issparse(block) else block
        if is_masked:
            values[:, part][np.ma.getmaskarray(given)] = np.nan
        found = column_rounding(given, block)
        roundings[part] = rounding(block.dtype) if found is None else found
    for column, j in zip(values.T, J.tolist(), strict=True):
        if (is_bad := np.isinf(column) if allows_gaps else ~np.isfinite(column)).any():
            refuse_non_finite("X", table, np.where(is_bad, column, 0)[:, None], (0, j))
    return values, roundings
