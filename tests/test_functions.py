import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem
from sklearn.linear_model import orthogonal_mp, orthogonal_mp_gram

from sklearn_mols import mols, mols_gram, mols_path


@pytest.mark.parametrize("shape", [(), (1,), (4,)])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_on_orthonormal_columns_the_functions_equal_omp(shape, dtype):
    X = np.linalg.qr(make_problem(0)[0])[0].astype(dtype)
    y = np.random.default_rng(0).standard_normal((40, *shape)).astype(dtype)
    options = {"n_nonzero_coefs": 4, "return_n_iter": True}
    for ours, peer in [
        (mols(X, y, L=1, **options), orthogonal_mp(X, y, **options)),
        (
            mols_gram(X.T @ X, X.T @ y, L=1, **options),
            orthogonal_mp_gram(X.T @ X, X.T @ y, **options),
        ),
    ]:
        assert ours[0].shape == peer[0].shape and ours[0].dtype == dtype
        assert_allclose(ours[0], peer[0], atol=1e-5)
        assert np.shape(ours[1]) == np.shape(peer[1])
        assert_array_equal(ours[1], peer[1])


@pytest.mark.parametrize("seed", range(40))
def test_from_a_gram_matrix_the_pool_can_take_every_column(seed):
    X, y = make_problem(seed, n=5, noise=1, correlation=0.9)
    coef = mols_gram(X.T @ X, X.T @ y, n_nonzero_coefs=4)
    assert tuple(np.flatnonzero(coef)) == reference.best_subset(X, y, 4)


def test_gram_with_tol_gives_the_reference_fit():
    X, y = make_problem(0)
    Y = np.c_[y, 3 * y[::-1], 0 * y]
    coef = mols_gram(X.T @ X, X.T @ Y, tol=200, norms_squared=(Y**2).sum(axis=0))
    for found, target in zip(coef.T, Y.T, strict=True):
        assert set(np.flatnonzero(found)) == set(
            reference.residual_pruning(X, target, 25, 3, 200)
        )


@pytest.mark.parametrize("n_targets", [1, 5])
def test_sparse_output_holds_the_dense_coefficients(n_targets):
    X, _ = make_problem(0)
    Y = np.c_[np.random.default_rng(0).standard_normal((40, 4)), X[:, 3]][:, :n_targets]
    coef = mols(X, Y, n_nonzero_coefs=4, sparse_output=True)
    assert coef.format == "csc" and coef.has_sorted_indices and coef.data.all()
    assert_array_equal(coef.toarray().squeeze(), mols(X, Y, n_nonzero_coefs=4))


@pytest.mark.parametrize("seed", range(40))
def test_each_model_on_a_path_equals_a_separate_fit(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.choice([9, 12, 17, 40]), rng.integers(6, 22)
    X, y = make_problem(seed, m, n, 4, noise=rng.choice([0, 1e-7, 1]), correlation=0.8)
    if seed % 4 == 0:
        X, y = np.tile(X, (2, 2)), np.tile(y, 2)
    options = {
        "L": int(rng.integers(1, 5)),
        "pruning": rng.choice(["residual", "magnitude"]),
        "refine": rng.choice([None, None, "swap", "restart"]),
    }
    path = mols_path(X, y, max_n_nonzero_coefs=15, **options)
    assert path.shape == (X.shape[1], min(15, X.shape[1]))
    for K, coef in enumerate(path.T, start=1):
        assert_allclose(coef, mols(X, y, n_nonzero_coefs=K, **options), rtol=1e-5)


def test_a_path_for_each_target():
    X, y = make_problem(0)
    paths = mols_path(X, np.c_[y, y[::-1]])
    assert paths.shape == (25, 2, 25)
    expected = reference.fit(X, y[::-1], reference.residual_pruning(X, y[::-1], 4, 3))
    assert_allclose(paths[:, 1, 3], expected, rtol=1e-10)
