"""Choose the design for an input, and pair it with its targets."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._base import Design
from ._dense import DenseDesign
from ._operator import OperatorDesign
from ._rows import Rows
from ._sparse import SparseDesign
from ._table import TableDesign
from ._targets import Targets, ValueTargets


class Problem(NamedTuple):
    design: Design
    targets: Targets

    @property
    def table(self) -> TableDesign:
        """The design, for callers whose X is a stored matrix."""
        assert isinstance(self.design, TableDesign)
        return self.design

    def max_rank(self, enough: int = 0) -> int:
        return self.design.max_rank(self.targets.first, enough)


def is_dask(X: object) -> bool:
    # Whoever holds a Dask array has imported the module already.
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(X, module.Array)


def is_operator(X: object) -> bool:
    return hasattr(X, "matvec") and hasattr(X, "shape")


class Data(NamedTuple):
    """A checked input. Only NaN and infinity are still to be looked for."""

    X: Any
    y: NDArray
    weights: NDArray | None = None
    centre: bool = False
    # Only for an operator.
    column_norms: NDArray | None = None
    # For frames whose columns were stored with less precision than X and y now have.
    X_rounding: NDArray | None = None
    y_rounding: NDArray | None = None

    def by_target(self) -> Iterator["Data"]:
        """The same input with each column of y in turn."""
        for t in range(self.y.shape[1]):
            rounding = None if self.y_rounding is None else self.y_rounding[t : t + 1]
            yield self._replace(y=self.y[:, t], y_rounding=rounding)

    @contextmanager
    def problem(self) -> Iterator[Problem]:
        """The problem of fitting each target. It holds nothing once the block ends."""
        X, m = self.X, len(self.y)
        rows = Rows(m, self.weights, self.centre)
        targets = ValueTargets(self.y.reshape(m, -1), rows, self.y_rounding)
        is_real = targets.dtype.kind != "c" and np.dtype(X.dtype).kind != "c"
        target = targets.only if is_real else None

        design: Design
        if isinstance(X, np.ndarray):
            design = DenseDesign(X, rows, target, roundings=self.X_rounding)
        elif sparse.issparse(X):
            design = SparseDesign(X, rows, target)
        elif is_operator(X):
            design = OperatorDesign(X, self.column_norms)
        else:
            from ._dask import DaskDesign

            design = DaskDesign(X, rows, target)
        if isinstance(design, TableDesign):
            targets.correlations = design.probed
        try:
            yield Problem(design, targets)
        finally:
            design.store.close()
