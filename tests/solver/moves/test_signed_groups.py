"""positive=True with groups, categories and gaps, against a general bounded solver."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import lsq_linear, minimize

import sklearn_mols as m

RAW = {"categorical_features": "from_dtype", "missing_values": "indicate"}


def raw_table(seed, n_rows=150, n_levels=4):
    """Correlated numbers with slopes of both signs, gaps in three, and a category."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n_rows, 6)) + rng.normal(size=(n_rows, 1))
    X, codes = pd.DataFrame(values, columns=[*"abcdef"]), np.arange(n_rows) % n_levels
    y = values @ rng.normal(size=6) + rng.normal(size=n_levels)[codes]
    for name in "abc":
        is_gap = rng.random(n_rows) < 0.2
        X.loc[is_gap, name], y = np.nan, y + rng.normal() * is_gap
    return X.assign(g=pd.Categorical(codes.astype(str))), y + 0.5 * rng.normal(
        size=n_rows
    )


def basis_of(X, names, free=()):
    """The intercept and the columns' basis, and each coefficient's lower limit."""
    columns, lower = [np.ones(len(X))], [-np.inf]
    for name in names:
        if name == "g":
            extra = list(pd.get_dummies(X.g, drop_first=True).to_numpy(float).T)
        else:
            columns.append(X[name].fillna(X[name].mean()))
            lower.append(-np.inf if name in free else 0)
            extra = [X[name].isna()] if X[name].hasnans else []
        columns, lower = columns + extra, lower + [-np.inf] * len(extra)
    return np.array(columns, float).T, np.array(lower)


def bounded_fit(Z, lower, y):
    return Z @ lsq_linear(Z, y, (lower, np.inf), method="bvls", tol=1e-14).x


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("refine", [None, "swap", "restart"])
@pytest.mark.parametrize("L", [1, 3])
def test_the_fit_is_the_constrained_optimum_on_its_columns(seed, refine, L):
    X, y = raw_table(seed, *[(150, 4), (900, 150)][seed % 4 == 3])
    forced, K = ["b"] * (seed % 2), 2 + seed % 5
    options = {"L": L, "refine": refine, "always_include": forced, **RAW}
    model = m.MOLSRegressor(K, positive=True, **options).fit(X, y)
    assert 0 < model.n_nonzero_coefs_ <= K
    expected = bounded_fit(*basis_of(X, model.selected_features_, forced), y)
    assert_allclose(model.predict(X), expected, atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_with_room_for_all_it_is_the_optimum_of_the_whole_table(seed):
    X, y = raw_table(seed)
    model = m.MOLSRegressor(7, positive=True, **RAW).fit(X, y)
    assert_allclose(model.predict(X), bounded_fit(*basis_of(X, X), y), atol=1e-8)


def test_swaps_find_the_best_pair():
    for seed in range(12):
        X, y = raw_table(seed, 1000)
        model = m.MOLSRegressor(2, positive=True, refine="restart", **RAW).fit(X, y)
        fits = (bounded_fit(*basis_of(X, pair), y) for pair in combinations(X, 2))
        least = min(np.mean((y - fit) ** 2) for fit in fits)
        # A group must also beat what noise would give it, which is under 1% here.
        assert np.mean((y - model.predict(X)) ** 2) < 1.01 * least


def test_gaps_and_levels_take_either_sign():
    X, _ = raw_table(0)
    y = X.d - X.a.fillna(X.a.mean()) - 3 * X.a.isna() - 2 * (X.g == "1")
    model = m.MOLSRegressor(3, positive=True, **RAW).fit(X, y)
    assert model.selected_features_.tolist() == ["a", "d", "g"]
    assert model.missing_effects_[0] < -2 and model.effects_[6][1] < -1
    known = X.dropna()
    assert_allclose(model.predict(known.assign(a=100.0)), model.predict(known))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_every_column_of_a_user_s_group_is_bound(seed, container):
    rng = np.random.default_rng(seed)
    # All the dummies of a category are dependent, which a bound makes matter.
    n_levels = [5, 140][seed % 2]
    X = np.c_[rng.normal(size=(600, 12)), np.eye(n_levels)[np.arange(600) % n_levels]]
    X[:, 3] = -X[:, 0]
    y = X @ rng.normal(size=X.shape[1]) + rng.normal(size=600)
    groups = np.minimum(np.arange(X.shape[1]) // 3, 4)
    model = m.MOLSRegressor(3 + seed % 3, positive=True, feature_groups=groups)
    model.fit(container(X), y)
    Z = np.c_[np.ones(600), X[:, model.support_]]
    lower = np.r_[-np.inf, np.zeros(model.n_nonzero_coefs_)]
    assert model.coef_.min() == 0
    assert_allclose(model.predict(X), bounded_fit(Z, lower, y), atol=1e-7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", ["classes", "poisson"])
def test_classes_and_counts_reach_their_constrained_optimum(seed, family):
    X, y = raw_table(seed, 400)
    y = y / y.std() + np.random.default_rng(seed).normal(size=400)
    if family == "classes":
        y, partition = 1.0 * (y > np.median(y)), lambda s: np.logaddexp(0, s)
        model = m.MOLSClassifier(4, C=np.inf, positive=True, **RAW).fit(X, y)
        scores = model.decision_function(X)
    else:
        y, partition = np.exp(y / 2).round(), np.exp
        model = m.MOLSGLMRegressor(4, positive=True, **RAW).fit(X, y)
        scores = np.log(model.predict(X))
    Z, lower = basis_of(X, model.selected_features_)
    best = minimize(
        lambda coef: np.mean(partition(Z @ coef) - y * (Z @ coef)),
        np.zeros(len(lower)),
        bounds=[(each, None) for each in lower],
        tol=1e-14,
    )
    assert_allclose(scores, Z @ best.x, atol=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        m.MOLSRegressorCV(alpha="auto", search="fast"),
        m.MOLSRegressorCV(refine="swap", scoring="r2"),
        m.MOLSRegressorIC(),
        m.OLSRegressor(tol=1e3),
        m.MOLSGLMRegressor(family="gamma", criterion="bic"),
        m.MOLSGLMRegressorCV(family="gamma"),
    ],
    ids=str,
)
def test_no_prediction_falls_when_a_number_rises(model):
    X, y = raw_table(1)
    y = y + 4 * (X.a.fillna(0) - X.b.fillna(0) + X.d + X.e)
    model.set_params(positive=True, **RAW).fit(X, y - y.min() + 1)
    assert model.n_nonzero_coefs_ > 1
    for name in "abcdef":
        raised = X.assign(**{name: X[name] + 1})
        assert (model.predict(raised) >= model.predict(X)).all()


def test_a_summary_refits_within_the_bounds():
    X, y = raw_table(2)
    model = m.MOLSRegressor(4, positive=True, **RAW).fit(X, y)
    summary, chosen = m.summarize(model, X, y), list(model.selected_features_)

    def loss(names):
        return np.mean((y - bounded_fit(*basis_of(X, names), y)) ** 2) / y.var()

    for name, rise in zip(summary["name"], summary["loss_if_dropped"], strict=True):
        rest = [each for each in chosen if each != name]
        assert rise == pytest.approx(loss(rest) - loss(chosen))
