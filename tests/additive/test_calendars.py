"""Cycles on the local clock, and forecasts. pandas says what day it is."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_mols import EffectsDisplay, MOLSGAMRegressor, effects_table, export_text
from sklearn_mols._encoding import clock_changes
from sklearn_mols._terms import day_of_month, since_march

pytestmark = pytest.mark.filterwarnings("error::sklearn_mols.exceptions.MOLSWarning")


def frame(times):
    return pd.DataFrame({"t": times})


def noisy(mean, spread=1):
    return mean + np.random.default_rng(0).normal(0, spread, len(mean))


def commuters(times):
    hour = times.hour.to_numpy()
    rush = np.isin(hour, [8, 17])
    return 20.0 * np.where(times.day_of_week < 5, rush, abs(hour - 13) < 2)


HOURS = pd.date_range("2023-01-30", periods=24 * 7 * 16, freq="h", tz="Europe/London")
# The clocks go back within these.
LATER = pd.date_range("2023-10-23", periods=24 * 14, freq="h", tz="Europe/London")
MODEL = MOLSGAMRegressor().fit(frame(HOURS), noisy(commuters(HOURS)))


def test_the_calendar_is_gregorian():
    days = pd.date_range("1696-01-01", "2204-12-31", unit="s")
    numbers = days.to_numpy().astype("M8[D]").astype(float) + 0.7
    assert_array_equal(
        day_of_month(numbers), np.where(days.is_month_end, 30, days.day - 1)
    )
    named = pd.Timestamp("1999-03-01") + pd.to_timedelta(since_march(numbers), "D")
    assert_array_equal([named.month, named.day], [days.month, days.day])


@pytest.mark.parametrize(
    "zone", ["Australia/Lord_Howe", "America/St_Johns", "Asia/Kolkata"]
)
def test_a_zone_s_offsets_are_those_of_pandas(zone):
    moments = pd.date_range("2005", "2008", freq="15min", unit="s")
    local = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    changes, offsets = clock_changes(zone)
    found = offsets[np.searchsorted(changes, moments.astype(np.int64) / 86400)]
    assert_allclose(found, (local - moments) / pd.Timedelta(days=1))


def test_weekends_have_their_own_profile_on_the_local_clock():
    assert abs(MODEL.predict(frame(LATER)) - commuters(LATER)).max() < 1.5
    assert MODEL.interactions_ == [("t", "t")]
    title = "t: day of the week × time of day"
    assert title in export_text(MODEL)
    assert title in [
        p.title for p in EffectsDisplay.from_estimator(MODEL, frame(HOURS)).panels
    ]


def saved(times):
    return pd.read_csv(io.StringIO(frame(times).to_csv(index=False)))


FORMS = {
    "CSV": saved,
    "other text": lambda t: frame(t.strftime("%d %b %Y %H:%M %z")),
    "objects": lambda t: frame(t).astype(object),
    "dateutil": lambda t: frame(t.tz_convert("dateutil/Europe/London")),
    "polars": lambda t: pl.from_pandas(frame(t)),
    "Arrow": lambda t: frame(t).astype("timestamp[us, tz=Europe/London][pyarrow]"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_zoned_dates_gives_the_same_model(form):
    expected, new = MODEL.predict(frame(LATER)), FORMS[form](LATER)
    model = MOLSGAMRegressor().fit(FORMS[form](HOURS), noisy(commuters(HOURS)))
    for found in model.predict(new), MODEL.predict(new), model.predict(frame(LATER)):
        assert_allclose(found, expected, atol=1e-5)


def test_new_rows_in_another_zone_are_the_same_moments():
    expected = MODEL.predict(frame(LATER))
    assert_array_equal(MODEL.predict(frame(LATER.tz_convert("Asia/Tokyo"))), expected)


def test_new_rows_whose_clock_is_unclear_are_refused():
    y, paris = noisy(commuters(HOURS)), HOURS.tz_convert("Europe/Paris")
    with pytest.raises(ValueError, match="column 't', row 0 lacks a time zone"):
        MODEL.predict(frame(LATER.tz_localize(None)))
    plain = MOLSGAMRegressor().fit(frame(HOURS.tz_localize(None)), y)
    for new in LATER, LATER.tz_convert("UTC"):
        with pytest.raises(ValueError, match="column 't', row 0 has a time zone"):
            plain.predict(frame(new))
    with pytest.raises(ValueError, match="column 't', row 0 is in UTC"):
        MOLSGAMRegressor().fit(saved(paris), y).predict(frame(LATER.tz_convert("UTC")))


@pytest.mark.parametrize("zone", ["Europe/London", "Australia/Sydney", "America/Lima"])
def test_local_midnight_is_on_its_own_weekday(zone):
    days = pd.date_range("2021-01-04", periods=1000, tz=zone)
    mean = 50.0 * (days.day_of_week >= 5)
    model = MOLSGAMRegressor().fit(frame(days), noisy(mean))
    assert abs(model.predict(frame(days)) - mean).max() < 0.5
    assert "time_of_day" not in effects_table(model)["kind"]


DAYS = pd.date_range("2016-01-01", "2023-12-31")
SPECIAL = {
    "in each month, on day 1 ": DAYS.day == 1,
    "in each month, on day last": DAYS.is_month_end,
    "also, just on 25 Dec": (DAYS.month == 12) & (DAYS.day == 25),
}


@pytest.mark.parametrize("label", SPECIAL)
def test_a_special_day_is_forecast_and_named(label):
    mean, is_old = 20.0 * SPECIAL[label], DAYS.year < 2023
    model = MOLSGAMRegressor().fit(frame(DAYS[is_old]), noisy(mean[is_old]))
    assert abs(model.predict(frame(DAYS[~is_old])) - mean[~is_old]).max() < 1.5
    assert label in export_text(model)
    assert EffectsDisplay.from_estimator(model, frame(DAYS)).axes_.size


def test_each_date_s_own_noise_is_no_effect_of_the_calendar():
    hours = pd.date_range("2021", periods=24 * 800, freq="h")
    y = noisy(3 * np.random.default_rng(1).normal(size=800).repeat(24))
    y[hours.normalize() == "2021-06-15"] += 50
    kinds = effects_table(MOLSGAMRegressor().fit(frame(hours), y))["kind"]
    assert not {"day_of_month", "day_of_year"} & set(kinds)


STEPS = np.arange(1200.0)
TRENDS = {
    "turned": np.minimum(STEPS, 1400 - STEPS) / 7,
    "levelled off": np.minimum(STEPS, 400) / 4,
    "took off": np.maximum(STEPS, 600) / 4,
    "straight": STEPS / 4,
}


@pytest.mark.parametrize("name", TRENDS)
def test_a_forecast_goes_on_at_the_last_slope(name):
    X, mean = frame(DAYS[:1200]), TRENDS[name]
    model = MOLSGAMRegressor().fit(X[:1000], noisy(mean[:1000], 3))
    assert abs(model.predict(X[1000:]) - mean[1000:]).max() < 4


def test_a_passing_swing_is_not_carried_on():
    swings = np.convolve(
        np.random.default_rng(1).normal(size=1030), np.hanning(20), "valid"
    )
    swings = swings[:1000] + 8 * np.exp((STEPS[:1000] - 999) / 8)
    model = MOLSGAMRegressor().fit(frame(DAYS[:1000]), noisy(swings))
    found = model.predict(frame(DAYS[999:1200]))
    assert abs(found[50:]).max() < abs(found[0]) / 2


@pytest.mark.parametrize("fault", ["year", "unfinished", "tenfold"])
@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("copies", [1, 3])
def test_one_bad_late_row_does_not_set_the_forecast(fault, family, copies):
    X = frame(pd.date_range("2010", periods=140, freq="MS"))
    mean = 100 + 2 * STEPS[:140]
    rows, y = X[:120].copy(), noisy(mean[:120], 3)
    if fault == "year":
        rows.loc[5, "t"] += pd.DateOffset(years=10)
    else:
        y[-1] *= 10 * (fault == "tenfold")
    places = np.arange(120).repeat(copies)
    model = MOLSGAMRegressor(family=family).fit(rows.iloc[places], y[places])
    assert_allclose(model.predict(X[120:]), mean[120:], rtol=0.08)
