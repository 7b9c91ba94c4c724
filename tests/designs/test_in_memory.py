import tracemalloc

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem
from scipy import sparse

from sklearn_mols import MOLSRegressor, OLSRegressor, mols, mols_gram

CONTAINERS = [
    np.ascontiguousarray,
    np.asfortranarray,
    sparse.csr_matrix,
    sparse.csc_array,
]
each_container = pytest.mark.parametrize("container", CONTAINERS)


def peak_memory(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("container", [*CONTAINERS, pd.DataFrame, np.ndarray.tolist])
@pytest.mark.parametrize("L", [1, 3])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_every_container_gives_the_reference_fit(container, L, fit_intercept):
    X, y = make_problem(0)
    X[X < 0] = 0
    A, b = reference.centred(X, y) if fit_intercept else (X, y)
    expected = reference.fit(A, b, reference.residual_pruning(A, b, 5, L))
    model = MOLSRegressor(5, L=L, fit_intercept=fit_intercept).fit(container(X), y)
    assert_allclose(model.coef_, expected, rtol=1e-10)
    assert_allclose(model.predict(container(X)), A @ expected + (y - b), atol=1e-10)
    assert_allclose(
        mols_gram(A.T @ A, A.T @ b, n_nonzero_coefs=5, L=L), expected, rtol=1e-10
    )


@each_container
@pytest.mark.parametrize("shape", [(60, 20), (16, 40), (16, 11), (16, 12), (16, 13)])
@pytest.mark.parametrize("options", [{"n_nonzero_coefs": 6}, {"tol": 30.0}])
def test_integer_weights_equal_repeated_rows(container, shape, options):
    X, y = make_problem(1, *shape)
    weights = np.random.default_rng(0).integers(0, 4, len(y))
    weighted = MOLSRegressor(**options).fit(container(X), y, sample_weight=weights)
    repeated = MOLSRegressor(**options).fit(
        X.repeat(weights, axis=0), y.repeat(weights)
    )
    assert_allclose(weighted.coef_, repeated.coef_, rtol=1e-9)
    assert_allclose(weighted.intercept_, repeated.intercept_, rtol=1e-9)


@each_container
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("labels", [np.positive, np.sign])
def test_repeated_rows_do_not_let_the_pool_fill_a_square_table(container, seed, labels):
    X, y = make_problem(seed, m=10, n=10, noise=2)
    expected = reference.fit(
        X, labels(y), reference.residual_pruning(X, labels(y), 4, 3)
    )
    coef = mols(container(X.repeat(3, axis=0)), labels(y).repeat(3), n_nonzero_coefs=4)
    assert_allclose(coef, expected, rtol=1e-9)


@each_container
@pytest.mark.parametrize("refine", [None, "restart"])
@pytest.mark.parametrize("decades", [12, 200])
def test_rescaling_a_column_changes_only_its_coefficient(container, refine, decades):
    X, y = make_problem(2)
    scales = np.random.default_rng(0).permutation(np.logspace(-decades, decades, 25))
    plain, scaled = (
        MOLSRegressor(6, refine=refine).fit(container(A), y) for A in (X, X * scales)
    )
    assert_array_equal(scaled.indices_, plain.indices_)
    assert_allclose(scaled.coef_ * scales, plain.coef_, rtol=1e-10)
    assert_allclose(scaled.intercept_, plain.intercept_, rtol=1e-10)


@each_container
@pytest.mark.parametrize(
    ("dtype", "shift", "rtol"), [("f8", 1.7e12, 1e-10), ("f4", 1e4, 1e-4)]
)
@pytest.mark.parametrize("step", [1, 2])
def test_shifting_a_column_changes_only_the_intercept(
    container, dtype, shift, rtol, step
):
    X, y = make_problem(3)
    X, shifts = np.round(8 * X), np.zeros(25)
    shifts[::step] = shift
    plain = MOLSRegressor(6).fit(X, y)
    shifted = MOLSRegressor(6).fit(container((X + shifts).astype(dtype)), y)
    assert_allclose(shifted.coef_, plain.coef_, rtol=rtol)
    assert_allclose(
        shifted.intercept_, plain.intercept_ - shifts @ plain.coef_, rtol=10 * rtol
    )


def test_an_outlier_in_the_first_row_costs_no_accuracy():
    X, y = make_problem(0, m=20_000, n=5)
    X[0] = 1e6 * np.eye(5)[2]
    expected = reference.fit(*reference.centred(X, y), range(5))
    assert_allclose(OLSRegressor(5).fit(X, y).coef_, expected, rtol=1e-10)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
def test_a_memory_mapped_file_in_many_tiles_gives_the_same_fit(
    tmp_path, monkeypatch, order, dtype
):
    X, y = make_problem(0, m=1100, n=70, correlation=0.95)
    X = np.round(100 * X) + 5000 * (np.arange(70) % 7 == 0)
    weights = np.arange(1100) % 3
    expected = MOLSRegressor(6).fit(X, y, weights)
    np.save(tmp_path / "X.npy", X.astype(dtype, order=order))
    monkeypatch.setattr("sklearn_mols._passes._sweep.TILE", 5000)
    monkeypatch.setattr("sklearn_mols._passes._sweep.BLOCK", 3000)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    model = MOLSRegressor(6).fit(mapped, y, weights)
    assert_allclose(model.coef_, expected.coef_, rtol=1e-4 if dtype == "f4" else 1e-10)
    assert_allclose(model.predict(mapped), expected.predict(X), atol=1e-3)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_dense_fit_makes_no_copy(order, dtype):
    rng = np.random.default_rng(0)
    X = np.asarray(rng.standard_normal((20_000, 1000), dtype), order=order)
    y, weights = X[:, :10].sum(axis=1) + rng.standard_normal(20_000), rng.random(20_000)
    assert peak_memory(lambda: OLSRegressor(10).fit(X, y, weights)) < X.nbytes / 4


@pytest.mark.parametrize("container", [sparse.csr_array, sparse.csc_array])
def test_a_sparse_matrix_of_eighty_gigabytes_is_never_densified(container):
    rng, n = np.random.default_rng(0), 100_000
    X = container(
        (rng.uniform(1, 2, 10 * n), rng.integers(0, n, (2, 10 * n))), shape=(n, n)
    )
    x = np.zeros(n)
    x[[5, 777, 99_000]] = 1, -2, 3
    model = MOLSRegressor(5)
    assert peak_memory(lambda: model.fit(X, X @ x + 4)) < 300e6
    assert_allclose(model.coef_, x)


@each_container
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kinds", ["cc", "cr", "rc"])
def test_complex_data_follows_lstsq(container, seed, kinds):
    X, y = make_problem(seed, 30, 20, correlation=0.95, dtype=complex)
    X, y = (
        A if kind == "c" else A.real.copy()
        for A, kind in zip((X, y), kinds, strict=True)
    )
    paper = mols(container(X), y, n_nonzero_coefs=4, pruning="magnitude")
    assert_allclose(paper, reference.table_one(X, y, 4, 3)[0], rtol=1e-9)
    expected = reference.fit(X, y, reference.residual_pruning(X, y, 4, 3))
    assert_allclose(mols(container(X), y, n_nonzero_coefs=4), expected, rtol=1e-9)
    from_gram = mols_gram(container(X.conj().T @ X), X.conj().T @ y, n_nonzero_coefs=4)
    assert_allclose(from_gram, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("dtype", "gap"), [(np.complex128, 1e-8), (np.complex64, 1e-3)]
)
def test_nearly_equal_complex_columns_are_told_apart(dtype, gap):
    X, y = make_problem(0, 40, 20, noise=1e3, dtype=complex)
    X[:, 7] = 1j * X[:, 3] + gap * y / np.linalg.norm(y)
    X = np.c_[X, X[:, 3]].astype(dtype)
    y = (X[:, 7] - 1j * X[:, 3]) / gap + 5 * X[:, 3] + 0.01 * X[:, 12]
    coef = mols(X, np.tile(y, (3, 1)).T, n_nonzero_coefs=3)[:, 1]
    assert coef.dtype == dtype
    assert_allclose(coef[[3, 7, 12]], [5 - 1j / gap, 1 / gap, 0.01], rtol=1e-3)
