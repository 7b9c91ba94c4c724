import numpy as np
import pylops
import pytest
import reference
from numpy.testing import assert_allclose
from reference import make_problem
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from sklearn_mols import MOLSRegressor, mols, mols_path


@pytest.mark.parametrize(
    "wrap", [aslinearoperator, lambda X: pylops.MatrixMult(X, dtype=X.dtype)]
)
@pytest.mark.parametrize("shape", [(20, 35), (35, 20)])
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("pass_norms", [True, False])
def test_an_operator_gives_the_reference_fit(wrap, shape, dtype, pass_norms):
    X, y = make_problem(0, *shape, correlation=0.97, dtype=dtype)
    X *= np.linspace(1, 50, shape[1])
    norms = np.linalg.norm(X, axis=0) if pass_norms else None
    expected = reference.fit(X, y, reference.residual_pruning(X, y, 4, 3))
    assert_allclose(
        mols(wrap(X), y, n_nonzero_coefs=4, column_norms=norms), expected, rtol=1e-9
    )
    path = mols_path(wrap(X), y, max_n_nonzero_coefs=4, column_norms=norms)
    assert_allclose(path[:, -1], expected, rtol=1e-9)


@pytest.mark.parametrize("transform", ["DCT", "FFT"])
@pytest.mark.parametrize("values", [[1, -2, 0.5, 3], [1j, -2, 0.5 + 1j, 3]])
def test_a_subsampled_transform_recovers_a_signal(transform, values):
    rng = np.random.default_rng(0)
    full = getattr(pylops.signalprocessing, transform)(256)
    A = (
        pylops.Restriction(
            256, np.sort(rng.choice(256, 64, replace=False)), dtype=full.dtype
        )
        @ full
    )
    x = np.zeros(256, np.array(values).dtype)
    x[[3, 50, 51, 200]] = values
    assert_allclose(mols(A, A.todense() @ x, n_nonzero_coefs=6), x, rtol=1e-10)


def test_real_unknowns_are_found_from_complex_measurements():
    rng = np.random.default_rng(0)
    full = pylops.signalprocessing.FFT(256, real=True)
    kept = np.sort(rng.choice(129, 30, replace=False))
    A = pylops.Restriction(129, kept, dtype=complex) @ full
    x = np.zeros(256)
    x[[3, 50, 51, 200]] = 1, -2, 0.5, 3
    coef = mols(A, A @ x, n_nonzero_coefs=6)
    assert coef.dtype == float
    assert_allclose(coef, x, rtol=1e-10)


@pytest.mark.parametrize("declared", [float, complex])
def test_real_unknowns_give_the_fit_of_the_real_and_imaginary_rows(declared):
    X, y = make_problem(0, dtype=complex)
    A = LinearOperator(X.shape, X.dot, lambda v: (X.conj().T @ v).real, dtype=declared)
    rows, b = np.r_[X.real, X.imag], np.r_[y.real, y.imag]
    expected = reference.fit(rows, b, reference.residual_pruning(rows, b, 4, 3))
    assert_allclose(mols(A, y, n_nonzero_coefs=4), expected, rtol=1e-9)


def test_with_norms_only_a_few_products_are_taken():
    X, y = make_problem(0, 200, 400)
    calls = []
    A = LinearOperator(
        X.shape,
        lambda v: calls.append(1) or X @ v,
        lambda v: calls.append(1) or X.T @ v,
        dtype=float,
    )
    mols(A, y, n_nonzero_coefs=5, L=1, column_norms=np.linalg.norm(X, axis=0))
    assert len(calls) <= 2 * 5 + 5


class ForwardOnly(pylops.LinearOperator):
    def _matvec(self, x):
        return x


X, y = make_problem(0, 10, 10)


@pytest.mark.parametrize(
    ("A", "norms", "message"),
    [
        (LinearOperator(X.shape, X.dot), None, "without an adjoint"),
        (ForwardOnly(dtype=float, shape=X.shape), None, "without an adjoint"),
        (LinearOperator(X.shape, X.dot, X.dot), None, "not the adjoint"),
        (aslinearoperator(X * np.nan), None, "X contains NaN"),
        (aslinearoperator(X), np.ones(9), "column_norms has length 9"),
        (aslinearoperator(X), -np.ones(10), "Negative values in column_norms"),
        (aslinearoperator(X), np.ones(10), "Pass exact column_norms"),
        (X, np.ones(10), "only for a linear operator"),
    ],
)
def test_a_bad_operator_is_refused(A, norms, message):
    with pytest.raises(ValueError, match=message):
        mols(A, y, n_nonzero_coefs=1, column_norms=norms)


def test_an_estimator_points_an_operator_to_the_function():
    with pytest.raises(ValueError, match=r"sklearn_mols\.mols"):
        MOLSRegressor().fit(aslinearoperator(X), y)
