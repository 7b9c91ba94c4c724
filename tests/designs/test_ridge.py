import dask.array as da
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_equal
from reference import make_problem
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_mols import (
    MOLSRegressor,
    MOLSRegressorCV,
    MOLSRegressorIC,
    MOLSSelector,
    MultiTaskMOLSRegressor,
    mols,
    mols_gram,
    mols_path,
)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("dtype", [float, complex])
def test_it_is_the_fit_on_rows_augmented_by_the_penalty(seed, dtype):
    X, y = make_problem(seed, 12 if seed % 2 else 40, 18, correlation=0.9, dtype=dtype)
    X, alpha = X * np.geomspace(1e-3, 1e3, 18), [1e-3, 0.1, 3][seed % 3]
    A, b = reference.augmented(X, y, alpha)
    L, tol = 1 + seed % 4, 0.8 * np.vdot(y, y).real if seed % 5 == 0 else None
    expected = reference.fit(A, b, reference.residual_pruning(A, b, 5, L, tol))
    options = {"n_nonzero_coefs": 5, "L": L, "alpha": alpha, "tol": tol}
    for table in (X, sparse.csr_array(X), aslinearoperator(X)):
        assert_allclose(mols(table, y, **options), expected, rtol=1e-8)
    products, norm = (X.conj().T @ X, X.conj().T @ y), np.vdot(y, y).real
    assert_allclose(
        mols_gram(*products, norms_squared=norm, **options), expected, rtol=1e-8
    )
    for refine in ("swap", "restart"):
        path = mols_path(X, y, max_n_nonzero_coefs=4, alpha=alpha, refine=refine)
        assert_allclose(
            path[:, -1], mols(A, b, n_nonzero_coefs=4, refine=refine), rtol=1e-8
        )


@pytest.mark.parametrize("alpha", [1e-13, 0.05])
@pytest.mark.parametrize(
    "container", [np.asarray, sparse.csc_array, lambda X: da.from_array(X, (25, 4))]
)
def test_the_coefficients_are_those_of_ridge_on_the_chosen_columns(alpha, container):
    X, y = make_problem(0, 50, 8)
    X, weights = 50 + X[:, :1] + 1e-5 * X, np.arange(50) % 3
    model = MOLSRegressor(4, alpha=alpha).fit(container(X), y, weights)
    chosen, repeated = X[:, model.support_], X[:, model.support_].repeat(weights, 0)
    peer = make_pipeline(StandardScaler(), Ridge(alpha * weights.sum(), solver="svd"))
    peer.fit(repeated, y.repeat(weights))
    assert_allclose(model.predict(X), peer.predict(chosen), atol=1e-7)


def test_with_a_penalty_more_columns_than_rows_can_be_chosen():
    X, y = make_problem(0, 10, 30)
    assert MOLSRegressor(20, alpha=0.5).fit(X, y).n_nonzero_coefs_ == 20


def test_shared_columns_follow_the_summed_penalised_rss():
    X, y = make_problem(0)
    Y = np.c_[y, y[::-1] + X[:, 2]]
    expected = reference.residual_pruning(
        *reference.augmented(*reference.centred(X, Y), 0.3), 4, 3
    )
    for estimator in (MultiTaskMOLSRegressor, MOLSSelector):
        assert estimator(4, alpha=0.3).fit(X, Y).indices_.tolist() == expected


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_the_search_over_alpha_equals_grid_search(container):
    X, y = make_problem(1, 45, 20, K=10, noise=3)
    model = MOLSRegressorCV(20, alpha=[0, 0.1, 1], L=[1, 3], cv=3).fit(container(X), y)
    grid = {"alpha": [0, 0.1, 1], "L": [1, 3], "n_nonzero_coefs": range(1, 21)}
    peer = GridSearchCV(
        MOLSRegressor(), grid, cv=3, scoring="neg_mean_squared_error"
    ).fit(X, y)
    expected = -peer.cv_results_["mean_test_score"].reshape(2, 3, 20).swapaxes(0, 1)
    assert_allclose(model.mse_path_.mean(axis=-1), expected)
    assert model.alpha_ == peer.best_params_["alpha"] > 0
    assert_allclose(model.predict(X), peer.predict(X))
    auto = MOLSRegressorCV(alpha="auto").fit(X, y)
    assert_equal(auto.alphas_, [0, 0.001, 0.01, 0.03, 0.1, 0.3, 1, 3])


def test_the_values_of_alpha_share_each_fold_s_gram_rows(passes):
    MOLSRegressorCV(9, alpha="auto").fit(*make_problem(0, 60, 400))
    fetched = [(design, j) for design, J in passes for j in J]
    assert len(fetched) == len(set(fetched)) > 0


def test_the_criteria_count_effective_degrees_of_freedom():
    X, y = reference.centred(*make_problem(0, 80, 10, noise=1))
    expected = []
    for K in range(1, 11):
        fit = MOLSRegressor(K, alpha=0.2).fit(X, y)
        Z = X[:, fit.support_] / np.linalg.norm(X[:, fit.support_], axis=0)
        hat = Z @ np.linalg.solve(Z.T @ Z + 0.2 * np.eye(K), Z.T)
        expected.append(80 * np.log(np.sum((y - hat @ y) ** 2)) + 2 * np.trace(hat))
    model = MOLSRegressorIC(criterion="aic", alpha=0.2).fit(X, y)
    assert_allclose(np.diff(model.criterion_[1:]), np.diff(expected))
