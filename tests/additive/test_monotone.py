"""No row breaks a constraint, on any table. test_against_dense.py has the optimum."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from sklearn_mols import MOLSGAMClassifier, MOLSGAMRegressor, summarize

GRADES = ["none", "low", "unused", "mid", "high", "top"]
SWEEPS = {
    "a": np.r_[-1e9, np.linspace(-4, 4, 150), 1e9],
    "skewed": np.r_[-5, np.geomspace(1e-3, 1e6, 100)],
    "grade": pd.Categorical(GRADES, GRADES, ordered=True),
    "flag": [False, True],
    "day": pd.date_range("2019-01-01", "2025-01-01", freq="17D"),
}


def make_table(rng, m):
    """Every column bends both ways, and acts with the free one."""
    X = pd.DataFrame({"a": rng.normal(size=m), "free": rng.normal(size=m)})
    X["skewed"] = rng.lognormal(0, 2, m).round(1)
    codes = rng.choice([-1, 0, 1, 3, 4, 5], m, p=[0.1, 0.3, 0.3, 0.2, 0.09, 0.01])
    X["grade"] = pd.Categorical.from_codes(codes, GRADES, ordered=True)
    X["flag"], days = rng.random(m) < 0.3, rng.integers(1200, size=m)
    X["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    y = np.sin(rng.uniform(1, 3) * X.a) + X.a * X.free + np.cos(np.log1p(X.skewed))
    y += rng.normal(size=7)[codes] + X.flag * (X.free + rng.normal()) + (days % 7 == 0)
    y += np.sin(days / 200) + 0.3 * rng.normal(size=m)
    X.loc[rng.random(m) < 0.1, "a"] = np.nan
    return X, y


MODELS = [
    (MOLSGAMRegressor(), lambda y: y),
    (MOLSGAMRegressor(3, always_include=["grade"], min_frequency=50), lambda y: y),
    (MOLSGAMRegressor(family="huber", linear_features=["a"]), lambda y: y),
    (MOLSGAMRegressor(family="poisson"), lambda y: np.exp(y / 2).round()),
    (MOLSGAMClassifier(class_weight="balanced"), lambda y: y > y.median()),
]


@pytest.mark.filterwarnings("ignore::sklearn_mols.exceptions.MOLSWarning")
@pytest.mark.parametrize("seed", range(20))
def test_no_row_breaks_a_constraint(seed):
    rng, (model, target) = np.random.default_rng(seed), MODELS[seed % len(MODELS)]
    X, y = make_table(rng, rng.choice([80, 400, 1500]))
    signs = dict(zip(SWEEPS, rng.choice([-1, 1], len(SWEEPS)).tolist(), strict=True))
    model = (
        clone(model)
        .set_params(monotonic_cst=signs)
        .fit(X, target(y), rng.integers(3, size=len(y)))
    )
    for name, values in SWEEPS.items():
        rows = X[:20].loc[np.arange(20).repeat(len(values))].reset_index(drop=True)
        rows[name] = pd.concat([pd.Series(values)] * 20, ignore_index=True)
        scores = getattr(model, "decision_function", model.predict)(rows).reshape(
            20, -1
        )
        assert (signs[name] * np.diff(scores) >= 0).all(), name


def test_a_true_constraint_costs_nothing_and_a_wrong_one_drops_the_column():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(2000, 8))).add_prefix("c")
    X["grade"] = pd.Categorical.from_codes(
        rng.integers(6, size=2000), GRADES, ordered=True
    )
    truth = np.tanh(3 * X.c0) - X.c1.clip(0) + X.grade.cat.codes**0.5
    y = truth + rng.normal(size=2000)
    signs = {"c0": 1, "c1": -1, "grade": 1, **dict.fromkeys(X.columns[2:8], 1)}
    free, bound = (MOLSGAMRegressor(monotonic_cst=s).fit(X, y) for s in (None, signs))
    assert set(summarize(bound, X, y)["name"]) == {"c0", "c1", "grade"}
    assert np.std(bound.predict(X) - truth) < 1.1 * np.std(free.predict(X) - truth)
    assert (
        "c0"
        not in MOLSGAMRegressor(monotonic_cst={"c0": -1}).fit(X, y).selected_features_
    )

    as_list = [signs[name] for name in X]
    enum = pl.from_pandas(X).with_columns(
        pl.col("grade").cast(pl.String).cast(pl.Enum(GRADES))
    )
    for given, rows in (
        (as_list, X),
        (dict(enumerate(as_list)), X),
        (pd.Series(signs), enum),
    ):
        found = MOLSGAMRegressor(monotonic_cst=given).fit(rows, y).predict(rows)
        assert_allclose(found, bound.predict(X), atol=1e-6)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"b": 1}, "names 'b'"),
        ({"a": 2}, "-1, 0 or 1, but has 2 for 'a'"),
        ([1, 0], "each of the 6 columns"),
        ({"grade": 1}, "'grade', but that is a category with no order"),
    ],
)
def test_a_bad_constraint_names_its_cause(given, cause):
    X, y = make_table(np.random.default_rng(0), 100)
    with pytest.raises(ValueError, match=cause):
        MOLSGAMRegressor(monotonic_cst=given).fit(
            X.assign(grade=X.grade.cat.as_unordered()), y
        )


def test_over_two_classes_are_refused():
    X, y = make_table(np.random.default_rng(0), 100)
    with pytest.raises(ValueError, match="has 3 classes"):
        MOLSGAMClassifier(monotonic_cst={"a": 1}).fit(X, np.digitize(y, [0, 1]))
