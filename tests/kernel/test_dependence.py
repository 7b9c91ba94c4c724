"""A column that depends on the chosen ones is never taken, however it is stored."""

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from sklearn_mols import MOLSRegressor, OLSRegressor, mols, mols_gram
from sklearn_mols._solver._serving._basis import OrthonormalBasis

KINDS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "bool": lambda X: X.astype(bool),
    "float32": lambda X: X.astype(np.float32),
    "float32 columns": lambda X: X.astype(np.float32, order="F"),
    "csr": sparse.csr_array,
    "csc float32": lambda X: sparse.csc_array(X.astype(np.float32)),
    "dask": lambda X: da.from_array(X, (len(X) // 3 + 1, -1), name=False),
    "dask float32": lambda X: da.from_array(X.astype(np.float32), -1, name=False),
}


def dummies(seed, m, levels=(2, 3, 12)):
    rng = np.random.default_rng(seed)
    X = np.hstack([np.eye(count)[rng.integers(count, size=m)] for count in levels])
    return X, X[:, :5] @ rng.standard_normal(5) + rng.standard_normal(m)


def assert_least_squares(model, X, y, weights=None):
    """The chosen columns are independent, and have `lstsq`'s coefficients."""
    roots = np.ones(len(y)) if weights is None else np.sqrt(weights)
    A = np.c_[X[:, model.indices_], np.ones(len(y))] * roots[:, None]
    expected, _, rank, _ = np.linalg.lstsq(A, y * roots, rcond=1e-8)
    assert rank == A.shape[1]
    tolerance = 1e-4 if model.coef_.dtype == np.float32 else 1e-9
    assert_allclose(model.coef_[model.indices_], expected[:-1], atol=tolerance)


@pytest.mark.parametrize("seed", range(30, 60))
def test_all_levels_of_dummies_give_a_least_squares_fit(seed):
    X, y = dummies(seed, 10_000)
    assert_least_squares(MOLSRegressor(5).fit(X, y), X, y)


@pytest.fixture(scope="module")
def million():
    return dummies(34, 1_000_000, (2, 3, 4))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weighted", [False, True])
def test_a_million_rows_of_dummies_keep_their_rank(million, kind, weighted):
    X, y = million
    weights = np.array([0.1, 0.7, 1.3])[np.arange(len(y)) % 3] if weighted else None
    model = MOLSRegressor(9).fit(KINDS[kind](X), y, weights)
    assert model.n_nonzero_coefs_ == 6
    assert_least_squares(model, X, y, weights)
    # The two levels of the first factor are tied.
    assert model.support_[:2].tolist() == [True, False]


def test_the_functions_find_the_rank_of_a_million_rows_of_dummies(million):
    X, y = million
    for coef in (
        mols(aslinearoperator(X), y, n_nonzero_coefs=9),
        mols_gram(X.T @ X, X.T @ y, n_nonzero_coefs=9),
    ):
        assert np.count_nonzero(coef) == 7
        assert_allclose(coef, reference.fit(X, y, np.flatnonzero(coef)), atol=1e-9)


@pytest.mark.parametrize("kind", ["rows", "csr"])
def test_dummies_keep_their_rank_beside_a_nearly_dependent_column(kind):
    X, y = dummies(34, 300_000, (2, 3, 4))
    wobble = np.sin(np.arange(len(y)))
    X, y = np.c_[X, X[:, 2] + 1e-7 * wobble], y + wobble
    model = MOLSRegressor(10).fit(KINDS[kind](X), y, 0.1 + np.arange(len(y)) % 3)
    assert model.n_nonzero_coefs_ == 7 and model.support_[9]
    assert abs(model.coef_).max() < 2e7


@pytest.mark.parametrize("kind", ["rows", "csr"])
def test_an_exact_fit_is_seen_among_many_weighted_rows(million, kind):
    X, weights = million[0], 0.1 + np.arange(1_000_000) % 3
    model = MOLSRegressor(5).fit(KINDS[kind](X), 0.3 * X[:, 3] + 0.1, weights)
    assert model.indices_.tolist() == [3]


@pytest.mark.parametrize("refine", [None, "swap"])
def test_dependent_dummies_are_told_without_a_qr_of_the_pool(monkeypatch, refine):
    monkeypatch.delattr(OrthonormalBasis, "extend_to")
    X, y = dummies(0, 20_000, (2, 3, 5, 12, 50))
    assert_least_squares(MOLSRegressor(30, refine=refine).fit(X, y), X, y)


def rounded_sum(dtype):
    """Column 2 is the sum of the first two, rounded. y follows that rounding."""
    X = np.random.default_rng(0).standard_normal((200, 5)).astype(dtype)
    X[:, 2] = X[:, 0] + X[:, 1]
    error = X.astype(float) @ [1, 1, -1, 0, 0]
    return X, X.astype(float) @ [1, 2, 0, 1, 1] + 0.1 * error / error.std()


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        da.from_array,
        pd.DataFrame,
        lambda X: pd.DataFrame(X).astype({4: float}),
    ],
)
@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("refine", [None, "swap", "restart"])
def test_a_rounded_sum_of_two_columns_is_dependent(form, dtype, refine):
    X, y = rounded_sum(dtype)
    for K in (4, 5):
        model = MOLSRegressor(K, refine=refine).fit(form(X), y)
        assert model.support_[:3].sum() == 2 and model.support_[3:].all()


def test_rounding_is_known_for_polars_the_functions_and_a_gram_matrix():
    X, y = rounded_sum(np.float32)
    frame = pl.DataFrame(X).cast({"column_4": pl.Float64})
    assert OLSRegressor(5).fit(frame, y).n_nonzero_coefs_ == 4
    X, y = rounded_sum(np.float16)
    assert np.count_nonzero(mols(X, y, n_nonzero_coefs=5)) == 4
    gram = (X.T.astype(float) @ X).astype(np.float16)
    assert np.count_nonzero(mols_gram(gram, y @ X, n_nonzero_coefs=5)) == 4


def test_the_rounding_of_a_float16_target_is_not_fitted():
    X, _ = reference.make_problem(0)
    y = (X[:, 3] - 2 * X[:, 9]).astype(np.float16)
    assert_array_equal(np.flatnonzero(MOLSRegressor(6).fit(X, y).coef_), [3, 9])


def test_a_rounded_sum_of_columns_with_huge_means_is_dependent():
    X = np.random.default_rng(0).standard_normal((200, 3)) + 1e13
    X[:, 2] = X[:, 0] + X[:, 1]
    y = X[:, 0] - 1e13 + np.sin(np.arange(200))
    assert OLSRegressor(3).fit(X, y).n_nonzero_coefs_ == 2
