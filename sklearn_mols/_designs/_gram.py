"""A matrix known only by its cross-products."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import precision, squares
from ._base import Capabilities, Design, reciprocals
from ._limits import NORM_MISMATCH
from ._problem import Problem
from ._targets import Targets
from ._values import require_finite, rounding


class GramDesign(Design):
    """There are no rows to go back to, so accuracy is that of the normal equations."""

    def __init__(self, gram: Any) -> None:
        require_finite("Gram", gram.data if sparse.issparse(gram) else gram)
        self.matrix, self.dtype = gram, precision(gram.dtype)
        self.rounding = error = rounding(gram.dtype)
        self.capabilities = Capabilities(
            has_rows=False, pass_cost=0, product_error=error
        )
        self.n_samples = self.n_features = gram.shape[0]
        self.resolution = np.full(self.n_features, error)
        diagonal = gram.diagonal().real.astype(np.float64)
        if (diagonal < 0).any():
            raise ValueError(
                "Gram has a negative diagonal entry, so it is not X.conj().T @ X."
            )
        self.scales = np.sqrt(diagonal)
        self.inverse_scales = reciprocals(self.scales)

    def max_rank(self, y: NDArray, enough: int) -> int:
        # The number of rows is unknown, so it must never be what limits the pool.
        return self.n_features + 1

    def gram(self, J: NDArray) -> NDArray:
        rows = (
            self.matrix[J].toarray() if sparse.issparse(self.matrix) else self.matrix[J]
        )
        rows = rows * self.inverse_scales[J, None] * self.inverse_scales
        among, slack = rows[:, J], np.sqrt(self.rounding) / NORM_MISMATCH
        if abs(among - among.conj().T).max() > slack or abs(rows).max() > 1 + slack:
            raise ValueError(
                "Gram is not symmetric and positive semi-definite, so it is not XᵀX."
            )
        return rows


class GramTargets(Targets):
    """Targets given by Xᴴ Y, and perhaps by their squared norms."""

    def __init__(
        self, design: Design, Xy: NDArray, norms_squared: NDArray | None
    ) -> None:
        require_finite("Xy", Xy)
        self.dtype = precision(Xy.dtype)
        self.correlations = Xy.conj().T * design.inverse_scales
        # No correlation exceeds the norm, so the largest is a stand-in for it.
        self.scales = abs(self.correlations).max(axis=1)
        self.knows_norms = norms_squared is not None
        if norms_squared is not None:
            error = max(design.capabilities.product_error, rounding(Xy.dtype))
            slack = 1 + np.sqrt(error) / NORM_MISMATCH
            if (squares(self.scales) > norms_squared * slack).any():
                raise ValueError(
                    "norms_squared is smaller than Gram and Xy allow. "
                    "Pass the squared norm of each target."
                )
            self.scales = np.sqrt(norms_squared)
        self.correlations /= np.where(self.scales > 0, self.scales, 1)[:, None]
        self.means = np.zeros(len(self.scales))
        self.resolution = self.means + rounding(Xy.dtype)

    def block(self, design: Design, which: slice) -> tuple[NDArray, None]:
        return self.correlations[which], None


def gram_problem(gram: Any, Xy: NDArray, norms_squared: NDArray | None) -> Problem:
    """The problem with Gram matrix Xᴴ X and one column of Xᴴ Y for each target."""
    design = GramDesign(gram)
    return Problem(design, GramTargets(design, Xy, norms_squared))
