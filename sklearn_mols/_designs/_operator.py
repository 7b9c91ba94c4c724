"""A matrix known only by its action on vectors: SciPy's and PyLops's operators."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._passes import BLOCK, precision, slices, squares
from ._base import Capabilities, Design, reciprocals
from ._limits import NORM_MISMATCH
from ._values import epsilon, require_finite, rounding


def unit_vectors(length: int, J: NDArray) -> NDArray:
    block = np.zeros((length, len(J)), order="F")
    block[J, np.arange(len(J))] = 1
    return block


class RealRows:
    """An operator from real unknowns to complex values, as one of twice the rows."""

    def __init__(self, operator: Any) -> None:
        self.operator = operator
        self.shape = 2 * operator.shape[0], operator.shape[1]
        self.dtype = np.empty(0, operator.dtype).real.dtype

    def matvec(self, x: NDArray) -> NDArray:
        values = np.ravel(self.operator.matvec(x))
        return np.concatenate([values.real, values.imag])

    def rmatvec(self, v: NDArray) -> NDArray:
        real, imaginary = np.split(v, 2)
        return np.real(self.operator.rmatvec(real + 1j * imaginary))


def with_real_rows(operator: Any, y: NDArray) -> tuple[Any, NDArray]:
    """An operator and its targets, in real rows if only the unknowns are real."""
    (m, n), rng = operator.shape, np.random.default_rng(0)
    if np.dtype(operator.dtype).kind != "c" and not (
        y.dtype.kind == "c" and np.iscomplexobj(operator.matvec(np.ones(n)))
    ):
        return operator, y
    try:
        back = operator.rmatvec(rng.standard_normal(m) + 1j * rng.standard_normal(m))
    except (NotImplementedError, AttributeError):
        # The design names this fault.
        return operator, y
    if np.imag(back).any() or not np.any(back):
        return operator, y
    return RealRows(operator), np.concatenate([y.real, y.imag])


class OperatorDesign(Design):
    """A Gram row costs one product and one adjoint product."""

    # Nothing is saved by asking for several rows at once.
    capabilities = Capabilities(batch_size=1, pass_cost=0)

    def __init__(self, operator: Any, column_norms: NDArray | None) -> None:
        self.operator = operator
        self.n_samples, self.n_features = operator.shape
        self.dtype = precision(np.dtype(operator.dtype))
        self.resolution = np.full(self.n_features, rounding(np.dtype(operator.dtype)))
        self.width = BLOCK // max(operator.shape)
        self.check_adjoint()
        self.scales = self.measure_norms() if column_norms is None else column_norms
        self.inverse_scales = reciprocals(self.scales)

    def apply(self, product: Callable[[NDArray], NDArray], block: NDArray) -> NDArray:
        """One of the operator's two products with each column of a block."""
        if block.dtype.kind == "c" and self.dtype.kind != "c":
            # A real operator may drop an imaginary part.
            return self.apply(product, block.real) + 1j * self.apply(
                product, block.imag
            )
        double = np.promote_types(self.dtype, np.float64)
        # Copies both ways: an operator may write to its input or reuse its output.
        result = np.array(
            [np.array(product(vector.astype(double))).ravel() for vector in block.T]
        ).T
        if result.dtype.kind == "c" and double.kind != "c":
            raise ValueError(
                "X gives complex values, but its dtype is real. Correct it."
            )
        require_finite("X", result)
        return result.astype(double, copy=False)

    def check_adjoint(self) -> None:
        """Require <A u, v> = <u, Aᴴ v> for one fixed pair of vectors."""
        rng = np.random.default_rng(0)
        v, u = (rng.standard_normal((length, 1)) for length in self.operator.shape)
        if self.dtype.kind == "c":
            u = u + 1j * rng.standard_normal(u.shape)
        try:
            back = self.apply(self.operator.rmatvec, v)
        except (NotImplementedError, AttributeError) as error:
            raise ValueError(
                "X is an operator without an adjoint. Define its rmatvec."
            ) from error
        forth = self.apply(self.operator.matvec, u)
        gap = abs(np.vdot(v, forth) - np.vdot(back, u))
        if gap > np.sqrt(epsilon(self.dtype)) * (
            np.linalg.norm(forth) + np.linalg.norm(back)
        ):
            raise ValueError(
                "X's rmatvec is not the adjoint (conjugate transpose) of its matvec."
            )

    def measure_norms(self) -> NDArray:
        """The exact column norms, from min(n_samples, n_features) products."""
        m, n = self.operator.shape
        total = np.zeros(n)
        for part in slices(min(m, n), self.width):
            J = np.arange(*part.indices(min(m, n)))
            if m < n:
                rows = self.apply(self.operator.rmatvec, unit_vectors(m, J))
                total += squares(rows).sum(axis=1)
            else:
                columns = self.apply(self.operator.matvec, unit_vectors(n, J))
                total[J] = squares(columns).sum(axis=0)
        return np.sqrt(total)

    def column_blocks(self, J: NDArray) -> Iterator[tuple[slice, NDArray]]:
        parts = [
            self.apply(self.operator.matvec, unit_vectors(self.n_features, J[part]))
            for part in slices(len(J), self.width)
        ]
        yield slice(None), np.hstack(parts) * self.inverse_scales[J]

    def correlate(self, W: NDArray) -> NDArray:
        return self.apply(self.operator.rmatvec, W).conj().T * self.inverse_scales

    def gram(self, J: NDArray) -> NDArray:
        columns = self.columns(J)
        found = np.linalg.norm(columns, axis=0)
        wrong = (abs(found - 1) > NORM_MISMATCH * np.sqrt(epsilon(self.dtype))) & (
            self.scales[J] > 0
        )
        if wrong.any():
            j = J[wrong][0]
            raise ValueError(
                f"Column {j} of X has norm {found[wrong][0] * self.scales[j]:.12g}, "
                f"not {self.scales[j]:.12g}. Pass exact column_norms, or none."
            )
        return self.correlate(columns)

    def misfit(
        self, J: NDArray, coef: NDArray, Y: NDArray | None
    ) -> tuple[NDArray, NDArray]:
        # Two products for each residual, however many columns make it up.
        signals = np.zeros((self.n_features, coef.shape[1]), coef.dtype)
        signals[J] = coef * self.inverse_scales[J, None]
        R = (0 if Y is None else Y) - self.apply(self.operator.matvec, signals)
        return self.correlate(R)[:, J].conj().T, squares(R).sum(axis=0)
