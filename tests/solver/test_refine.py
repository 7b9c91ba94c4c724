import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import make_problem, rss
from sklearn.preprocessing import PolynomialFeatures
from statsmodels.datasets import longley

from sklearn_mols import (
    MOLSRegressor,
    MultiTaskMOLSRegressor,
    OLSRegressor,
    mols,
    mols_gram,
)


def assert_no_swap_helps(X, y, chosen, fixed=(), slack=1e-9):
    chosen = set(chosen)
    swaps = [
        rss(X, y, chosen - {i} | {j})
        for i in chosen - set(fixed)
        for j in set(range(X.shape[1])) - chosen
    ]
    assert rss(X, y, chosen) <= min(swaps) * (1 + slack)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("dtype", [float, complex])
def test_swap_ends_at_a_local_optimum_and_restart_is_no_worse(seed, dtype):
    X, y = make_problem(seed, 25, 20, 10, correlation=0.9, dtype=dtype)
    options = {"n_nonzero_coefs": 5, "L": 1 + seed % 2}
    fits = [
        mols(X, y, refine=refine, **options) for refine in (None, "swap", "restart")
    ]
    for coef in fits[1:]:
        assert_no_swap_helps(X, y, np.flatnonzero(coef))
        assert_allclose(coef, reference.fit(X, y, np.flatnonzero(coef)), atol=1e-10)
    errors = [np.linalg.norm(y - X @ coef) for coef in fits]
    assert errors[2] - 1e-12 <= errors[1] <= errors[0] + 1e-12
    from_gram = mols_gram(X.conj().T @ X, X.conj().T @ y, refine="swap", **options)
    assert_allclose(from_gram, fits[1], atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_swap_handles_dependent_and_nearly_dependent_columns(seed):
    rng = np.random.default_rng(seed)
    X, y = make_problem(seed, 40, 12, 10, correlation=0.8)
    X = np.c_[
        X,
        X[:, :4],
        X[:, :4] + X[:, 4:8],
        X[:, 8:] + 1e-8 * rng.standard_normal((40, 4)),
    ]
    coef = mols(X, y, n_nonzero_coefs=6, refine="swap")
    assert np.count_nonzero(coef) == 6
    assert_no_swap_helps(X, y, np.flatnonzero(coef), slack=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_swap_on_a_shared_support_ends_at_a_local_optimum(seed):
    X, _ = make_problem(seed, 30, 15, correlation=0.9)
    Y = X @ np.random.default_rng(seed).standard_normal((15, 3))
    model = MultiTaskMOLSRegressor(4, L=1, refine="swap").fit(X, Y)
    assert_no_swap_helps(*reference.centred(X, Y), model.indices_)


def test_restart_finds_the_best_subset():
    hits = 0
    for seed in range(20):
        X, y = make_problem(seed, 30, 12, 12, correlation=0.9)
        found = np.flatnonzero(mols(X, y, n_nonzero_coefs=4, refine="restart"))
        hits += tuple(found) == reference.best_subset(X, y, 4)
    assert hits >= 19


@pytest.mark.parametrize(("K", "signs", "least"), [(55, False, 190), (40, True, 184)])
def test_restart_recovers_signals_that_growth_alone_misses(K, signs, least):
    rng, hits = np.random.default_rng(K), 0
    for _ in range(200):
        X, x = rng.standard_normal((128, 256)) / np.sqrt(128), np.zeros(256)
        values = rng.standard_normal(K)
        x[rng.choice(256, K, replace=False)] = np.sign(values) if signs else values
        hits += np.allclose(
            mols(X, X @ x, n_nonzero_coefs=K, refine="restart"), x, atol=1e-9
        )
    assert hits >= least


@pytest.mark.parametrize("L", [1, 2])
def test_restart_on_a_wide_table_regrows_past_the_first_pool(L):
    # Wide enough for look-aheads. The Gram matrix has none, and must agree.
    X, y = make_problem(0, 100, 2100, 20, correlation=0.9)
    options = {"n_nonzero_coefs": 10, "L": L, "refine": "restart"}
    coef = mols(X, y, **options)
    assert_allclose(coef, reference.fit(X, y, np.flatnonzero(coef)), rtol=1e-9)
    assert_allclose(coef, mols_gram(X.T @ X, X.T @ y, **options), rtol=1e-9)


def test_credit_textbook_subsets(credit):
    X, y = credit
    forward = X.columns[OLSRegressor(4).fit(X, y).indices_]
    assert list(forward) == ["Rating", "Income", "StudentYes", "Limit"]
    best = X.columns[OLSRegressor(4, refine="swap").fit(X, y).support_]
    assert set(best) == {"Cards", "Income", "StudentYes", "Limit"}


def test_hitters_textbook_subset(hitters):
    X, y = hitters
    model = OLSRegressor(7).fit(X, y)
    expected = {"AtBat", "Hits", "Walks", "CRBI", "CWalks", "DivisionW", "PutOuts"}
    assert set(X.columns[model.support_]) == expected
    assert model.intercept_ == pytest.approx(109.7873, abs=5e-5)


@pytest.mark.parametrize("pruning", ["residual", "magnitude"])
@pytest.mark.parametrize("refine", [None, "swap", "restart"])
def test_forced_columns_enter_first_and_stay(pruning, refine):
    X, y = make_problem(2, correlation=0.8)
    model = MOLSRegressor(
        5, always_include=[24, 1], pruning=pruning, refine=refine
    ).fit(X, y)
    assert model.indices_[:2].tolist() == [24, 1]
    assert model.n_nonzero_coefs_ == 5
    if refine:
        assert_no_swap_helps(*reference.centred(X, y), model.indices_, fixed=[24, 1])


@pytest.mark.parametrize("L", [1, 3])
def test_forcing_columns_is_regressing_them_out(L):
    X, y = reference.centred(*make_problem(4))
    left = X[:, 2:] - X @ reference.fit(X, X[:, 2:], [0, 1])
    expected = reference.residual_pruning(
        left, y - X @ reference.fit(X, y, [0, 1]), 4, L
    )
    model = MOLSRegressor(6, L=L, always_include=[0, 1]).fit(X, y)
    assert model.indices_.tolist() == [0, 1] + [j + 2 for j in expected]


def test_a_dependent_forced_column_yields_its_place():
    X, y = make_problem(0)
    X[:, 1], X[:, 2] = 2 * X[:, 0], 5
    with pytest.warns(UserWarning, match="always_include names 1, 2,"):
        model = OLSRegressor(4, always_include=[0, 1, 2]).fit(X, y)
    assert model.support_[:3].tolist() == [True, False, False]
    assert model.n_nonzero_coefs_ == 4


def test_swaps_go_on_after_tol_lets_a_column_go():
    data = longley.load()
    X = PolynomialFeatures(2, include_bias=False).fit_transform(data.exog)
    X, y = (A / A.std(axis=0) for A in reference.centred(X, data.endog.to_numpy()))
    for tol in np.geomspace(1e-4, 1.4, 40):
        model = MOLSRegressor(tol=tol, refine="swap").fit(X, y)
        assert rss(X, y, model.indices_) <= tol
        assert_no_swap_helps(X, y, model.indices_, slack=1e-6)
