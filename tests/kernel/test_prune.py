import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem

from sklearn_mols import MOLSRegressor, OLSRegressor, mols, mols_gram


@pytest.mark.parametrize("seed", range(60))
def test_default_pruning_is_the_better_of_elimination_and_largest(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(10, 35), rng.integers(10, 35)
    K, L = int(rng.integers(1, 9)), int(rng.integers(1, 6))
    X, y = make_problem(seed, m, n, noise=0.7, correlation=0.8)
    X *= 10 ** rng.uniform(-3, 3, n)
    tol = rng.uniform(0.02, 0.5) * (y @ y) if seed % 2 else None
    expected = reference.residual_pruning(X, y, K, L, tol)
    model = MOLSRegressor(K, L=L, tol=tol, fit_intercept=False).fit(X, y)
    assert model.indices_.tolist() == expected
    assert_allclose(model.coef_, reference.fit(X, y, expected), rtol=1e-8)


@pytest.mark.parametrize("pruning", ["residual", "magnitude"])
@pytest.mark.parametrize("L", [1, 3])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_coefficients_that_an_exact_fit_does_not_need_are_exactly_zero(
    pruning, L, dtype
):
    X, _ = make_problem(0, m=200)
    # Column 0 enters first, and is useless once 3 and 9 are in.
    X[:, 0] = X[:, 3] + X[:, 9] + 0.7 * X[:, 0]
    X, y = X.astype(dtype), (X[:, 3] + X[:, 9]).astype(dtype)
    options = {"n_nonzero_coefs": 8, "L": L, "pruning": pruning}
    for coef in (mols(X, y, **options), mols_gram(X.T @ X, X.T @ y, **options)):
        assert_array_equal(np.flatnonzero(coef), [3, 9])


@pytest.mark.parametrize("pruning", ["residual", "magnitude"])
def test_tol_alone_sets_no_ceiling(pruning):
    X, y = make_problem(0, m=200, n=30, K=12, noise=0.01)
    model = MOLSRegressor(tol=0.1, pruning=pruning).fit(X, y)
    assert 11 <= model.n_nonzero_coefs_ < 20
    assert ((y - model.predict(X)) ** 2).sum() <= 0.1


def test_ols_with_tol_is_the_first_forward_model_that_meets_it():
    X, y = make_problem(3, correlation=0.9)
    X, y = reference.centred(X, y)
    tol = 0.03 * (y @ y)
    assert (
        OLSRegressor(tol=tol).fit(X, y).indices_.tolist()
        == reference.grow(X, y, 25, 1, tol)[0]
    )


def test_a_tol_that_the_mean_meets_chooses_nothing():
    X, y = make_problem(0)
    model = MOLSRegressor(tol=1e9).fit(X, y)
    assert (model.n_nonzero_coefs_, model.n_iter_) == (0, 0)
    assert_allclose(model.predict(X), y.mean())
