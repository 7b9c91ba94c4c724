"""A forecast's range grows as its errors do, with the horizon and with the level."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_mols import IntervalRegressor, MOLSRegressor, export_text
from sklearn_mols._estimators._growth import N_STRETCHES, best_drift, level_power

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.DataFrame({"day": pd.date_range("2020", periods=700, tz="Asia/Tokyo")})
PAST = 600


def forecasts(draw, count=6):
    """For some series, whether each later day is covered, and the range's width."""
    found = []
    for seed in range(count):
        y = draw(np.random.default_rng(seed))
        model = IntervalRegressor().fit(DAYS[:PAST], y[:PAST])
        lower, upper = model.predict_interval(DAYS[PAST:]).T
        found.append([(lower <= y[PAST:]) & (y[PAST:] <= upper), upper - lower])
    return np.transpose(found, (1, 0, 2))


def growing(rng):
    return np.linspace(1, 30, len(DAYS)) * rng.lognormal(0, 0.2, len(DAYS))


def test_a_random_walk_s_range_widens_with_the_horizon():
    covered, widths = forecasts(lambda rng: rng.normal(size=len(DAYS)).cumsum())
    assert covered[:, :20].mean() > 0.8 and covered[:, 50:].mean() > 0.8
    # The best possible widths differ by a factor of 4.
    assert np.median(widths[:, -10:].mean(axis=1) / widths[:, :10].mean(axis=1)) > 2


def test_the_range_of_plain_noise_does_not_widen():
    _, widths = forecasts(lambda rng: 10 + rng.normal(size=len(DAYS)))
    assert np.median(widths[:, -1] / widths[:, 0]) == pytest.approx(1)
    assert widths.mean() == pytest.approx(2 * 1.645, rel=0.1)


def test_noise_that_grows_with_the_level_is_covered():
    assert forecasts(growing)[0].mean() == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize(("power", "expected"), [(0, 0), (0.5, 0.5), (1, 1), (2, 1)])
def test_the_power_of_the_level_is_found_up_to_one(power, expected):
    rng, level = np.random.default_rng(0), np.linspace(1, 9, 4000)
    y = level + 0.02 * level**power * rng.normal(size=4000)
    order = rng.permutation(4000)
    assert level_power(level[order], y[order]) == pytest.approx(expected, abs=0.07)


@pytest.mark.parametrize("extra", [-1, 0, 1])
def test_a_power_needs_two_dates_in_each_stretch(extra):
    days = np.arange(2.0 * N_STRETCHES + extra).repeat(50)
    y = np.exp(days / 5 + np.random.default_rng(0).normal(0, 0.1, len(days)))
    assert (level_power(days, y) > 0.9) == (extra >= 0)


@pytest.mark.parametrize("y", [np.ones(64), np.arange(64.0) - 1, np.arange(64) % 2])
def test_a_constant_a_signed_or_a_steady_y_has_no_power(y):
    assert level_power(np.arange(64.0), y) == 0


def test_a_drift_needs_several_horizons_and_enough_rows_and_leaves_the_noise():
    ahead = np.linspace(0, 0.2, 200)
    sizes, weights = np.hypot(1, 20 * ahead), np.ones(200)
    assert best_drift(ahead, sizes, weights, 0) == pytest.approx(20, rel=0.2)
    assert 0 < best_drift(ahead, sizes, weights, 1.5) < 12
    assert best_drift(ahead, sizes, weights, 3) == 0
    assert best_drift(np.full(200, 0.1), sizes, weights, 0) == 0
    assert best_drift(ahead[::40], sizes[::40], weights[::40], 0) == 0


def test_rows_with_no_weight_and_the_rows_order_change_nothing():
    y = growing(rng := np.random.default_rng(0))
    order = rng.permutation(len(y))
    plain = IntervalRegressor(MOLSRegressor(1)).fit(DAYS[:PAST], y[:PAST])
    other = IntervalRegressor(MOLSRegressor(1))
    other.fit(DAYS.iloc[order], y[order], sample_weight=order < PAST)
    assert_allclose(other.predict_interval(DAYS), plain.predict_interval(DAYS), 1e-3)


def test_the_scale_names_both_ways_and_outlasts_a_pickle():
    rows = pd.DataFrame({"year": pd.date_range("1700", periods=300, freq="YS")})
    y = np.exp(np.random.default_rng(0).normal(0.02, 0.05, 300).cumsum())
    model = IntervalRegressor().fit(rows, y)
    scale = model.scale_estimator_
    assert scale.selected_features_.tolist() == ["year", "prediction"]
    assert {"year", "prediction"} < set(export_text(scale).splitlines())
    copy = pickle.loads(pickle.dumps(model))
    assert_allclose(copy.predict_interval(rows), model.predict_interval(rows))
