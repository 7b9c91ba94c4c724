"""The table, the text and the contributions each give the model back."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from shipping import (
    RAW,
    RECIPES,
    TEXTS,
    X,
    X_new,
    as_numbers,
    awkward_table,
    fitted,
    needed,
    scores,
    stored_predictors,
    y,
)
from sklearn import config_context
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sklearn_mols as m
from sklearn_mols import contributions, effects_table, export_text

PERIODS = {"time_of_year": 365.2425, "time_of_day": 24}


def as_number(value):
    if isinstance(value, np.datetime64):
        return (value - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return value


def shares(kind, points, column, fill, is_local):
    """Each row's share of each point, as the docstring of effects_table has it."""
    if kind == "level":
        return np.transpose(
            [column.isna() if p is None else column == p for p in points]
        )
    is_calendar = kind.startswith(("time_of", "day_of", "weekday"))
    if is_local and is_calendar and isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_localize(None)
    x = as_numbers(column).astype(float).fillna(fill).to_numpy()
    if kind == "slope":
        return x.clip(*map(as_number, points[0] or (-np.inf, np.inf)))[:, None]
    if kind in ("offset", "exposure"):
        return np.log(x[:, None]) if kind == "exposure" else x[:, None]
    if kind == "value":
        return x[:, None] == np.array(points)
    if kind == "weekday":
        return np.array(pd.to_datetime(x, unit="D").day_name())[:, None] == np.array(
            points
        )
    if kind in ("day_of_month", "day_of_year"):
        days = pd.to_datetime(x, unit="D")
        names = [f"{each.day} {each:%b}" for each in days]
        if kind == "day_of_month":
            names = ["last" if each.is_month_end else each.day for each in days]
        return np.array(names, object)[:, None] == np.array(points, object)
    x = 24 * x if kind == "time_of_day" else x
    knots = [as_number(p) for p in points]
    hats = np.eye(len(knots))
    return np.transpose(
        [np.interp(x, knots, h, period=PERIODS.get(kind)) for h in hats]
    )


def rebuilt(table, rows, is_local=True):
    """The scores, from the table alone."""
    groups, fills, limits = {}, {}, {}
    for name, kind, value, effect, axes in zip(
        *(table[key] for key in ("name", "kind", "value", "effect")),
        table.get("axes", table["kind"]),
        strict=True,
    ):
        if kind == "fill":
            fills[name] = as_number(value)
        elif kind in ("lowest", "highest"):
            limits[kind] = value
        else:
            key = name, axes if kind == "cell" else kind
            groups.setdefault(key, {})[value] = np.atleast_1d(effect)
    total = offsets = np.zeros((len(rows), 1))
    for (name, kind), effects in groups.items():
        values = np.array(list(effects.values()))
        if kind == "intercept":
            basis = np.ones((len(rows), 1))
        elif kind == "gap":
            basis = rows[[name]].isna().to_numpy()
        elif isinstance(kind, tuple):
            first, second = (
                shares(k, list(dict.fromkeys(p)), rows[n], fills.get(n, 0), is_local)
                for k, p, n in zip(kind, zip(*effects, strict=True), name, strict=True)
            )
            basis = (first[:, :, None] * second[:, None]).reshape(len(rows), -1)
        else:
            basis = shares(
                kind, list(effects), rows[name], fills.get(name, 0), is_local
            )
        if kind in ("offset", "exposure"):
            offsets = offsets + basis @ values
        else:
            total = total + basis @ values
    ends = limits.get("lowest", -np.inf), limits.get("highest", np.inf)
    return total.clip(*ends) + offsets


@pytest.mark.parametrize("name", RECIPES)
def test_the_table_holds_all_that_predict_needs(name):
    model = fitted(name)
    expected = scores(model, X_new).reshape(len(X_new), -1)
    assert_allclose(rebuilt(effects_table(model), X_new), expected, atol=1e-9)
    assert len(pd.DataFrame(effects_table(model, X))) > 3


@pytest.mark.parametrize("name", RECIPES)
@pytest.mark.parametrize("background", [None, X], ids=["plain", "centred"])
def test_the_contributions_add_up_to_the_score(name, background):
    model = fitted(name)
    parts = contributions(model, X_new, background=background)
    assert_allclose(sum(parts.values()), scores(model, X_new), atol=1e-9)
    pairs = getattr(model, "interactions_", [])
    assert set(parts) == {"intercept", *needed(model), *pairs}


@pytest.mark.slow
def test_every_stored_pickle_is_read():
    for model, frame, rows in stored_predictors():
        expected = scores(model, rows)
        atol = 1e-5 if expected.dtype == np.float32 else 1e-9
        assert_allclose(sum(contributions(model, rows).values()), expected, atol=atol)
        # Those from before 0.5.0 tell spellings apart, and go by UTC.
        if model._encoder.spellings is not None and "city" in frame:
            known = map(str, effects_table(model)["value"])
            oslo = next((each for each in known if each.lower() == "oslo"), "Oslo")
            frame = frame.assign(city=frame.city.replace(["Oslo", "OSLO"], oslo))
        found = rebuilt(effects_table(model, rows), frame, bool(model._encoder.zones))
        assert_allclose(found, expected.reshape(len(rows), -1), atol=atol)
        assert set(model.selected_features_) < set(export_text(model).splitlines())
        assert len(m.EffectsDisplay.from_estimator(model, rows).axes_)
        plt.close()


@pytest.mark.parametrize(
    "model",
    [
        m.MOLSGAMRegressor(max_interactions=0, categorical_features=[2]),
        m.MOLSClassifier(3, categorical_features=[2], missing_values="indicate"),
    ],
)
def test_with_a_background_they_are_shap_s_exact_values(model):
    shap = pytest.importorskip("shap")
    rows = X[["bend", "income", "code", "noise"]].to_numpy(float)
    model.fit(rows, (y > 6) * 1)
    explained = shap.ExactExplainer(lambda Z: scores(model, Z), rows[:60])(rows[60:70])
    parts = contributions(model, rows[60:70], background=rows[:60])
    found = np.transpose([parts.get(f"x{j}", np.zeros(10)) for j in range(4)])
    assert_allclose(found, explained.values, atol=1e-9)
    assert_allclose(parts["intercept"], explained.base_values)


def test_rows_are_counted_by_level_gap_and_nearest_knot():
    table = pd.DataFrame(effects_table(fitted("curves"), pl.from_pandas(X)))
    city = table[table.name == "city"]
    assert city.n_rows.tolist() == [
        *X.city.value_counts().sort_index(),
        X.city.isna().sum(),
    ]
    assert city.kind.tolist() == ["level"] * 3 + ["gap"]
    bend = table[(table.name == "bend") & (table.kind == "knot")]
    nearest = abs(X[["bend"]].to_numpy() - bend.value.to_numpy(float)).argmin(axis=1)
    assert bend.n_rows.tolist() == np.bincount(nearest, minlength=len(bend)).tolist()
    days = table[table.kind == "weekday"].set_index("value").n_rows
    assert days.to_dict() == X.when.dt.day_name().value_counts().to_dict()


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_a_strong_slope_s_standard_error_is_the_classical_one(family):
    import statsmodels.api as sm

    rng = np.random.default_rng(0)
    X = rng.normal(5, [1, 10], (3000, 2))
    y = rng.poisson(np.exp(X @ [0.4, 0.02]))
    model = m.MOLSGAMRegressor(family=family, linear_features="all").fit(X, y)
    peer = sm.GLM(y, sm.add_constant(X), getattr(sm.families, family.title())())
    table = pd.DataFrame(effects_table(model)).query("kind in ('intercept', 'slope')")
    assert_allclose(table.std_error, peer.fit(scale="X2").bse, rtol=0.01)


def test_sparse_rows_and_pipelines_are_explained():
    numbers = X[["bend", "count", "noise"]]
    model = m.MOLSRegressor(2).fit(numbers.to_numpy(), y)
    parts = contributions(model, sparse.coo_array(numbers.to_numpy()))
    assert_allclose(parts["x1"], model.coef_[1] * numbers["count"])
    pipeline = make_pipeline(StandardScaler(), m.MOLSRegressor(3)).fit(numbers, y)
    parts = contributions(pipeline, numbers)
    assert set(parts) == {"intercept", *numbers}
    assert_allclose(sum(parts.values()), pipeline.predict(numbers))


def test_the_text_of_a_known_model():
    rows = pd.DataFrame({"small": [0, 1, 2, 3] * 9, "large": np.arange(36) * 1e5})
    rows["kind"] = [*"abc"] * 12
    target = (
        5
        + 2 * rows.small
        + 1.5e-5 * rows.large
        + rows.kind.map({"a": -9, "b": 1, "c": 8})
    )
    model = m.MOLSRegressor(3, categorical_features="from_dtype").fit(rows, target)
    assert export_text(model, decimals=2, max_levels=2).splitlines() == [
        "The prediction is the sum of:",
        "intercept          +5.00",
        "large",
        "  per unit      +1.5e-05",
        "kind",
        "  a                -9.00",
        "  c                +8.00",
        "  1 more level     +1.00",
        "small",
        "  per unit         +2.00",
    ]


def test_the_text_gives_the_range_of_the_levels_that_it_leaves_out():
    means = {"a": -9.0, "b": -2.0, "c": 0.0, "d": 1.0, "e": 10.0}
    frame = pd.DataFrame({"kind": list(means) * 10})
    model = m.MOLSRegressor(1, categorical_features=["kind"])
    text = export_text(
        model.fit(frame, frame.kind.map(means)), decimals=1, max_levels=2
    )
    assert [" ".join(line.split()) for line in text.splitlines()[-2:]] == [
        "lowest of 3 more levels -2.0",
        "highest of 3 more levels +1.0",
    ]


def test_the_text_of_a_curve_adds_up_to_the_prediction():
    rows = pd.DataFrame({"x": np.arange(1000.0) % 20}).mask(lambda f: f.x == 7)
    model = m.MOLSGAMRegressor().fit(rows, rows.x.fillna(50) + np.sin(rows.x.fillna(0)))
    lines = [line.split() for line in export_text(model, decimals=9).splitlines()]
    intercept = float(lines[1][-1])
    points = [(words[1], words[-1]) for words in lines if words[0] in ("at", "if")]
    x, effects = np.char.replace(points, "missing", "nan").astype(float).T
    assert len(x) == 11
    assert_allclose(
        intercept + effects, model.predict(pd.DataFrame({"x": x})), atol=1e-7
    )


@pytest.mark.parametrize("name", RECIPES)
def test_the_text_names_every_column(name):
    assert set(fitted(name).selected_features_) < set(
        export_text(fitted(name)).split("\n")
    )


def test_a_user_s_text_stays_text():
    X, y = awkward_table()
    model = m.MOLSRegressor(13, **RAW).fit(X, y)
    parts = contributions(model, X)
    assert set(parts) == {"(intercept)", *TEXTS}
    assert_allclose(parts["intercept"], model.coef_[-1] * X["intercept"])
    assert_allclose(rebuilt(effects_table(model), X)[:, 0], model.predict(X))
    lines = export_text(model).splitlines()
    assert all(name in lines or repr(name) in lines for name in TEXTS)


def test_a_notebook_shows_the_chosen_columns():
    rows = X[["bend", "count", "noise"]].set_axis(["a", "<b>", "c"], axis=1)
    model = m.MOLSRegressor(1)
    assert "chosen:" not in model._repr_html_()
    shown = "1 of 3 columns chosen: <code>&lt;b&gt;</code>"
    assert shown in model.fit(rows, rows["<b>"])._repr_html_()
    assert shown in model._repr_mimebundle_()["text/html"]
    with config_context(display="text"):
        assert not hasattr(model, "_repr_html_")
        assert "text/html" not in model._repr_mimebundle_()
