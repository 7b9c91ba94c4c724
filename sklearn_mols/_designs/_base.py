"""What the solver may ask of X."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._limits import BLOCK, HALF_ROUNDING, STORAGE_ULPS

EPS = {code: float(np.finfo(code).eps) for code in "fdFD"}


def slices(length: int, step: int) -> list[slice]:
    """Cut range(length) into slices of `step`, or of 1 if that is less."""
    step = max(step, 1)
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def squares(values: NDArray) -> NDArray:
    """The squared magnitudes of real or complex values."""
    return (values * values.conj()).real


@cache
def precision(dtype: np.dtype) -> np.dtype:
    """The type in which products with an array of this type are taken."""
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.str[1:] == "f4" else np.float64)


@cache
def rounding(dtype: np.dtype) -> float:
    """The relative error that values stored in this type may carry."""
    if dtype.str[1:] == "f2":
        return HALF_ROUNDING
    return STORAGE_ULPS * EPS[precision(dtype).char]


def divide_by_triangle(block: NDArray, triangle: NDArray) -> NDArray:
    """block @ inv(triangle). Each row is solved alone, so rounding does not add up."""
    # On an upper triangle, LU does no pivoting and is plain back-substitution.
    return np.linalg.solve(triangle.T[::-1, ::-1], block.T[::-1])[::-1].T


class NotFiniteError(ValueError):
    """NaN or infinity in an input. Whoever has its labels can say where."""

    name = ""


def require_finite(name: str, values: NDArray) -> None:
    if np.isfinite(values).all():
        return
    what, cure = (
        ("NaN", "Impute") if np.isnan(values).any() else ("infinity", "Replace")
    )
    error = NotFiniteError(
        f"Input {name} contains {what}. {cure} or drop those values."
    )
    error.name = name
    raise error


class Design(ABC):
    """A matrix whose columns have unit norm, or are zero where X's are unusable."""

    n_samples: int
    n_features: int
    # The type of the products with X. Everything returned has double precision.
    dtype: np.dtype
    # The relative error of X's stored values: one number, or one for each column.
    rounding: float | NDArray
    # The error of a cross-product, where it can be above what is usual for `dtype`.
    product_error = 0.0
    # The norms that the columns were divided by, and their reciprocals: 0 if unusable.
    scales: NDArray
    inverse_scales: NDArray
    # No more columns than this can be independent.
    max_rank: int
    # Whether X's rows can be read. Without them only `gram` answers.
    has_rows = True
    # Whether X is a dense array in this process.
    is_dense = False
    # Whether reading a hundred columns costs little beside a pass.
    columns_are_cheap = False
    # The most Gram rows worth asking for at once, and how many of them cost as
    # much as the pass over X that any request makes.
    batch_size = 32
    pass_cost = 16
    # The correlations with the only target, if measuring the columns gave them.
    probed: NDArray | None = None

    def set_scales(self, scales: NDArray) -> None:
        self.scales = scales
        self.inverse_scales = np.zeros_like(scales)
        np.divide(1, scales, out=self.inverse_scales, where=scales > 0)

    @property
    def eps(self) -> float:
        return EPS[self.dtype.char]

    @property
    def means(self) -> NDArray:
        """What centring took from each column."""
        return np.zeros(self.n_features)

    @property
    def resolution(self) -> NDArray:
        """How far the rounding of X's stored values may have moved each column."""
        return np.full(self.n_features, self.rounding)

    @property
    def constant(self) -> NDArray:
        """The unit vector that centring removed, as a block of one column or none."""
        return np.empty((self.n_samples, 0))

    @abstractmethod
    def gram(self, J: NDArray) -> NDArray:
        """X[:, J]ᴴ X."""

    def correlate(self, W: NDArray) -> NDArray:
        """Wᴴ X."""
        raise NotImplementedError

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        """X[:, J], as some rows and their values at a time."""
        raise NotImplementedError

    def columns(self, J: NDArray) -> NDArray:
        """X[:, J]."""
        blocks = [block for _, block in self.column_blocks(J)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def column_groups(self, J: NDArray) -> list[NDArray]:
        """Split J into groups small enough for `columns`."""
        return [J[part] for part in slices(len(J), max(BLOCK // self.n_samples, 8))]

    def misfit(
        self, J: NDArray, coef: NDArray, Y: NDArray | None
    ) -> tuple[NDArray, NDArray]:
        """X[:, J]ᴴ R and the columns' squared norms, for R = Y - X[:, J] @ coef."""
        total, constant = (
            np.zeros((len(J) + 2, coef.shape[1]), coef.dtype),
            self.constant,
        )
        for rows, block in self.column_blocks(J):
            R = block @ -coef if Y is None else Y[rows] - block @ coef
            sums = [
                block.conj().T @ R,
                squares(R).sum(axis=0, keepdims=True),
                (constant[rows].sum(axis=1, keepdims=True) * R).sum(0, keepdims=True),
            ]
            total += self.collect(np.concatenate(sums))
        # The means are rounded sums, so a trace of the constant is left in R.
        return total[:-2], total[-2].real - squares(total[-1])

    def squared_errors(
        self, J: NDArray, coef: NDArray, y: NDArray, weights: NDArray
    ) -> NDArray:
        """For each row of `coef`, which is in X's own units, the sum of squared
        errors on centred y. `weights` need not be the design's."""
        raise NotImplementedError

    def discount_repeated_rows(self, y: NDArray, enough: int) -> None:  # noqa: B027
        """Lower `max_rank` to what the distinct rows of X and y allow, if that is
        below `enough`. Repeating a row is then the same as weighting it."""

    def hold(self, block: NDArray) -> NDArray:
        """Keep a block of columns for reuse, wherever this design's rows live."""
        return block

    def collect(self, small: Any) -> NDArray:
        """A small result of work on blocks, as an array in this process."""
        return small

    def triangle(self, block: NDArray) -> NDArray:
        """The R of a held block's QR factorisation."""
        return np.asarray(np.linalg.qr(block, mode="r"))

    def divide(self, block: NDArray, triangle: NDArray) -> NDArray:
        """block @ inv(triangle), held."""
        return divide_by_triangle(block, triangle)

    def close(self) -> None:  # noqa: B027
        """Let go of whatever `hold` kept."""
