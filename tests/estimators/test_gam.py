"""The additive estimators, as their users meet them."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_iris, make_friedman1
from sklearn.feature_selection import SelectFromModel
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from sklearn_mols import (
    MOLSGAMClassifier,
    MOLSGAMRegressor,
    StabilitySelector,
    summarize,
)
from sklearn_mols.exceptions import MOLSWarning

pytestmark = pytest.mark.filterwarnings("error::sklearn_mols.exceptions.MOLSWarning")


def make_table(m=600, seed=0):
    """A bend, a slope with telling gaps, a category, a pair, and two of noise."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(-2, 2, (m, 4)), columns=["bend", "slope", "z", "w"])
    X["city"] = rng.choice(["Oslo", "Rome", "Lima"], m)
    is_gap = rng.random(m) < 0.1
    X.loc[is_gap, "slope"] = np.nan
    mean = 2 * abs(X.bend) + X.slope.fillna(3) + (X.city == "Rome") * (1 + X.bend)
    return X, mean + 0.3 * rng.normal(size=m), mean


X, y, _ = make_table()
X_new, _, truth = make_table(seed=1)
TASKS = {
    "gaussian": (MOLSGAMRegressor(), y),
    "poisson": (MOLSGAMRegressor(family="poisson"), np.exp(y / 3).round()),
    "gamma": (MOLSGAMRegressor(family="gamma"), np.exp(y / 3)),
    "two classes": (MOLSGAMClassifier(), np.where(y > 2, "yes", "no")),
    "three classes": (MOLSGAMClassifier(), np.digitize(y, [1, 3])),
}


def output(model, X):
    return getattr(model, "predict_proba", model.predict)(X)


def test_it_finds_the_columns_their_shapes_and_the_pair():
    model = MOLSGAMRegressor().fit(X, y)
    assert model.selected_features_.tolist() == ["bend", "slope", "city"]
    assert model.interactions_ == [("bend", "city")]
    assert np.std(model.predict(X_new) - truth) < 0.1
    assert_array_equal(model.feature_importances_ > 0, model.support_)
    assert not hasattr(model, "coef_")


def test_friedman_s_columns_and_pair_are_found_among_a_thousand():
    model = MOLSGAMRegressor().fit(*make_friedman1(500, 1000, noise=1, random_state=0))
    assert sorted(model.indices_) == [0, 1, 2, 3, 4]
    assert model.interactions_ == [("x0", "x1")]


@pytest.mark.parametrize("task", TASKS)
def test_units_orders_libraries_and_threads_change_nothing(task):
    model, target = TASKS[task]
    expected = output(model.fit(X, target), X_new)
    assert {"bend", "slope", "city"} <= set(model.selected_features_)

    def changed(frame):
        return frame.assign(bend=1e9 + 1e3 * frame.bend, slope=1e-7 * frame.slope).iloc[
            :, ::-1
        ]

    rows = np.random.default_rng(0).permutation(len(X))
    with threadpool_limits(1):
        model.fit(pl.from_pandas(changed(X).iloc[rows]), np.asarray(target)[rows])
    assert_allclose(output(model, changed(X_new)), expected, rtol=1e-5, atol=1e-6)
    stored = pickle.loads(pickle.dumps(model))
    assert_array_equal(output(stored, changed(X_new)), output(model, changed(X_new)))


@pytest.mark.parametrize("family", ["gaussian", "poisson", "gamma", "tweedie"])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_y_changes_nothing(family, unit):
    model, target = MOLSGAMRegressor(family=family), np.exp(y / 3)
    expected = model.fit(X, target).predict(X_new)
    assert_allclose(model.fit(X, unit * target).predict(X_new), unit * expected, 1e-6)


@pytest.mark.parametrize("task", ["gaussian", "two classes", "three classes"])
def test_a_weight_repeats_its_row(task):
    (model, target), weights = TASKS[task], np.arange(len(X)) % 3
    rows = np.arange(len(X)).repeat(weights)
    expected = output(model.fit(X.iloc[rows], np.asarray(target)[rows]), X_new)
    assert_allclose(output(model.fit(X, target, weights), X_new), expected, atol=1e-6)


@pytest.mark.parametrize("task", ["gaussian", "gamma"])
def test_copies_of_rows_and_the_unit_of_weights_add_no_evidence(task):
    model, target = TASKS[task]
    expected = model.fit(X, target).predict(X_new)
    for weight in 1e-4, 5000:
        assert_allclose(
            model.fit(X, target, np.full(600, weight)).predict(X_new), expected
        )
    model.fit(pd.concat([X] * 3), np.tile(target, 3))
    assert_allclose(model.predict(X_new), expected)


def test_rows_that_agree_by_chance_all_count():
    cells = pd.DataFrame({"g": [*"aabb"]})
    ratings, counts = np.array([1.0, 2, 1, 2]), np.array([600, 400, 400, 600])
    found = MOLSGAMRegressor().fit(cells, ratings, counts).predict(cells)
    assert_allclose(found, [1.4, 1.4, 1.6, 1.6], atol=0.01)
    prices = pd.DataFrame({"g": [*"abcdef"] * 50})
    assert (
        MOLSGAMRegressor().fit(prices, [*range(6)] * 50).score(prices[:6], range(6))
        > 0.999
    )
    found = MOLSGAMClassifier().fit(cells, ratings, counts + 0.5).predict_proba(cells)
    assert_allclose(found[:, 1], [0.4, 0.4, 0.6, 0.6], atol=0.01)


def test_exposures_give_rates():
    rng = np.random.default_rng(0)
    exposure, rate = rng.uniform(10, 300, len(X)), 0.1 * np.exp(-abs(X.bend))
    model = MOLSGAMRegressor(family="poisson")
    model.fit(X, rng.poisson(rate * exposure) / exposure, exposure)
    assert abs(np.log(model.predict(X) / rate)).mean() < 0.1


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("copies", [1, 2])
def test_ids_and_random_codes_are_not_chosen(task, copies):
    (model, target), rng = TASKS[task], np.random.default_rng(0)
    wide = X.assign(
        id=[f"r{i}" for i in X.index],
        code=[f"k{i}" for i in rng.integers(200, size=600)],
    )
    # Some rows were entered twice.
    rows = np.r_[:600, : 60 * (copies - 1)]
    model.fit(wide.iloc[rows], np.asarray(target)[rows])
    assert not {"id", "code"} & set(model.selected_features_)


@pytest.mark.parametrize("task", TASKS)
def test_a_wild_value_gives_a_sane_prediction(task):
    model, target = TASKS[task]
    wild = X_new[:4].assign(bend=[1e308, -1e308] * 2, slope=[1e308, 1e308, -1e308, 1e9])
    found = output(model.fit(X, target), wild)
    assert np.isfinite(found).all()
    if task != "gaussian":
        assert 0 <= found.min() <= found.max() <= 10.001 * output(model, X).max()


def test_an_exactly_linear_y_is_fitted_exactly_and_its_trend_goes_on():
    values = np.random.default_rng(0).normal(size=(80, 30))
    model = MOLSGAMRegressor().fit(values, values[:, :25].sum(axis=1) + 1e6)
    assert_allclose(
        model.predict(50 * values), 50 * values[:, :25].sum(axis=1) + 1e6, atol=1e-3
    )


def test_a_column_that_separates_the_classes_is_kept():
    for frame in X, X.assign(bend=X.bend > 0):
        model = MOLSGAMClassifier().fit(frame, X.bend > 0)
        assert model.selected_features_.tolist() == ["bend"]
        assert model.score(frame, X.bend > 0) > 0.99
    assert (
        MOLSGAMClassifier().fit(*(iris := load_iris(return_X_y=True))).score(*iris)
        > 0.95
    )


def test_several_classes_keep_their_digits():
    # Adding one number to all the intercepts changes no probability. If rounding let
    # them drift that way, they would lose their digits.
    for rng in map(np.random.default_rng, range(20)):
        X, y = rng.random((15, 30)), rng.permutation(15) % 3
        counts = rng.integers(1, 5, 15)
        weighted = MOLSGAMClassifier().fit(X, y, counts)
        repeated = MOLSGAMClassifier().fit(X.repeat(counts, axis=0), y.repeat(counts))
        assert_allclose(weighted.predict_proba(X), repeated.predict_proba(X), rtol=1e-9)


def test_class_weights_and_classes_without_weight():
    target = np.digitize(y, [0, 3])
    model = MOLSGAMClassifier(class_weight="balanced").fit(X, target)
    # By Bayes' rule, for classes that are equally common.
    odds = MOLSGAMClassifier().fit(X, target).predict_proba(X) / np.bincount(target)
    assert_allclose(model.predict_proba(X), odds / odds.sum(axis=1, keepdims=True))
    model = MOLSGAMClassifier().fit(X, target, target != 1)
    assert not model.predict_proba(X)[:, 1].any()
    assert model.score(X, target, target != 1) > 0.95


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("K", [1, 2])
def test_k_is_a_ceiling_on_the_user_s_columns(task, K):
    model, target = TASKS[task]
    limited = type(model)(**model.get_params() | {"n_nonzero_coefs": K}).fit(X, target)
    assert limited.n_nonzero_coefs_ == K
    assert set(limited.selected_features_) <= {"bend", "slope"}
    others = X_new.assign(city="Oslo", z=0.0, w=0.0)
    assert_array_equal(output(limited, others), output(limited, X_new))


def test_forced_columns_count_towards_k():
    model = MOLSGAMRegressor(2, always_include=["z"]).fit(X, y)
    assert model.n_nonzero_coefs_ == 2 and model.support_[2]
    with pytest.warns(MOLSWarning, match="always_include names 'z'"):
        model.fit(X.assign(z=1.0), y)
    with pytest.raises(ValueError, match="always_include names 2"):
        MOLSGAMRegressor(1, always_include=["z", "city"]).fit(X, y)


def test_pairs_and_bends_can_be_ruled_out():
    assert not MOLSGAMRegressor(max_interactions=0).fit(X, y).interactions_
    many = X.bend * X.z + X.z * X.w + X.bend + X.z + X.w
    assert len(MOLSGAMRegressor(max_interactions=1).fit(X, many).interactions_) == 1
    line = pd.concat([X_new[:1]] * 9).assign(bend=np.linspace(-2, 2, 9))
    for named in "all", ["bend"]:
        model = MOLSGAMRegressor(linear_features=named).fit(X, y)
        assert model.support_[0]
        assert_allclose(np.diff(model.predict(line), 2), 0, atol=1e-12)


@pytest.mark.parametrize("least", [10, 0.05])
def test_rare_levels_share_an_effect_and_new_ones_are_average(least):
    frame = pd.DataFrame({"g": ["a"] * 90 + ["b"] * 90 + ["c"] * 8 + ["d"] * 8})
    target = frame.g.map({"a": 0, "b": 1, "c": 5, "d": 9}) + np.sin(frame.index) / 10
    new = pd.DataFrame({"g": [*"cde"]})
    assert_allclose(
        MOLSGAMRegressor().fit(frame, target).predict(new),
        [5, 9, target.mean()],
        atol=0.05,
    )
    pooled = MOLSGAMRegressor(min_frequency=least).fit(frame, target).predict(new)
    assert pooled[0] == pooled[1] == pytest.approx(7, abs=0.2)


TIMES = pd.Series(pd.date_range("2019-01-01", "2023-01-01", freq="7h"))
SPELLINGS = {
    "typed": lambda times: pd.DataFrame({"t": times}),
    "text": lambda times: pd.DataFrame({"t": times.dt.strftime("%Y-%m-%dT%H:%M:%SZ")}),
    "polars text": lambda times: pl.DataFrame({"t": times.astype(str).tolist()}),
    "objects": lambda times: pd.DataFrame({"t": times.astype(object)}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_date_has_a_trend_a_season_a_weekday_and_an_hour(spelling):
    t = TIMES.dt
    mean = (
        TIMES.index / 1000
        + np.cos(2 * np.pi * t.day_of_year / 365)
        + (t.day_of_week == 5)
        + np.sin(2 * np.pi * t.hour / 24)
    )
    target, n = mean + np.random.default_rng(0).normal(0, 0.3, len(TIMES)), 3800
    model = MOLSGAMRegressor().fit(SPELLINGS[spelling](TIMES[:n]), target[:n])
    for name, later in SPELLINGS.items():
        if name == "text" != spelling:
            with pytest.raises(ValueError, match="has a time zone, which it lacked"):
                model.predict(later(TIMES[n:]))
            continue
        assert abs(model.predict(later(TIMES[n:])) - mean[n:]).mean() < 0.1
    with pytest.raises(ValueError, match=r"column 't', row 1 has 'soon'"):
        model.predict(pd.DataFrame({"t": ["2024-01-01", "soon"]}))


@pytest.mark.parametrize(
    ("frame", "target"),
    [
        (X, np.full(len(X), 3.0)),
        (X[:1], [3.0]),
        (X[["city"]].assign(city="a", empty=np.nan, flat=2.0), y - y.mean() + 3),
    ],
)
def test_with_nothing_to_learn_it_predicts_the_mean(frame, target):
    model = MOLSGAMRegressor().fit(frame, target)
    assert model.n_nonzero_coefs_ == 0
    assert_allclose(model.predict(frame), 3)


@pytest.mark.parametrize(
    ("options", "table", "message"),
    [
        ({}, X.assign(z=np.where(X.index == 7, np.inf, 1)), "infinity.*'z', row 7"),
        ({"missing_values": "error"}, X, "NaN, first in column 'slope'"),
        ({}, sparse.csr_array(np.ones((600, 2))), "sparse"),
        ({}, da.ones((600, 2)), "Dask"),
        ({"family": "normal"}, X, "family must be one of 'gaussian'"),
        ({"family": "gamma"}, X, "above 0, but row"),
        ({"max_interactions": -1}, X, "max_interactions must"),
        ({"min_frequency": 1.5}, X, "min_frequency must"),
        ({"linear_features": ["nope"]}, X, "linear_features names 'nope'"),
    ],
)
def test_bad_input_is_named(options, table, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MOLSGAMRegressor(**options).fit(table, y)


def test_it_works_inside_other_estimators():
    search = GridSearchCV(MOLSGAMRegressor(), {"n_nonzero_coefs": [1, 3]}, cv=3).fit(
        X, y
    )
    assert search.best_params_ == {"n_nonzero_coefs": 3}
    stable = StabilitySelector(MOLSGAMRegressor(), n_resamples=6, random_state=0).fit(
        X, y
    )
    assert list(stable.transform(X)) == ["bend", "slope", "city"]
    numbers = X[["bend", "z", "w"]]
    pipeline = make_pipeline(SelectFromModel(MOLSGAMRegressor()), LinearRegression())
    assert pipeline.fit(numbers, y)[0].get_feature_names_out().tolist() == ["bend"]


@pytest.mark.parametrize("task", TASKS)
def test_a_summary_finds_a_column_s_near_copy(task):
    model, target = TASKS[task]
    noise = np.random.default_rng(2).normal(0, 0.3, len(X))
    frame = X.assign(w=X.bend + noise)
    model = type(model)(**model.get_params() | {"n_nonzero_coefs": 3}).fit(
        frame, target
    )
    rows = pd.DataFrame(summarize(model, frame, target)).set_index("name")
    assert rows.n_levels.to_dict() == {"bend": 0, "slope": 0, "city": 3}
    assert rows.stand_in["bend"] == "w"
    assert 0 < rows.loss_if_swapped["bend"] < rows.loss_if_dropped["bend"]
    if task == "gaussian":
        rest = frame[["slope", "city"]]
        fall = model.score(frame, y) - MOLSGAMRegressor().fit(rest, y).score(rest, y)
        assert rows.loss_if_dropped["bend"] == pytest.approx(fall, abs=0.01)


def test_progress_is_printed_and_ctrl_c_is_heard(capsys, ctrl_c):
    model = MOLSGAMRegressor(verbose=1).fit(X, y)
    assert "round 1" in capsys.readouterr().out
    values = np.random.default_rng(0).normal(size=(60_000, 60))
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        model.fit(values, np.sin(values).sum(axis=1))
    assert model.n_features_in_ == 5
