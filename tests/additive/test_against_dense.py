"""The additive fit at given penalties, against dense matrices built from scratch."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, minimize
from scipy.special import log_softmax

from sklearn_mols import MOLSGAMClassifier, MOLSGAMRegressor
from sklearn_mols._additive._leave_one_out import LeaveOneOut
from sklearn_mols._additive._removal import Removal

M = 400
rng = np.random.default_rng(0)
X = pd.DataFrame(rng.uniform(-2, 2, (M, 4)), columns=[*"abcd"])
X["g"] = rng.choice([*"uvwx"], M)
SCORE = (
    np.sin(2 * X.a) + X.b + X.c + X.b * X.c + (X.g == "u") + X.d.gt(1.5)
).to_numpy()
X.loc[X.d > 1.5, "d"] = np.nan
WEIGHTS = rng.integers(1, 4, M)
NOISY = SCORE + 0.5 * rng.normal(size=M)


def centred(columns):
    return columns - np.average(columns, 0, WEIGHTS)


def raw_basis(term):
    kind = type(term).__name__
    if kind == "Pair":
        first, second = (prior_basis(axis, 1) for axis in term.axes)
        return (first[:, :, None] * second[:, None]).reshape(M, -1)
    column = X.iloc[:, term.feature]
    if kind == "Category":
        return pd.get_dummies(column).to_numpy(float)
    if kind == "Gaps":
        return column.isna().to_numpy(float)[:, None]
    known = column.notna()
    values = column.fillna(np.average(column[known], weights=WEIGHTS[known]))
    values = values.to_numpy()[:, None]
    if kind == "Slope":
        return values
    return ((values - term.knots[:-1]) / np.diff(term.knots)).clip(0, 1)


def prior_basis(term, variance):
    """Columns whose coefficients have a prior variance of 1."""
    basis = centred(raw_basis(term))
    if type(term).__name__ == "Pair":
        return basis * np.sqrt(variance)
    return basis * np.sqrt(variance / np.average(basis**2, 0, WEIGHTS).sum())


@pytest.fixture
def fitted(searches, monkeypatch):
    """Fits a model, and gives its search and each term with its variance. A pair
    keeps all its directions. test_limits.py checks what leaving some out costs."""
    monkeypatch.setattr("sklearn_mols._additive._surfaces.LEAST_SIGNAL", 0)

    def fit(model, y):
        model.fit(X, y, WEIGHTS)
        found = searches[-1].fit
        # Least squares divides its weights by the largest.
        unit = found.loss.weights.sum() / WEIGHTS.sum()
        terms = [block.term for block in found.blocks[1:]]
        return (
            searches[-1],
            list(zip(terms, found.variances[1:] * unit, strict=True)),
            unit,
        )

    return fit


def log_marginal(terms):
    """Twice the log marginal likelihood, up to a constant. Weighted rows count as
    Kish's effective number."""
    roots, n_rows = np.sqrt(WEIGHTS), WEIGHTS.sum() ** 2 / (WEIGHTS**2).sum()
    Z = np.hstack([prior_basis(*each) for each in terms]) * roots[:, None]
    y, covariance = centred(NOISY) * roots, np.eye(M) + Z @ Z.T
    squares = y @ np.linalg.solve(covariance, y)
    return -(n_rows - 1) * np.log(squares) - np.linalg.slogdet(covariance)[1]


def test_least_squares_is_the_ridge_fit(fitted):
    model = MOLSGAMRegressor()
    terms = fitted(model, NOISY)[1]
    kinds = {type(term).__name__ for term, _ in terms}
    assert kinds == {"Slope", "Curve", "Gaps", "Category", "Pair"}
    Z = np.hstack([prior_basis(*each) for each in terms])
    coef = np.linalg.solve(
        Z.T * WEIGHTS @ Z + np.eye(Z.shape[1]), Z.T * WEIGHTS @ NOISY
    )
    assert_allclose(
        model.predict(X), Z @ coef + np.average(NOISY, 0, WEIGHTS), atol=1e-9
    )


def test_the_evidence_is_the_change_in_the_marginal_likelihood(fitted):
    search, terms, unit = fitted(MOLSGAMRegressor(), NOISY)
    fit, whole = search.fit, log_marginal(terms)
    fit.refit()
    for i in range(len(terms)):
        expected = whole - log_marginal(terms[:i] + terms[i + 1 :])
        assert Removal(fit).cost([i + 1]) == pytest.approx(expected, abs=1e-4)
    others = set(search.singles) - set(fit.blocks)
    offers = search.candidates.offers(fit, others, search.poll)
    assert len(offers) > 2
    for block, evidence, variance, _ in offers:
        expected = log_marginal([*terms, (block.term, variance * unit)]) - whole
        assert evidence == pytest.approx(expected, abs=1e-4)


def test_the_penalties_are_near_the_marginal_likelihood_s_optimum(fitted):
    terms = fitted(MOLSGAMRegressor(), NOISY)[1]
    for i, (term, variance) in enumerate(terms):
        for factor in 0.5, 2:
            changed = [*terms[:i], (term, factor * variance), *terms[i + 1 :]]
            assert log_marginal(changed) < log_marginal(terms) + 0.05


LOSSES = {
    "poisson": lambda y, s: np.exp(s) - y * s,
    "gamma": lambda y, s: s + y * np.exp(-s),
    "tweedie": lambda y, s: 2 * np.exp(s / 2) + 2 * y * np.exp(-s / 2),
    2: lambda y, s: np.logaddexp(0, s) - y * s,
}


@pytest.mark.parametrize("kind", [*LOSSES, 3])
def test_with_a_link_it_is_the_penalised_optimum(fitted, kind):
    if isinstance(kind, str):
        y, model = np.exp(NOISY / 3), MOLSGAMRegressor(family=kind)
    else:
        noisier = NOISY + np.random.default_rng(1).logistic(size=M)
        y, model = np.digitize(noisier, [0.0, 1.5][: kind - 1]), MOLSGAMClassifier()
    terms = fitted(model, y)[1]
    Z = np.hstack([np.ones((M, 1)), *(prior_basis(*each) for each in terms)])
    found = (
        np.log(model.predict(X))
        if isinstance(kind, str)
        else model.decision_function(X)
    )

    def losses(scores):
        if kind == 3:
            return -log_softmax(scores, axis=1)[range(M), y]
        return LOSSES[kind](y, scores[:, 0])

    def value_and_gradient(flat):
        coef = flat.reshape(Z.shape[1], -1)
        scores, steps = Z @ coef, 1e-5 * np.eye(coef.shape[1])
        slopes = (
            np.transpose([losses(scores + h) - losses(scores - h) for h in steps])
            / 2e-5
        )
        penalised = np.r_[0 * coef[:1], coef[1:]]
        value = WEIGHTS @ losses(scores) + (penalised**2).sum() / 2
        return value, (Z.T * WEIGHTS @ slopes + penalised).ravel()

    start = np.zeros(Z.shape[1] * (3 if kind == 3 else 1))
    best = minimize(value_and_gradient, start, jac=True, method="BFGS", tol=1e-8).x
    expected = (Z @ best.reshape(Z.shape[1], -1)).squeeze()
    assert len(terms) > 2
    assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("kind", ["gaussian", "poisson", 2])
def test_a_monotone_fit_is_a_bounded_solver_s(fitted, kind):
    signs = {"a": 1, "b": 1, "c": -1}
    y = NOISY - 3 * X.c.clip(0).to_numpy() + X.a.to_numpy()
    if kind == 2:
        model = MOLSGAMClassifier(monotonic_cst=signs)
        y = y + np.random.default_rng(1).logistic(size=M) > 0
    else:
        model = MOLSGAMRegressor(family=kind, monotonic_cst=signs)
        y = y if kind == "gaussian" else np.exp(y / 3)
    terms = fitted(model, y)[1]
    blocks = [np.ones((M, 1)), *(prior_basis(*each) for each in terms)]
    own = [0, *(signs.get(X.columns[term.feature], 0) for term, _ in terms)]
    sides = np.repeat(own, [block.shape[1] for block in blocks])
    Z, is_penalised = np.hstack(blocks), np.arange(len(sides)) > 0
    losses = LOSSES.get(kind, lambda y, s: (y - s) ** 2 / 2)

    def value_and_gradient(coef):
        scores = Z @ coef
        slopes = (losses(y, scores + 1e-5) - losses(y, scores - 1e-5)) / 2e-5
        value = WEIGHTS @ losses(y, scores) + is_penalised @ coef**2 / 2
        return value, Z.T * WEIGHTS @ slopes + is_penalised * coef

    bounds = Bounds(np.where(sides > 0, 0, -np.inf), np.where(sides < 0, 0, np.inf))
    options = {"ftol": 0, "gtol": 1e-9, "maxcor": 100}
    best = minimize(
        value_and_gradient, 0.0 * sides, jac=True, bounds=bounds, options=options
    ).x
    found = getattr(model, "decision_function", model.predict)(X)
    assert (best[sides != 0] == 0).sum() > 5
    assert_allclose(np.log(found) if kind == "poisson" else found, Z @ best, atol=1e-5)


def test_a_term_s_gain_is_that_of_refits_without_each_row(fitted):
    search, terms, unit = fitted(MOLSGAMRegressor(), NOISY)

    def left_out_loss(terms):
        Z = np.hstack([np.ones((M, 1)), *(prior_basis(*each) for each in terms)])
        penalty, total = np.diag(np.arange(Z.shape[1]) > 0), 0
        for i in range(M):
            w = WEIGHTS * (np.arange(M) != i)
            coef = np.linalg.solve(Z.T * w @ Z + penalty, Z.T * w @ NOISY)
            total += WEIGHTS[i] * (NOISY[i] - Z[i] @ coef) ** 2
        return total

    blocks, whole = search.fit.blocks[1:], left_out_loss(terms)
    trial = LeaveOneOut(search.fit, blocks, np.ones(M))
    for i, block in enumerate(blocks):
        found = trial.gain(block) * search.row_loss.unit**2 / unit
        assert found == pytest.approx(
            left_out_loss(terms[:i] + terms[i + 1 :]) - whole, 1e-5
        )
