import time
from itertools import combinations

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_equal
from reference import make_problem
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_mols import (
    BestSubsetRegressor,
    MOLSRegressor,
    MOLSRegressorIC,
    best_subsets,
)


def noise(n, m=200, seed=0):
    X, _ = make_problem(seed, m, n, correlation=0.8)
    return X, np.random.default_rng(seed + 100).standard_normal(m)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("spread", [1, 1e-5])
def test_deep_trees_agree_with_brute_force(seed, spread):
    X, y = noise(20, 30 if seed % 2 else 200, seed)
    X = X[:, :1] + spread * X
    R = np.linalg.qr(np.c_[np.ones(len(y)), X, y], mode="r")[1:, 1:]
    subsets = np.array(list(combinations(range(20), 6)))
    stacked = R[:, np.c_[subsets, np.full(len(subsets), 20)]].transpose(1, 0, 2)
    rss = np.linalg.qr(stacked, mode="r")[:, -1, -1] ** 2
    found = best_subsets(X, y, max_n_nonzero_coefs=6, n_best=10)
    assert_equal(found["columns"][-10:].tolist(), subsets[rss.argsort()[:10]])


def test_hitters_gives_the_subsets_of_leaps(hitters):
    # As printed in the sixth chapter of James, Witten, Hastie and Tibshirani.
    X, y = hitters
    table = pd.DataFrame(best_subsets(X, y)).set_index("size")
    assert table.index.tolist() == list(range(1, 20))
    six = {"AtBat", "Hits", "Walks", "CRBI", "DivisionW", "PutOuts"}
    assert set(table.names[6]) == six and table.bic.idxmin() == 6
    seven = {"Hits", "Walks", "CAtBat", "CHits", "CHmRun", "DivisionW", "PutOuts"}
    assert set(table.names[7]) == seven
    assert_allclose(
        1 - table.rss[[1, 19]] / (len(y) * y.var(ddof=0)), [0.3214501, 0.5461159], 1e-6
    )


def test_every_kind_of_input_gives_the_least_squares_fit_on_the_best_subset(tmp_path):
    X, y = make_problem(3, 60, 10, noise=2, correlation=0.9)
    A, b = reference.centred(X, y)
    expected = reference.fit(A, b, reference.best_subset(A, b, 4))
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    for table in (
        sparse.csc_array(X),
        da.from_array(X, (25, 4)),
        mapped,
        X.astype("f4"),
    ):
        model = BestSubsetRegressor(4).fit(table, y)
        assert_allclose(model.coef_, expected, rtol=1e-5)
        assert_allclose(np.asarray(model.predict(table)).mean(), y.mean(), rtol=1e-4)


def test_alpha_gives_ridge_on_the_chosen_columns():
    X, y = make_problem(0)
    model = BestSubsetRegressor(4, alpha=0.2).fit(X, y)
    peer = make_pipeline(StandardScaler(), Ridge(0.2 * len(y))).fit(
        X[:, model.support_], y
    )
    assert_allclose(model.predict(X), peer.predict(X[:, model.support_]))


def test_dependent_dummies_stay_out_at_many_rows():
    rng = np.random.default_rng(34)
    X = np.hstack([np.eye(c)[rng.integers(c, size=300_000)] for c in (2, 3, 5)])
    found = best_subsets(X, X @ rng.standard_normal(10) + rng.standard_normal(len(X)))
    assert found["size"].tolist() == list(range(1, 8))


@pytest.mark.parametrize("shape", [(30, 28), (20, 30)])
def test_near_square_and_wide_the_criterion_is_that_of_the_greedy_estimator(shape):
    X, y = make_problem(0, *shape, K=2, noise=0.1)
    greedy = MOLSRegressorIC(criterion="ebic").fit(X, y)
    exact = BestSubsetRegressor(criterion="ebic").fit(X, y)
    assert_equal(exact.support_, greedy.support_)
    assert_allclose(exact.subsets_["ebic"], greedy.criterion_.min())


@pytest.mark.parametrize("X", [np.ones((5, 3)), np.ones((1, 3)), np.eye(5, 3)])
@pytest.mark.parametrize("criterion", [None, "bic"])
def test_with_nothing_to_learn_it_predicts_the_mean(X, criterion):
    model = BestSubsetRegressor(2, criterion=criterion).fit(X, np.full(len(X), 3.0))
    assert model.n_nonzero_coefs_ == 0 and model.is_optimal_ and model.intercept_ == 3


def test_an_exact_fit_ends_the_search():
    X, y = make_problem(0, 50, 200, K=3, noise=0)
    model = BestSubsetRegressor(40).fit(X, y)
    assert model.n_nonzero_coefs_ == 3 and model.is_optimal_
    assert best_subsets(X[:, :30], X[:, :2].sum(axis=1))["size"].tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(3))
def test_threads_do_not_change_the_answer(seed):
    X, y = noise(45, seed=seed)
    one, two = (BestSubsetRegressor(8, n_best=5, n_jobs=k).fit(X, y) for k in (1, 2))
    assert_equal(one.subsets_, two.subsets_)


@pytest.mark.parametrize("seed", range(3))
def test_at_the_time_limit_the_gap_is_true(seed, monkeypatch):
    X, y = noise(50, seed=seed)
    best = BestSubsetRegressor(8).fit(X, y).subsets_["rss"][0]
    monkeypatch.setattr(
        "sklearn_mols._exact._reduced.ReducedTable.greedy", lambda *_, **__: [()]
    )
    with pytest.warns(ConvergenceWarning, match="time_limit=0 ended"):
        model = BestSubsetRegressor(8, time_limit=0).fit(X, y)
    assert not model.is_optimal_ and 0 < model.optimality_gap_ < 0.5
    assert model.subsets_["rss"][0] * (1 - model.optimality_gap_) <= best


def test_verbose_shows_the_gap_closing(capsys, monkeypatch):
    monkeypatch.setattr("sklearn_mols._solver._monitor.SECONDS_BETWEEN_REPORTS", -1)
    BestSubsetRegressor(8, verbose=1).fit(*noise(60))
    lines = capsys.readouterr().out.splitlines()
    gaps = [float(line.split("%")[0].split()[-1]) for line in lines if "%" in line]
    assert gaps == sorted(gaps, reverse=True) and len(set(gaps)) > 3 and gaps[-1] == 0


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_a_search_that_has_no_limit(n_jobs, ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        BestSubsetRegressor(31, time_limit=None, n_jobs=n_jobs).fit(*noise(150))


def test_too_many_columns_and_bad_parameters_are_refused():
    with pytest.raises(
        ValueError, match=r'at most 10000.*MOLSRegressor\(refine="restart"'
    ):
        BestSubsetRegressor(2).fit(np.ones((5, 10_001)), np.ones(5))
    X, y = noise(5)
    for name in ("criterion", "n_best", "alpha", "time_limit"):
        with pytest.raises(ValueError, match=f"^{name} "):
            BestSubsetRegressor(**{name: -1}).fit(X, y)
    with pytest.raises(ValueError, match="one target"):
        best_subsets(X, X)


def test_it_is_tuned_in_a_pipeline():
    X, y = make_problem(0, 200, 12, K=3, noise=0.05)
    pipeline = make_pipeline(StandardScaler(), BestSubsetRegressor())
    grid = {"bestsubsetregressor__n_nonzero_coefs": [1, 3]}
    search = GridSearchCV(pipeline, grid, error_score="raise").fit(X, y)
    assert_allclose(search.predict(X), MOLSRegressor(3).fit(X, y).predict(X))


@pytest.mark.parametrize(
    ("shape", "options"),
    [((100, 400), {}), ((200, 60), {"n_best": 20_000}), ((100, 400), {"n_best": 500})],
)
def test_a_time_limit_holds_where_no_node_can_be_put_aside(shape, options):
    X = np.random.default_rng(0).standard_normal(shape)
    # The processor's time does not count a wait for a busy machine.
    started = time.thread_time()
    with pytest.warns(ConvergenceWarning, match="time_limit"):
        found = best_subsets(X[:, 1:], X[:, 0], time_limit=1, **options)
    assert time.thread_time() - started < 2 and len(set(found["size"])) > 50


def test_ctrl_c_is_heard_among_exact_fits(ctrl_c):
    X = np.random.default_rng(0).standard_normal((100, 400))
    started = time.thread_time()
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        best_subsets(X[:, 1:], X[:, 0], time_limit=None)
    assert time.thread_time() - started < 3
