"""Many columns, rows and classes get the terms that few would."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

import sklearn_mols as m
from sklearn_mols._additive._pairs import RANKING_ROWS
from sklearn_mols._additive._search import MANY_CLASSES
from sklearn_mols._terms._additive import FEW_ROWS, MANY_COLUMNS


def wide_table(n_rows, n_columns):
    """A line, a U, telling gaps, a rare flag, and a factor with no effect alone."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_rows, n_columns))
    X[:, 900], is_gap = rng.random(n_rows) < 0.05, rng.random(n_rows) < 0.3
    y = 2 * X[:, 5] + X[:, 300] ** 2 + 3 * is_gap + 5 * X[:, 900] + X[:, 5] * X[:, 999]
    X[is_gap, 600] = np.nan
    return X, y + rng.normal(size=n_rows) / 2


@pytest.mark.parametrize(
    "shape",
    [
        (300, MANY_COLUMNS),
        (300, MANY_COLUMNS + 1),
        (300, 8000),
        (FEW_ROWS, 1001),
        (FEW_ROWS + 1, 1001),
    ],
)
@pytest.mark.slow
def test_every_kind_of_effect_is_found(shape, monkeypatch):
    chosen = set(m.MOLSGAMRegressor().fit(*wide_table(*shape)).indices_)
    monkeypatch.setattr("sklearn_mols._terms._additive.MANY_COLUMNS", np.inf)
    among_all = set(m.MOLSGAMRegressor().fit(*wide_table(*shape)).indices_)
    assert chosen == among_all >= {5, 300, 600, 900, 999}


def test_with_weights_classes_forced_columns_and_copies():
    X, y = wide_table(600, 3000)
    X[:, 2000], X[:, 2001], weights = X[:, 300], 7, np.arange(600) % 3
    model = m.MOLSGAMClassifier(always_include=[2500]).fit(X, y > 2, weights)
    assert {5, 300, 600, 2500} <= set(model.indices_) <= {5, 300, 600, 900, 999, 2500}


def test_noise_gets_no_term():
    X, y = np.hsplit(np.random.default_rng(0).normal(size=(100, 5001)), [5000])
    assert m.MOLSGAMRegressor().fit(X, y[:, 0]).n_nonzero_coefs_ == 0


@pytest.mark.parametrize("n_classes", [MANY_CLASSES - 1, MANY_CLASSES, 20])
def test_many_classes_keep_their_curves(n_classes):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(6000, 6))
    true = np.c_[X[:, :2], X[:, 2] ** 2]
    scores = true @ rng.normal(size=(3, n_classes))
    y = (scores + rng.gumbel(size=scores.shape)).argmax(axis=1)
    model = m.MOLSGAMClassifier().fit(X[:3000], y[:3000])
    oracle = LogisticRegression(max_iter=1000).fit(true[:3000], y[:3000])
    ours, best = model.predict_proba(X[3000:]), oracle.predict_proba(true[3000:])
    assert log_loss(y[3000:], ours) < 1.03 * log_loss(y[3000:], best)


def test_columns_that_measure_one_thing_are_found_as_among_all(monkeypatch):
    rng = np.random.default_rng(0)
    factor, X = rng.normal(size=2400), rng.normal(size=(2400, 2000))
    X[:, :1500] = factor[:, None] + 0.4 * X[:, :1500]
    y, errors = 3 * factor + rng.normal(size=2400) / 2, []
    for many in MANY_COLUMNS, np.inf:
        monkeypatch.setattr("sklearn_mols._terms._additive.MANY_COLUMNS", many)
        model = m.MOLSGAMRegressor().fit(X[:400], y[:400])
        errors.append(np.mean((model.predict(X[400:]) - y[400:]) ** 2))
    assert errors[0] < 1.03 * errors[1]


def test_a_few_cases_among_many_columns_are_not_learned_by_heart():
    rng, y, losses = np.random.default_rng(0), np.arange(1048) % 8 == 0, []
    for _ in range(8):
        X = rng.standard_t(3, size=(1048, 3000))
        model = m.MOLSGAMClassifier().fit(X[:48], y[:48])
        losses.append(log_loss(y[48:], model.predict_proba(X[48:])))
    assert np.mean(losses) < 1.15 * log_loss(y, np.full(len(y), 1 / 8))


@pytest.mark.parametrize("n_rows", [2 * RANKING_ROWS - 1, 2 * RANKING_ROWS])
def test_a_pair_is_found_among_many_sorted_rows(n_rows):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (n_rows, 7))
    X[:, 4].sort()
    y = X.sum(axis=1) + X[:, 4] * X[:, 6] / 10 + rng.normal(size=n_rows)
    assert m.MOLSGAMRegressor().fit(X, y).interactions_ == [("x4", "x6")]
