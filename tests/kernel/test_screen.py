"""The screen: its bounds against least squares, and its pools against Gram rows'."""

import os
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import remembered
from sklearn import config_context
from threadpoolctl import threadpool_limits

from sklearn_mols import MOLSRegressor, MOLSRegressorCV
from sklearn_mols._designs import Data
from sklearn_mols._kernel import _real
from sklearn_mols._passes._threads import count_cores, helpers
from sklearn_mols._solver import Monitor, Penalty, Settings
from sklearn_mols._solver._serving import Job, columns_of

KINDS = [
    "plain",
    "duplicates",
    "dummies",
    "outliers",
    "means",
    "nearly",
    "spectra",
    "signs",
]


def make_table(kind, seed, m=131, n=403):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((m, n))
    if kind == "duplicates":
        X[:, 1::2] = 3 * X[:, : n - 1 : 2]
    elif kind == "dummies":
        X[:, :200] = np.eye(5)[rng.integers(5, size=(m, 40))].reshape(m, -1)
    elif kind == "outliers":
        X[rng.integers(m, size=n), range(n)] *= 10 ** rng.uniform(0, 6, n)
    elif kind == "means":
        X += 10 ** rng.uniform(0, 5, n)
    elif kind == "nearly":
        X[:, 1::2] = X[:, : n - 1 : 2] + X[:, 1::2] * 10 ** rng.uniform(-4, -1, n // 2)
    elif kind == "spectra":
        X = X.cumsum(axis=1)
    elif kind == "signs":
        # Every value of a column is then rounded the same way.
        X = np.sign(X)
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    return X, Z[:, :16:2] @ rng.standard_normal(8) + 0.3 * rng.standard_normal(m)


@remembered
def true_gains(X, y, weights, alpha, pool):
    A = np.c_[X, y].astype(float)
    A = (A - np.average(A, 0, weights)) * np.sqrt(weights)[:, None]
    A /= np.linalg.norm(A, axis=0)
    A = np.r_[A, np.sqrt(alpha) * np.eye(X.shape[1], A.shape[1])]
    A -= A[:, pool] @ np.linalg.lstsq(A[:, pool], A, rcond=None)[0]
    norms = (A[:, :-1] ** 2).sum(axis=0)
    return np.where(norms > 1e-11, (A[:, -1] @ A[:, :-1]) ** 2 / (norms + 1e-300), -1)


@pytest.fixture(params=list(_real.SWEEPS))
def every_loop(request):
    before = list(_real.SWEEPS)
    _real.SWEEPS[:] = [request.param]
    yield
    _real.SWEEPS[:] = before


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_no_true_gain_is_above_its_bound(kind, seed, every_loop):
    X, y = make_table(kind, seed)
    X = X.astype("f4" if seed % 3 == 2 else "f8", order="CF"[seed % 2])
    weights = np.random.default_rng(seed).integers(4, size=len(y)) ** (seed % 4) * 1.0
    alpha, L = [0.0, 0.0, 0.0, 1e-3, 2.0, 0.0][seed], [3, 1, 3, 5, 1, 4][seed]
    job = Job(
        Data(X, y, weights, True).open(),
        Settings(14, L, penalty=Penalty(alpha)),
        Monitor(),
    )
    kernel, source = job.new_kernel()
    job.set_targets(kernel, source, slice(1), job.new_results(1))
    n_checked = 0
    for K in range(1, 15):
        kernel.regrow(0, K, False)
        if (
            bounds := kernel.bounds()
        ) is not None and kernel.pursuit.pool.size < job.plan.horizon:
            gains = true_gains(X, y, weights, alpha, columns_of(kernel.pursuit.pool))
            assert (gains <= bounds).all()
            if kind == "plain":
                assert bounds.max() < 1.2 * gains.max()
            n_checked += 1
    assert n_checked


OPTIONS = [
    {},
    {"L": 1},
    {"L": 7},
    {"alpha": 0.05},
    {"refine": "swap", "always_include": [5, 4, 300]},
    {"tol": 30.0, "n_nonzero_coefs": None},
    {"fit_intercept": False, "pruning": "magnitude"},
    {"n_nonzero_coefs": 50},
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", OPTIONS, ids=lambda each: "+".join(each))
@pytest.mark.parametrize("is_exact", [False, True])
def test_the_answer_is_that_of_gram_rows(kind, options, is_exact):
    X, y = make_table(kind, 0)
    y = X[:, 20:27] @ (1 / X[:, 20:27].std(axis=0)) if is_exact else y
    found = MOLSRegressor(15).set_params(**options).fit(X, y)
    with config_context(working_memory=0):
        expected = MOLSRegressor(15).set_params(**options).fit(X, y)
    assert_array_equal(found.indices_, expected.indices_)
    assert_allclose(found.coef_, expected.coef_, rtol=1e-6, atol=1e-14)
    assert found.n_iter_ == expected.n_iter_


def test_it_takes_the_place_of_passes_unless_memory_forbids(passes):
    X, y = make_table("duplicates", 0)
    MOLSRegressor(15).fit(X, np.c_[y, y**2])
    screened = MOLSRegressorCV(15, selection="1se").fit(X, y)
    assert not passes
    with config_context(working_memory=X.nbytes / 5 / 2**20 / 2):
        plain = MOLSRegressorCV(15, selection="1se").fit(X, y)
    assert passes
    assert_allclose(screened.mse_path_, plain.mse_path_, rtol=1e-9)


def test_with_one_column_a_round_it_takes_over_when_guesses_fail(passes):
    X, y = make_table("spectra", 0, 500, 2500)
    X += 10 * np.random.default_rng(1).standard_normal(X.shape)
    y = X[:, ::50] @ np.random.default_rng(2).standard_normal(50) + y
    found, n_passes = MOLSRegressor(50, L=1).fit(X, y), len(passes)
    with config_context(working_memory=0):
        assert_array_equal(found.indices_, MOLSRegressor(50, L=1).fit(X, y).indices_)
    assert 0 < n_passes < len(passes) - n_passes


def test_helpers_change_no_digit_and_leave_when_the_fit_ends():
    X, y = make_table("plain", 0, 700, 3000)
    with threadpool_limits(1):
        expected = MOLSRegressor(30).fit(X, y).coef_
    found = []

    def fit():
        found.extend(MOLSRegressor(30).fit(X, y).coef_ for _ in range(10))

    with threadpool_limits(os.cpu_count()):
        threads = [threading.Thread(target=fit) for _ in range(3)]
        for action in (threading.Thread.start, threading.Thread.join):
            for thread in threads:
                action(thread)
    assert_array_equal(found, [expected] * 30)
    # A helper that has not left holds its place, and the pool has one for each core.
    barrier = threading.Barrier(count_cores())
    calls = [helpers().submit(barrier.wait, 60) for _ in range(count_cores())]
    assert sorted(call.result(90) for call in calls) == list(range(count_cores()))
