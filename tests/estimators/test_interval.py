"""Intervals cover what they claim, on data whose noise is known."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import config_context
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sklearn_mols as m
from sklearn_mols import IntervalRegressor

# scikit-learn 1.6 reads a polars frame in a way that polars deprecates.
pytestmark = pytest.mark.filterwarnings("error", "ignore:Support for the dataframe")
N = 3000
rng = np.random.default_rng(0)
X = pd.DataFrame({"a": rng.uniform(-2, 2, 4 * N), "b": rng.uniform(0, 2, 4 * N)})
X["g"] = rng.choice([*"uvw"], 4 * N)
MEAN, SPREAD = (2 * X.a + (X.g == "u")).to_numpy(), np.exp(X.b).to_numpy()
y = MEAN + SPREAD * rng.normal(size=4 * N)
MODEL = IntervalRegressor().fit(X[:N], y[:N])


def is_covered(model, X, y, level=0.9):
    lower, upper = model.predict_interval(X, level).T
    return (lower <= y) & (y <= upper)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.98])
def test_quiet_and_noisy_rows_are_both_covered(level):
    covered = is_covered(MODEL, X[N:], y[N:], level)
    for rows in X.b[N:] < 0.5, X.b[N:] > 1.5:
        assert covered[rows].mean() == pytest.approx(level, abs=0.04)
    widths = np.diff(MODEL.predict_interval(X[N:], level))[:, 0]
    expected = 2 * stats.norm.ppf((1 + level) / 2) * SPREAD[N:]
    assert np.mean(abs(widths / expected - 1)) < 0.08


def test_quantiles_follow_skewed_noise_and_never_cross():
    levels, noise = np.linspace(0.02, 0.98, 25), rng.exponential(size=N)
    model = IntervalRegressor().fit(X[:N], MEAN[:N] + noise)
    found = model.predict_quantiles(X[N:], levels)
    assert (np.diff(found) >= 0).all()
    assert_allclose(
        (found - MEAN[N:, None]).mean(0), stats.expon.ppf(levels), 0.08, 0.05
    )


@pytest.mark.parametrize(
    "model",
    [
        IntervalRegressor(m.MOLSRegressorCV()),
        IntervalRegressor(m.MOLSGLMRegressor(family="huber"), cv=5, n_jobs=2),
        IntervalRegressor(m.BestSubsetRegressor(2), cv=KFold()),
        IntervalRegressor(cv=ShuffleSplit(4, test_size=0.3, random_state=0)),
    ],
    ids=str,
)
def test_any_regressor_and_any_folds(model):
    assert is_covered(model.fit(X[:N], y[:N]), X[N:], y[N:]).mean() == pytest.approx(
        0.9, abs=0.02
    )


@pytest.mark.parametrize(
    "form",
    [
        pl.from_pandas,
        lambda X: X.set_axis([1, 3, 0], axis=1),
        lambda X: X.rename(columns={"b": "prediction"}),
    ],
)
def test_any_frame_gives_the_same_and_is_not_changed(form):
    given = form(X[:N])
    found = IntervalRegressor().fit(given, y[:N]).predict_interval(given)
    assert_allclose(found, MODEL.predict_interval(X[:N]), atol=1e-8)
    assert given.shape == (N, 3)


def test_in_a_pipeline_and_a_pickle():
    numbers, new = X[["a", "b"]][:N], X[["a", "b"]][N:]
    pipeline = make_pipeline(StandardScaler(), IntervalRegressor()).fit(numbers, y[:N])
    pipeline = pickle.loads(pickle.dumps(pipeline))
    covered = is_covered(pipeline[-1], pipeline[:-1].transform(new), y[N:])
    assert covered.mean() == pytest.approx(0.9, abs=0.02)


def test_the_weight_is_what_is_covered():
    is_loud = rng.random(4 * N) < 0.5
    target = MEAN + np.where(is_loud, 5, 1) * rng.normal(size=4 * N)
    weights = 1 + 9.0 * is_loud
    weights[:50], target[:50] = 0, 1e6
    covered = is_covered(
        IntervalRegressor().fit(X[:N], target[:N], weights[:N]), X[N:], target[N:]
    )
    assert np.average(covered, weights=weights[N:]) == pytest.approx(0.9, abs=0.02)


def test_copies_of_a_row_are_held_out_together():
    wide = X.assign(id=(X.index // 2).astype(str) + "x")
    rows = np.arange(1000).repeat(4)
    model = IntervalRegressor().fit(wide.iloc[rows], y[rows])
    assert is_covered(model, X[N:].assign(id="0x"), y[N:]).mean() > 0.86


@pytest.mark.parametrize("is_routed", [False, True])
@pytest.mark.parametrize("inner", [None, m.MOLSRegressorCV()], ids=str)
def test_new_subjects_are_covered(is_routed, inner):
    rng, subjects = np.random.default_rng(0), np.arange(4 * N) // 10
    rows = X.assign(age=rng.normal(size=4 * N // 10)[subjects])
    target = MEAN + 3 * rng.normal(size=4 * N // 10)[subjects] + rng.normal(size=4 * N)
    with config_context(enable_metadata_routing=is_routed):
        model = IntervalRegressor(inner).fit(rows[:N], target[:N], groups=subjects[:N])
    assert is_covered(model, rows[N:], target[N:]).mean() == pytest.approx(
        0.9, abs=0.04
    )


def test_a_forecast_allows_for_a_drifting_level():
    coverages = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        times = pd.date_range("2020", periods=800, tz="Asia/Tokyo")
        target = (
            5 * (times.day_of_week > 4)
            + rng.normal(0, 0.4, 800).cumsum()
            + rng.normal(size=800)
        )
        rows, order = pd.DataFrame({"t": times}), rng.permutation(700)
        model = IntervalRegressor().fit(rows.iloc[order], target[order])
        coverages.append(is_covered(model, rows[700:], target[700:]).mean())
    assert np.mean(coverages) > 0.85


@pytest.mark.parametrize(
    "family", ["poisson", "negative_binomial", "gamma", "binomial", "gaussian"]
)
def test_the_ends_stay_within_the_range_of_y(family):
    rng = np.random.default_rng(0)
    target = rng.poisson(np.exp(MEAN / 2 - 1)) + 0.01 * (family == "gamma")
    target = np.minimum(target, 4) / 4 if family == "binomial" else target
    model = IntervalRegressor(m.MOLSGAMRegressor(family=family)).fit(X[:N], target[:N])
    found = model.predict_quantiles(X[N:].assign(a=2 * X.a), [0.001, 0.05, 0.5, 0.999])
    assert found.min() == 0 and (np.diff(found) >= 0).all()
    assert found.max() == 1 if family == "binomial" else found.max() > 5
    assert (found % 1).any() != (family in ("poisson", "negative_binomial"))
    assert is_covered(model, X[N:], target[N:]).mean() > 0.88


def test_a_trend_may_pass_through_zero():
    rows = pd.DataFrame({"x": np.arange(300.0)})
    target = 205 - rows.x[:200] + rng.normal(size=200)
    lower, upper = (
        IntervalRegressor().fit(rows[:200], target).predict_interval(rows[-1:])[0]
    )
    assert lower < upper < -80


@pytest.mark.parametrize(("n_rows", "level"), [(19, 0.9), (39, 0.95), (9, 0.8)])
def test_too_few_rows_for_the_level_are_refused(n_rows, level):
    numbers = X[["a"]]
    assert (
        IntervalRegressor()
        .fit(numbers[:n_rows], y[:n_rows])
        .predict_interval(numbers, level)
        .size
    )
    model = IntervalRegressor().fit(numbers[: n_rows - 1], y[: n_rows - 1])
    with pytest.raises(ValueError, match=f"needs at least {n_rows} held-out rows"):
        model.predict_interval(numbers, level)


def test_a_constant_y_has_no_width():
    model = IntervalRegressor().fit(X[:50], np.full(50, 3.0))
    assert_array_equal(model.predict_interval(X[:5]), 3)


def test_bad_calls_are_refused():
    for call, cause in [
        (lambda: IntervalRegressor(Ridge()).fit(X, y), "regressor of sklearn_mols"),
        (lambda: IntervalRegressor(m.MOLSClassifier()).fit(X, y > 0), "regressor of"),
        (
            lambda: IntervalRegressor(m.MOLSRegressor()).fit(X, np.c_[y, y]),
            "one target",
        ),
        (lambda: IntervalRegressor(cv=1).fit(X[:99], y[:99]), "cv"),
        (lambda: MODEL.predict_interval(X, 90), "confidence_level"),
        (lambda: MODEL.predict_quantiles(X, [0, 0.5]), "quantiles"),
        (lambda: m.export_text(MODEL), "estimator_"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()


def test_it_scores_and_draws_as_its_parts_do():
    ours, own = (
        cross_val_score(e, X[:600], y[:600]) for e in (MODEL, m.MOLSGAMRegressor())
    )
    assert_allclose(ours, own)
    rows = X.assign(prediction=MODEL.predict(X))
    assert (
        m.EffectsDisplay.from_estimator(MODEL.scale_estimator_, rows).panels[0].title
        == "b"
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_y_that_is_mostly_zero_is_covered(seed):
    rng = np.random.default_rng(seed)
    gains = (rng.random(len(X)) < 0.04 * X.b + 0.04) * rng.lognormal(8, 1.5, len(X))
    model = IntervalRegressor().fit(X[:1000], gains[:1000])
    assert is_covered(model, X[N:], gains[N:]).mean() > 0.87


@pytest.mark.parametrize("family", ["poisson", "gamma"])
@pytest.mark.parametrize("spread", [0, 1])
def test_the_range_follows_an_exposure_beyond_those_of_fit(family, spread):
    rng = np.random.default_rng(1)
    years = np.r_[np.exp(spread * rng.random(N)), np.tile([0.1, 1, 50], N)]
    means, rows = years * np.exp(5 + X.a.to_numpy() / 4), X.assign(years=years)
    y = rng.poisson(means) if family == "poisson" else rng.gamma(9, means / 9)
    inner = m.MOLSGLMRegressor(family=family, exposure="years")
    model = IntervalRegressor(inner).fit(rows[:N], y[:N])
    by_exposure = is_covered(model, rows[N:], y[N:]).reshape(-1, 3).mean(axis=0)
    assert_allclose(by_exposure, 0.9, atol=0.08)


@pytest.mark.parametrize("n_dates", [2, 3, 4, 7])
def test_folds_go_forward_from_three_dates(n_dates):
    dated = X[:N].assign(year=pd.to_datetime(np.arange(N) % n_dates * 365, unit="D"))
    model = IntervalRegressor(m.MOLSRegressor(2))
    model.fit(dated, MEAN[:N] + rng.exponential(size=N))
    is_symmetric = np.allclose(
        model.predict_interval(dated).mean(1), model.predict(dated)
    )
    assert is_symmetric == (n_dates > 2)
