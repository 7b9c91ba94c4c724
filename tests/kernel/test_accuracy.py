from fractions import Fraction

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem, remembered
from scipy import linalg, sparse
from statsmodels.datasets import longley

from sklearn_mols import MOLSRegressor, OLSRegressor, mols
from sklearn_mols._kernel import small_triangle

pytestmark = pytest.mark.usefixtures("measured")

both_L = pytest.mark.parametrize("L", [1, 3])


def digits(found, expected):
    return -np.log10(max(np.max(abs(found / expected - 1)), 1e-17))


def with_intercept(model):
    return np.r_[model.intercept_, model.coef_]


@remembered
def exact_least_squares(A, y):
    """Gauss-Jordan elimination on the normal equations, in rational numbers."""
    table = np.vectorize(Fraction, otypes=[object])(np.c_[A, y])
    system = table[:, :-1].T @ table
    for i in range(len(system)):
        pivot = system[i] / system[i, i]
        system = system - np.outer(system[:, i], pivot)
        system[i] = pivot
    return system[:, -1].astype(float)


@both_L
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_longley_matches_nist(L, container):
    # NIST StRD's certified values.
    certified = [
        -3482258.63459582,
        15.0618722713733,
        -0.0358191792925910,
        -2.02022980381683,
        -1.03322686717359,
        -0.0511041056535807,
        1829.15146461355,
    ]
    data = longley.load_pandas()
    model = MOLSRegressor(6, L=L).fit(container(data.exog.to_numpy()), data.endog)
    assert digits(with_intercept(model), certified) >= 10


@both_L
def test_wampler_one_has_eight_digits(L):
    X = np.arange(21.0)[:, None] ** np.arange(1, 6)
    assert (
        digits(with_intercept(MOLSRegressor(5, L=L).fit(X, 1 + X.sum(axis=1))), 1) >= 8
    )


@both_L
@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("interval", [(1, 3), (-9, -3), (2, 5)])
def test_degree_ten_polynomial_keeps_all_columns_and_matches_qr(L, noise, interval):
    ours, theirs = [], []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        A = rng.uniform(*interval, 80)[:, None] ** np.arange(11)
        scaled = A / np.linalg.norm(A, axis=0)
        assert 1e9 < np.linalg.cond(scaled) < 3e11
        y = scaled @ rng.uniform(1, 2, 11) + noise * rng.standard_normal(80)
        exact = exact_least_squares(A, y)
        Q, R = linalg.qr(A, mode="economic")
        model = MOLSRegressor(10, L=L).fit(A[:, 1:], y)
        assert model.n_nonzero_coefs_ == 10
        ours.append(digits(with_intercept(model), exact))
        theirs.append(digits(linalg.solve_triangular(R, Q.T @ y), exact))
    assert np.mean(ours) >= np.mean(theirs) - 1


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-7, 1e-9, 1e-11])
@both_L
def test_the_difference_of_nearly_equal_columns_is_found(gap, L):
    rng = np.random.default_rng(0)
    X, hidden = rng.standard_normal((80, 30)), rng.standard_normal(80)
    X[:, 20] = X[:, 4] + gap * hidden
    y = (
        5 * X[:, 4]
        + 3 * hidden
        + X[:, 11]
        - 0.5 * X[:, 17]
        + 0.01 * rng.standard_normal(80)
    )
    coef = mols(X, y, n_nonzero_coefs=4, L=L)
    assert_array_equal(np.flatnonzero(coef), [4, 11, 17, 20])
    assert_allclose(
        coef[coef != 0], exact_least_squares(X[:, coef != 0], y), rtol=1e-14 / gap
    )


@pytest.mark.parametrize("seed", range(5))
def test_selection_on_a_smooth_dictionary_follows_lstsq(seed):
    rng = np.random.default_rng(seed)
    X = np.exp(-((rng.uniform(0, 1, (60, 1)) - np.linspace(0, 1, 25)) ** 2) / 0.1)
    y = rng.standard_normal(60)
    found = OLSRegressor(14, fit_intercept=False).fit(X, y).indices_
    assert np.linalg.cond(X[:, found]) > 1e7
    for k in range(14):
        best = min(
            reference.rss(X, y, [*found[:k], j])
            for j in set(range(25)) - set(found[:k])
        )
        assert reference.rss(X, y, found[: k + 1]) <= best * (1 + 1e-5)


@both_L
@pytest.mark.parametrize("n_targets", [1, 40])
def test_coefficients_twelve_orders_apart_are_all_recovered(L, n_targets):
    X, x = make_problem(0, m=80, n=60, correlation=0)[0], np.zeros(60)
    x[[5, 17, 22, 40, 51]] = [1, 1e-3, 1e-6, 1e-9, 1e-12]
    coef = mols(X, np.tile(X @ x, (n_targets, 1)).T, n_nonzero_coefs=10, L=L)
    assert_allclose(coef.T, np.broadcast_to(x, coef.T.shape), rtol=1e-3)


def test_a_tiny_tol_is_compared_with_the_true_residual():
    X, y = make_problem(0, m=100, n=60, noise=1e-10)
    X, y = reference.centred(X, y)
    tol = 0.7 * reference.rss(X, y, reference.grow(X, y, 5, 1)[0])
    model = OLSRegressor(tol=tol).fit(X, y)
    assert (
        reference.rss(X, y, model.indices_)
        <= tol
        < reference.rss(X, y, model.indices_[:-1])
    )


@pytest.mark.parametrize("correlation", [0.5, 0.9999])
@both_L
def test_float32_gives_the_fit_of_the_same_numbers_in_float64(correlation, L):
    X, y = make_problem(0, 300, 80, 8, noise=0.01, correlation=correlation)
    X, y = (X + 3).astype(np.float32), y.astype(np.float32)
    model = MOLSRegressor(8, L=L).fit(X, y)
    assert model.coef_.dtype == model.predict(X).dtype == np.float32
    X, y = reference.centred(X.astype(float), y.astype(float))
    expected = reference.fit(X, y, reference.residual_pruning(X, y, 8, L))
    assert_allclose(model.coef_, expected, rtol=1e-4)


@pytest.mark.parametrize("shape", [(50, 13), (5, 9), (7, 1)])
def test_a_small_triangle_is_lapack_s(shape):
    block = np.vander(np.linspace(-1, 1, shape[0]), shape[1])
    R, expected = small_triangle(block), np.linalg.qr(block, mode="r")
    assert np.array_equal(R, np.triu(R))
    assert np.allclose(R.T @ R, block.T @ block, rtol=0, atol=1e-13)
    if shape[0] >= shape[1]:
        assert np.allclose(R.diagonal(), abs(expected.diagonal()), rtol=1e-9, atol=0)


@pytest.mark.parametrize("n_copies", [5, 6, 7])
def test_a_projection_leaves_equal_columns_equal_in_every_digit(n_copies):
    first, copy = np.random.default_rng(0).normal(size=(2, 37))
    R = small_triangle(np.transpose([first, *[copy] * n_copies]))
    assert len(set(R[0, 1:])) == 1 and len(set(R[1, 2:])) == 1
