"""What the second bound needs: a Gram matrix, and a proved floor on its eigenvalues."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.linalg.blas import dgemm, dsyrk
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from .._passes import slices
from ._reduced import Blocks
from ._relaxation import Relaxation
from ._tolerances import EPS

# Work between two polls goes in panels of this many columns.
PANEL = 192
# The estimate of the least eigenvalue is from above. These shares of it are tried.
SHARES = (0.99, 0.9, 0.5)
# Below this, the bound's allowance for rounding would outweigh it.
LEAST_EIGENVALUE = 1e-7


def gram_of(blocks: Blocks, width: int) -> NDArray:
    total = np.zeros((width, width), order="F")
    for block in blocks:
        total = dsyrk(1.0, block.T, 1.0, total, overwrite_c=True)
    for part in slices(width, PANEL):
        total[part, part] = np.triu(total[part, part]) + np.triu(total[part, part], 1).T
        total[part.stop :, part] = total[part, part.stop :].T
    return total.T


def factor(gram: NDArray, shift: float, poll: Callable[[], None]) -> NDArray | None:
    """The upper Cholesky factor of gram - shift I, if it has one."""
    R = np.zeros(gram.shape, order="F")
    for part in slices(len(gram), PANEL):
        poll()
        rest, size = slice(part.start, None), part.stop - part.start
        rows = np.array(gram[part, rest], order="F")
        rows[range(size), range(size)] -= shift
        if part.start:
            rows -= dgemm(
                1.0, R[: part.start, part], R[: part.start, rest], trans_a=True
            )
        try:
            corner = cholesky(rows[:, :size], check_finite=False)
        except LinAlgError:
            return None
        R[part, rest] = solve_triangular(corner, rows, "T", check_finite=False)
    return R


def eigenvalue_floor(gram: NDArray, error: float, poll: Callable[[], None]) -> float:
    """A number that no eigenvalue is below, though each entry be off by `error`. It
    is 0 if none of use can be proved."""
    n = len(gram)
    if (R := factor(gram, LEAST_EIGENVALUE, poll)) is None:
        return 0.0

    def solve(vector: NDArray) -> NDArray:
        poll()
        return cho_solve((R, False), vector, check_finite=False)

    try:
        inverse = LinearOperator((n, n), solve, dtype=float)
        start = np.random.default_rng(0).standard_normal(n)
        (largest,) = eigsh(inverse, 1, v0=start, tol=0.01, return_eigenvectors=False)
    except ArpackError:
        return 0.0
    R = None
    for shift in np.array(SHARES) / largest:
        # A factorisation that ends proves it, up to its own backward error.
        if factor(gram, shift, poll) is not None:
            return max(shift - n * (error + (n + 2) * EPS), 0.0)
    return 0.0


class SecondBound(NamedTuple):
    """The arguments of `Relaxation`, which threads can share."""

    gram: NDArray
    correlations: NDArray
    starts: NDArray
    curvatures: NDArray
    mu: float
    allowance: float

    @classmethod
    def of(
        cls, products: NDArray, starts: NDArray, error: float, poll: Callable[[], None]
    ) -> "SecondBound | None":
        """`products` are those of the unit-norm columns and then the target, each
        within `error`. None if the columns are nearly dependent."""
        gram, n = products[:-1, :-1], len(products) - 1
        if n < 3 or not (mu := eigenvalue_floor(gram, error, poll)):
            return None
        curvatures = np.full(len(starts), 1.0)
        for group in np.flatnonzero(np.diff(starts) > 1):
            part = slice(starts[group], starts[group + 1])
            curvatures[group] = abs(gram[part, part]).sum(axis=1).max()
        # No fit's coefficients add up to more than the root of n / mu, by magnitude.
        allowance = error * (1 + np.sqrt(n / mu)) ** 2
        curvatures = np.maximum(curvatures - mu, 0.01)
        return cls(products, products[-1], starts, curvatures, mu, allowance)

    def new_relaxation(self) -> Relaxation:
        return Relaxation(*self)

    def coef_within(
        self, groups: NDArray, known: tuple[NDArray, NDArray] | None
    ) -> NDArray:
        """A start for the descent: a parent's result, cut to some groups."""
        coef = np.zeros(len(self.gram) - 1)
        if known is not None:
            owners = np.searchsorted(self.starts, known[0], "right") - 1
            is_within = np.zeros(len(self.starts), bool)
            is_within[groups] = True
            coef[known[0]] = known[1] * is_within[owners]
        return coef
