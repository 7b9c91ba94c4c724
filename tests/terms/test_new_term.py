"""A new kind of term is one class, and is then fitted, stored and used to predict."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, PoissonRegressor

import sklearn_mols as m
from sklearn_mols._terms._encode import TermFinder
from sklearn_mols._terms._term import Term


class Hinges(Term):
    def __init__(self, feature, knots, width):
        self.feature, self.knots, self.width = feature, knots, width

    def basis(self, reader):
        return np.maximum(reader.numbers(self.feature, 0)[:, None] - self.knots, 0)


@pytest.mark.parametrize(
    ("model", "peer"),
    [
        (m.MOLSRegressor(2), LinearRegression()),
        (m.BestSubsetRegressor(2), LinearRegression()),
        (m.MOLSRegressorIC(), LinearRegression()),
        (
            m.MOLSGLMRegressor(2),
            PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12),
        ),
    ],
    ids=str,
)
def test_hinges_give_the_fit_on_their_basis(monkeypatch, model, peer):
    knots, usual = np.array([-0.5, 0.5]), TermFinder.terms

    def with_hinges(finder):
        return usual(finder) + [Hinges(j, knots, 2) for j in finder.reader.columns]

    monkeypatch.setattr(TermFinder, "terms", with_hinges)
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 4)), columns=[*"abcd"]).assign(
        g=[*"uv"] * 200
    )
    y = 3 + abs(X.c) + (X.g == "u") + 0.3 * rng.normal(size=400)
    model.set_params(categorical_features="from_dtype").fit(X[:300], y[:300])
    assert model.selected_features_.tolist() == ["c", "g"]

    basis = np.c_[X.c, np.maximum(X[["c"]].to_numpy() - knots, 0), X.g == "u"]
    expected = peer.fit(basis[:300], y[:300]).predict(basis[300:])
    stored = pickle.dumps(model)
    assert b"Hinges" in stored and b"test_new" not in stored
    assert_allclose(pickle.loads(stored).predict(X[300:]), expected)
