"""The exported SQL gives what `predict` gives, in real databases."""

import re
import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from numpy.testing import assert_allclose
from shipping import (
    RAW,
    RECIPES,
    UNEXPORTED,
    X,
    X_new,
    awkward_table,
    fitted,
    messy_table,
    needed,
    predictions,
    stored_predictors,
    y,
)
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sklearn_mols as m
from sklearn_mols import export_sql

DURATIONS = "postgres", "duckdb"


def check(database, model, rows, given=None):
    """Both the query and the expression."""
    expected = predictions(model, rows if given is None else given)
    tolerance = 1e-5 if expected.dtype == np.float32 else 1e-9
    for table in "t", None:
        try:
            sql = export_sql(model, dialect=database.dialect, table=table)
        except ValueError as error:
            # These would spell out a date's parsing for each of its many uses.
            has_dates = any("date" in each for each in model._encoder.kinds.values())
            is_long = has_dates and database.dialect in ("mysql", "spark", "clickhouse")
            # Each class repeats the others' scores, and Spark takes least.
            is_long |= database.dialect == "spark" and expected.shape[1] > 2
            if table or not is_long or "Pass table=" not in str(error):
                raise
            continue
        found = database.select(sql, rows[needed(model)])
        assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


def test_the_models_have_every_kind_of_term():
    table = m.effects_table(fitted("curves"))
    kinds = {"slope", "knot", "level", "gap", "weekday", "time_of_day", "time_of_year"}
    assert kinds < set(table["kind"])
    assert {("knot", "level"), ("knot", "knot"), ("knot", "weekday")} <= set(
        table["axes"]
    )


@pytest.mark.parametrize("name", RECIPES)
def test_every_predictor(database, name):
    check(database, fitted(name), X_new)


@pytest.mark.slow
def test_every_stored_pickle(database):
    for model, frame, rows in stored_predictors():
        if database.dialect not in DURATIONS and "wait" in model.selected_features_:
            with pytest.raises(ValueError, match="cannot express the durations"):
                check(database, model, frame, rows)
        elif database.dialect not in DURATIONS:
            check(database, model, frame.drop(columns="wait", errors="ignore"), rows)
        else:
            check(database, model, frame, rows)


@pytest.mark.parametrize("model", [m.MOLSRegressor(13, **RAW), m.MOLSGAMRegressor()])
def test_a_user_s_text_stays_text(database, model):
    X, y = awkward_table()
    assert model.fit(X, y).support_.all()
    check(database, model, X)


def test_a_query_still_trims_cells_after_it_is_saved_as_text(database, tmp_path):
    towns = pd.DataFrame({"town": ["Oslo", "Bergen"] * 20})
    model = m.MOLSRegressor(1).fit(towns, [1.0, 3.0] * 20)
    path = tmp_path / "query.sql"
    path.write_text(export_sql(model, dialect=database.dialect, table="t"), "ascii")
    rows = pd.DataFrame({"town": ["Oslo\r", "\tBergen\r\n", "\xa0Oslo\xa0"]})
    assert_allclose(database.select(path.read_text(), rows)[:, 0], [1, 3, 1])


@pytest.mark.parametrize("words", [("no", "yes"), ("N", "Y"), ("FALSE", "TRUE")])
def test_yes_and_no_match_when_the_table_holds_booleans(database, words):
    model = m.MOLSRegressor(1).fit(pd.DataFrame({"x": [*words] * 20}), [1, 3] * 20)
    query = export_sql(model, dialect=database.dialect, table="t")
    for cells in [False, True], [0, 1]:
        assert_allclose(database.select(query, pd.DataFrame({"x": cells})), [[1], [3]])


@pytest.mark.parametrize(
    ("seen", "new"), [(None, "NA"), ("NA", None), ("N/A", "null"), ("NA", "")]
)
def test_a_gap_matches_the_text_that_another_reader_keeps(database, seen, new):
    rows = pd.DataFrame({"x": ["no", "yes", seen] * 20})
    model = m.MOLSRegressor(1).fit(rows, [1, 3, 9] * 20)
    rows = pd.DataFrame({"x": ["no", "true", new]})
    query = export_sql(model, dialect=database.dialect, table="t")
    assert_allclose(database.select(query, rows)[:, 0], [1, 3, 9])
    assert_allclose(model.predict(rows), [1, 3, 9])


def test_a_file_may_be_read_by_pandas_for_the_fit_and_by_duckdb_for_the_query(tmp_path):
    slots, plans = ["09:30", "14:00", "17:15"] * 20, ["yes", "no"] * 30
    pd.DataFrame({"slot": slots, "plan": plans}).to_csv(path := tmp_path / "t.csv")
    y = np.tile([1.0, 2, 5], 20) + np.tile([10, 0], 30)
    model = m.MOLSRegressor(2).fit(pd.read_csv(path)[["slot", "plan"]], y)
    with duckdb.connect() as connection:
        t = connection.read_csv(path).select("slot", "plan")
        assert t.types == ["TIME", "BOOLEAN"]
        scores = connection.sql(export_sql(model, dialect="duckdb", table="t"))
        assert_allclose(scores.df().prediction, y)
        assert_allclose(model.predict(t.df()), y)


# MySQL's zoned timestamps start in 1970.
LATER = pd.Timedelta(weeks=1000)
DATES = {
    "zoned": lambda t: t.dt.tz_localize("UTC").dt.tz_convert("America/Lima"),
    "days": lambda t: t.dt.date,
    "text": lambda t: t.dt.strftime("%Y-%m-%d %H:%M:%S"),
    "zoned text": lambda t: t.dt.strftime("%Y-%m-%dT%H:%M:%S+02:00"),
}


@pytest.mark.parametrize("kind", DATES)
def test_dates_do_not_depend_on_the_session_s_zone(database, kind):
    old, new = (DATES[kind](each.when + LATER).to_frame() for each in (X, X_new))
    new = new.where(X_new[["when"]].notna(), None) if kind == "days" else new
    check(database, m.MOLSGAMRegressor().fit(old, y), new)


@pytest.mark.parametrize("kind", ["text", "zoned text"])
def test_each_date_s_own_text_says_whether_it_has_a_zone(database, kind):
    model = m.MOLSGAMRegressor(monotonic_cst={"when": 1})
    model.fit(DATES[kind](X.when).to_frame(), y)
    endings = ["", " 10:00:00", "T10:00:00Z", "T10:00:00+02:00", "T10:00:00-05:30"]
    day = X.when.median().strftime("%Y-%m-%d")
    check(database, model, pd.DataFrame({"when": [day + each for each in endings]}))


@pytest.mark.parametrize("gaps", ["error", "indicate"])
def test_sqlite_does_not_take_stray_text_for_zero(gaps):
    numbers = pd.DataFrame({"size": np.arange(20.0)})
    model = m.MOLSRegressor(1, missing_values=gaps).fit(
        numbers, 1 + 2 * numbers["size"]
    )
    query = f"SELECT {export_sql(model, dialect='sqlite')} FROM (SELECT ? AS size)"
    with closing(sqlite3.connect(":memory:")) as connection:
        cells = "", "NA", "3 kg", "2.5", 0, 2**53 + 1
        found = [connection.execute(query, [cell]).fetchone()[0] for cell in cells]
    assert found[:3] == [None] * 3
    assert_allclose(found[3:], [6, 1, 2**54])


LEVELS = {
    "fractions": [0.1, 0.25, 1 / 3, np.nan],
    "float32": np.float32([0.1, 0.2, 0.7]),
    "long codes": [2**60, 2**60 + 1, 2**60 + 2],
    "flags with gaps": np.array([True, False, None]),
    "dates": pd.to_datetime(["2020-01-01", "2020-01-02", "1960-03-04", None]),
    "twins": ["a", "A", "AaBb", "aabb", "", "01", "1"],
    "thousands": [f"level {i}" for i in range(1200)],
}


@pytest.mark.filterwarnings("ignore::sklearn_mols.exceptions.MOLSWarning")
@pytest.mark.parametrize("kind", LEVELS)
def test_levels_of_any_type(database, kind):
    X = pd.DataFrame({"c": pd.Series(LEVELS[kind]).repeat(12).reset_index(drop=True)})
    y = np.arange(len(X)) // 12
    model = m.MOLSRegressor(1, categorical_features=["c"]).fit(X, y)
    assert_allclose(model.predict(X), y, atol=1e-6)
    check(database, model, X[::12])


@pytest.mark.parametrize(
    "name", ["MOLSRegressor", "MOLSClassifier", "MOLSGLMRegressor"]
)
def test_a_gap_that_predict_refuses_gives_null(database, name):
    columns = ["bend", "flag"]
    model = getattr(m, name)(2).fit(X[columns], (y > 6) * 1)
    rows = X_new[columns]
    found = database.select(export_sql(model, dialect=database.dialect), rows)
    assert np.array_equal(np.isnan(found[:, 0]), rows.bend.isna())
    check(database, model, rows.dropna())


@pytest.mark.parametrize(
    "name", ["poisson", "two classes", "three classes", "curves, gamma"]
)
def test_wild_values_neither_overflow_nor_underflow(database, name):
    check(database, fitted(name), X_new[:4].assign(income=[1e12, -1e12, 1e30, -1e30]))


def test_a_thousand_columns_and_none(database):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(1300, 1010))).add_prefix("c")
    # In double precision the row would not fit on one of PostgreSQL's pages.
    rows = (8 * X[:3]).round().astype(np.float32) / 8
    check(database, m.MOLSRegressor(1010).fit(X, X.sum(axis=1)), rows)
    check(database, m.MOLSGAMRegressor().fit(X[["c0"]], np.ones(1300)), X[["c0"]][:3])


def test_durations_are_days_or_are_refused(database):
    rows = (X.when - X.when.min()).to_frame("wait")
    model = m.MOLSRegressor(1).fit(rows, y)
    if database.dialect not in DURATIONS:
        with pytest.raises(ValueError, match=r"cannot .* durations .*wait"):
            export_sql(model, dialect=database.dialect)
    else:
        check(database, model, rows[:50])


def test_sqlite_does_not_take_an_absent_column_for_text():
    sql = export_sql(fitted("regressor"), dialect="sqlite")
    with pytest.raises(sqlite3.OperationalError, match="no such column"):
        sqlite3.connect(":memory:").execute(f"SELECT {sql}")


@pytest.mark.parametrize(
    "dialect", ["bigquery", "snowflake", "tsql", "oracle", "redshift", "trino"]
)
def test_other_dialects_parse_with_their_text_whole_and_refuse_dates(dialect):
    X, y = awkward_table()
    sql = export_sql(m.MOLSGAMRegressor().fit(X, y), dialect=dialect)
    # sqlglot does not know Oracle's suffix for a double.
    plain = re.sub(r"(?<=[0-9])d\b", "", sql)
    tree = sqlglot.parse_one(f"SELECT {plain}", dialect)
    names = {each.name for each in tree.find_all(sqlglot.exp.Column)}
    assert names - {
        "BINARY_DOUBLE_INFINITY",
        "Latin1_General_100_BIN2",
        "BINARY",
    } == set(X)
    texts = {
        each.this for each in tree.find_all(sqlglot.exp.Literal, sqlglot.exp.National)
    }
    if dialect == "oracle":
        escaped = re.findall(r"UNISTR\('(.*?)'", sql)
        texts |= {
            bytes.fromhex(e.replace("\\", "")).decode("utf-16-be") for e in escaped
        }
    assert {each.lower() for each in set(X)} <= {each.rstrip("|") for each in texts}
    with pytest.raises(ValueError, match=f"{dialect}.* dates .*when"):
        export_sql(fitted("curves"), dialect=dialect)


def test_what_cannot_be_expressed_is_refused_by_name():
    numbers = X[["bend", "noise"]]
    for model, dialect, cause in [
        (fitted("regressor"), "hive", "dialect must be one of"),
        (fitted("regressor"), "postgresql", "dialect must be one of .*postgres"),
        (
            m.MOLSRegressor(1).fit(numbers.set_axis(["a", "A"], axis=1), y),
            "duckdb",
            "'a' and 'A'",
        ),
        (
            m.MOLSRegressor(1).fit(numbers.set_axis(["a\0", "b"], axis=1), y),
            "postgres",
            "NUL",
        ),
        (
            make_pipeline(StandardScaler(), m.MOLSRegressor(1)).fit(numbers, y),
            "postgres",
            "StandardScaler",
        ),
        (
            GridSearchCV(m.MOLSRegressor(1), {}).fit(numbers, y),
            "postgres",
            "best_estimator_",
        ),
        (m.MOLSSelector(1).fit(numbers, y), "postgres", "MOLSSelector"),
        (m.MOLSRegressor(), "postgres", "not fitted"),
    ]:
        with pytest.raises(ValueError, match=cause):
            export_sql(model, dialect=dialect)


@pytest.mark.parametrize("model", [m.MOLSRegressor(3), m.MOLSGAMRegressor()], ids=str)
def test_text_is_converted_as_predict_converts_it(database, model):
    X, y, new = messy_table()
    check(database, model.fit(X, y), pd.concat([X[:40], new]))


@pytest.mark.parametrize("spell", UNEXPORTED.values(), ids=UNEXPORTED)
def test_a_format_that_sql_cannot_read_is_refused_by_name(spell):
    X = pd.DataFrame({"odd": spell(np.arange(100))})
    with pytest.raises(ValueError, match="SQL cannot convert column 'odd'"):
        export_sql(m.MOLSRegressor(1).fit(X, np.arange(100)))


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("regressor", y),
        ("curves, poisson", RECIPES["poisson"][1]),
        ("shares", RECIPES["shares"][1]),
        ("huber", abs(y - 3)),
        ("curves, exposure", RECIPES["curves, exposure"][1]),
    ],
    ids=["plain", "counts", "shares", "amounts", "exposure"],
)
def test_a_query_gives_the_prediction_and_both_ends(database, name, target):
    model = m.IntervalRegressor(RECIPES[name][0]).fit(X[:500], target[:500])
    query = export_sql(model, dialect=database.dialect, table="t", confidence_level=0.8)
    expected = np.c_[model.predict(X_new), model.predict_interval(X_new, 0.8)]
    assert_allclose(database.select(query, X_new), expected, 1e-8, 1e-8)
    assert list(database.read(query)) == ["prediction", "lower", "upper"]


def test_a_user_s_column_may_be_called_prediction(database):
    rows = X[["bend"]].set_axis(["Prediction"], axis=1).dropna()
    model = m.IntervalRegressor().fit(rows, y[rows.index])
    query = export_sql(model, dialect=database.dialect, table="t")
    assert_allclose(
        database.select(query, rows)[:, 1:], model.predict_interval(rows), 1e-8, 1e-8
    )


def test_an_exposure_that_predict_refuses_gives_null(database):
    query = export_sql(fitted("curves, exposure"), dialect=database.dialect, table="t")
    found = database.select(query, X[:4].assign(years=[1, 0, -1, np.nan]))
    assert np.isnan(found[:, 0]).tolist() == [False, True, True, True]


def test_a_query_widens_a_forecast_s_range(database):
    days = pd.DataFrame({"day": pd.date_range("2020", periods=400)})
    target = np.exp(np.random.default_rng(0).normal(0.01, 0.01, 300).cumsum())
    model = m.IntervalRegressor().fit(days[:300], target)
    assert model.scale_estimator_.support_.all()
    query = export_sql(model, dialect=database.dialect, table="t")
    found = database.select(query, days[290::5])
    assert_allclose(found[:, 1:], model.predict_interval(days[290::5]), 1e-8, 1e-8)
