"""The error does not jump at a constant that caps or switches something.

The noise has a variance of 1 in every table, so that is the error to come near.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_mols import MOLSGAMRegressor

pytestmark = pytest.mark.filterwarnings("ignore::sklearn_mols.exceptions.MOLSWarning")


def error(X, mean, n_train=None):
    """On the rows after the first half, or after the first `n_train`."""
    n, mean = n_train or len(X) // 2, np.asarray(mean)
    y = mean[:n] + np.random.default_rng(1).normal(size=n)
    return 1 + np.mean(
        (MOLSGAMRegressor().fit(X[:n], y).predict(X[n:]) - mean[n:]) ** 2
    )


def own_slopes(count, per_level):
    rng, codes = np.random.default_rng(0), np.tile(np.arange(count), 2 * per_level)
    X = pd.DataFrame({"g": pd.Categorical(codes), "x": rng.normal(size=len(codes))})
    return X, rng.normal(size=count)[codes] + rng.normal(2, 2, count)[codes] * X.x


@pytest.mark.parametrize("count", [18, 19, 20, 44, 45, 64, 65, 133, 134, 200, 201])
def test_a_balanced_category_joins_a_pair(count):
    assert error(*own_slopes(count, 60)) < 1.25


def test_tied_levels_beyond_the_axis_lose_only_their_own_part_in_any_order():
    X, mean = own_slopes(220, 40)
    assert error(X, mean) < 1.2 + 4 * 21 / 220 * 1.5
    rows, X = np.random.default_rng(0).permutation(len(X)), X.astype({"g": object})
    first, second = (
        MOLSGAMRegressor().fit(
            X.iloc[i].astype({"g": str}), mean.iloc[i] + X.x.iloc[i] ** 3
        )
        for i in (slice(None), rows)
    )
    assert_allclose(
        *(each.predict(X.astype({"g": str})) for each in (first, second)), 1e-4
    )


@pytest.mark.parametrize("count", [20, 21])
def test_two_categories_form_a_pair(count):
    rng = np.random.default_rng(0)
    a, b = rng.integers(count, size=(2, 24_000))
    X = pd.DataFrame({"a": a, "b": b}, dtype="category")
    assert error(X, a / 5 + b / 5 + rng.normal(size=(count, count))[a, b]) < 1.16


@pytest.mark.parametrize("n_columns", [12, 13, 30])
def test_the_weakest_columns_can_form_a_pair(n_columns):
    X = np.random.default_rng(0).uniform(-1, 1, (8000, n_columns))
    slopes = np.linspace(3, 1, n_columns)
    assert error(X, X @ slopes + 3 * X[:, -1] * X[:, -2]) < 1.05


@pytest.mark.parametrize("most", [(10, 1000), (2500, 10)])
def test_strong_terms_enter_however_many_coefficients_there_are(monkeypatch, most):
    monkeypatch.setattr("sklearn_mols._additive._prices.MANY_COEFFICIENTS", most)
    X = np.random.default_rng(0).uniform(-2, 2, (6000, 4))
    assert error(X, np.sin(2 * X).sum(axis=1) + X[:, 0] * X[:, 1]) < 1.06


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("_candidates.EXACT_WORK", (0, np.inf)),
        ("_candidates.EXACT_ROWS", (0, np.inf)),
        ("_candidates.BATCH", (1, 10**6)),
        ("_candidates.KEPT_BYTES", (0, np.inf)),
        ("_ridge.COSTLY_LEVELS", (0, np.inf)),
        ("_surfaces.LEAST_SIGNAL", (0, 0.03)),
        ("_equations.COSTLY_COLUMNS", (1, np.inf)),
        ("_ridge.COSTLY_COLUMNS", (1, np.inf)),
        ("_rounds.LARGE_FIT", (1, np.inf)),
        ("_leave_one_out.WORK", (0, np.inf)),
        ("_jumps.MOST_ROWS", (2999, 3000)),
        ("_screen.MOST_AXES", (4, 5)),
        ("_blocks.MOST_DENSE_LEVELS", (1, 10**6)),
    ],
)
def test_a_short_cut_costs_no_accuracy(monkeypatch, name, values):
    rng = np.random.default_rng(0)
    # Half of the new rows are of new levels, which `constant` alone can predict.
    codes = np.r_[rng.integers(400, size=3000), rng.integers(800, size=3000)]
    X = pd.DataFrame(rng.normal(size=(6000, 2)), columns=["x", "noise"])
    X["constant"] = rng.uniform(-2, 2, 800)[codes]
    X["code"] = rng.integers(80, size=6000)
    X["g"] = pd.Categorical(codes)
    mean = np.sin(2 * X.constant) + rng.normal(size=800)[codes] + X.x * (1 + X.constant)
    mean, errors = mean + rng.normal(size=80)[X.code], []
    for value in values:
        monkeypatch.setattr(f"sklearn_mols._additive.{name}", value)
        errors.append(error(X, mean))
    assert max(errors) < 1.03 * min(errors)


@pytest.mark.parametrize("share", [0.49, 0.51, 0.89, 0.91])
def test_levels_that_recur_keep_their_effects_among_many_seen_once(share):
    rng, n_single = np.random.default_rng(0), int(4000 * share)
    common = rng.integers(30, size=6000 - n_single)
    codes = np.r_[30 : 30 + n_single, common]
    X = pd.DataFrame({"g": pd.Categorical(codes)})
    assert error(X, 2 * rng.normal(size=4030)[codes], 4000) < 1.15


@pytest.mark.parametrize("n_rows", [30, 40, 80, 240])
def test_one_more_knot_changes_little(n_rows):
    X = np.random.default_rng(0).uniform(-2, 2, (1000, 1))
    fewer, more = (error(X, 2 * np.sin(1.5 * X[:, 0]), n) for n in (n_rows - 1, n_rows))
    assert fewer == pytest.approx(more, rel=0.1)


@pytest.mark.parametrize("count", [499, 500, 501])
def test_a_long_order_keeps_its_trend(count):
    codes = np.arange(3000) % count
    X = pd.DataFrame({"g": pd.Categorical(codes, ordered=True)})
    mean = np.sqrt(codes) / 4
    y = mean + np.random.default_rng(0).normal(size=3000)
    model = MOLSGAMRegressor(monotonic_cst={"g": 1}).fit(X, y)
    assert np.std(model.predict(X) - mean) < 0.12


@pytest.mark.parametrize(
    ("period", "span"),
    [(365.25, 1.26), (365.25, 1.49), (1, 1.26), (1, 1.99), (7, 1), (7, 1.99)],
)
def test_a_cycle_is_forecast_soon_after_it_has_come_round(period, span):
    days = np.r_[np.linspace(0, span, 1500), span + np.linspace(0, 1, 300)] * period
    X = pd.DataFrame({"t": pd.Timestamp("2020-01-06") + pd.to_timedelta(days, "D")})
    mean = 3 * (days % 7 >= 5) if period == 7 else 2 * np.sin(2 * np.pi * days / period)
    assert error(X, mean, 1500) < 1.15
