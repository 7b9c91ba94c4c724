"""A model is fitted on what a driver reads from a table, and then scores that table."""

import sqlite3
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shipping import predictions

import sklearn_mols as m
from sklearn_mols import export_sql

pytestmark = pytest.mark.filterwarnings("ignore::sklearn_mols.exceptions.MOLSWarning")
WORDS = "'basic'", "'plus'", "'premium'"
# They differ only by an accent, or by the case of a code.
TWINS = "'Pena'", "'Peña'", "'aB'", "'Ab'"
FRACTIONS = "1000.1", "1000.2", "1000.7", "NULL"
FLAGS = ("true", "false", "NULL")
DAYS = ("'2020-01-31'", "'2021-02-01'", "'1969-12-30'", "NULL")
TIMES = (
    "'2020-01-31 23:30:00'",
    "'2020-07-01 01:15:00.25'",
    "'2021-02-01 10:00:00'",
    "NULL",
)
SHARED = {"decimal(9, 2)": FRACTIONS, "boolean": FLAGS, "date": DAYS, "char(8)": WORDS}
TYPES = {
    "sqlite": SHARED
    | {
        "text COLLATE NOCASE": TWINS,
        "real": FRACTIONS,
        "timestamp": TIMES,
        "timestamptz": (
            "'2020-01-31 23:30:00+00'",
            "'2020-07-01 01:15-0530'",
            "'2021-02-01T10:00Z'",
        ),
    },
    "duckdb": SHARED
    | {
        "text COLLATE NOCASE.NOACCENT": TWINS,
        "real": FRACTIONS,
        f"ENUM({', '.join(WORDS)})": WORDS,
        "timestamp": TIMES,
        "timestamptz": TIMES,
        "timestamp_s": (*DAYS, "'9999-12-31'"),
    },
    "postgres": SHARED
    | {
        "text COLLATE loose": TWINS,
        "real": FRACTIONS,
        "plan": WORDS,
        "timestamp": TIMES,
        "timestamptz": TIMES,
        "inet": ("'10.0.0.1'", "'10.0.0.2'", "'::1'"),
        "jsonb": ("""'"0a"'""", """'"1a"'""", "'null'"),
        "interval": ("'1 year'", "'2 years 3 mons'", "'5 days'"),
        "uuid": tuple(f"'{digit * 32}'" for digit in "1aF"),
    },
    "mysql": SHARED
    | {
        "text": TWINS,
        "text COLLATE utf8mb4_bin": TWINS,
        "text CHARACTER SET latin1": TWINS,
        "float": FRACTIONS,
        f"ENUM({', '.join(WORDS)})": WORDS,
        "ENUM('7', '30', '1')": ("'1'", "'7'", "'30'"),
        "datetime(6)": TIMES,
        "timestamp(6) NULL": TIMES,
    },
    "spark": SHARED
    | {
        "string COLLATE UNICODE_CI_AI": TWINS,
        "float": FRACTIONS,
        "timestamp": TIMES,
        "timestamp_ntz": TIMES,
    },
    "clickhouse": {
        "Nullable(Decimal(9, 2))": FRACTIONS,
        "Nullable(Bool)": FLAGS,
        "Nullable(Date32)": DAYS,
        "FixedString(8)": WORDS,
        "LowCardinality(String)": TWINS,
        "Nullable(Float32)": FRACTIONS,
        f"Enum({', '.join(WORDS)})": WORDS,
        "Nullable(DateTime64(3))": TIMES,
        "Nullable(DateTime64(3, 'Europe/Paris'))": TIMES,
    },
}
POSTGRES_TYPES = f"""
DROP TYPE IF EXISTS plan CASCADE; CREATE TYPE plan AS ENUM ({", ".join(WORDS)});
CREATE COLLATION IF NOT EXISTS loose
(provider = icu, locale = 'und-u-ks-level1', deterministic = false)
"""


def store(database, kind, cells, copies=1):
    database.create(f"i integer, x {kind}")
    if database.dialect == "spark":
        cells = [f"CAST({each} AS {kind.split(' COLLATE')[0]})" for each in cells]
    rows = (f"({i}, {cell})" for i, cell in enumerate(cells * copies))
    database.run(f"INSERT INTO t VALUES {', '.join(rows)}")


def both_forms(database, model):
    """Each one's results, in the order of the column i."""
    query = export_sql(model, dialect=database.dialect, table="t", keep="i")
    for sql in query, f"SELECT i, {export_sql(model, dialect=database.dialect)} FROM t":
        found = database.numbers(sql)
        yield found[found[:, 0].argsort(), 1:]


@pytest.mark.parametrize(
    "estimator", [m.MOLSGAMRegressor(), m.MOLSRegressor(1)], ids=str
)
def test_every_type_that_people_use(database, estimator):
    if database.dialect == "postgres":
        database.run(POSTGRES_TYPES)
    for kind, cells in TYPES[database.dialect].items():
        store(database, kind, cells, 20)
        X = database.read("SELECT x FROM t ORDER BY i")
        y = np.tile(10.0 * np.arange(len(cells)) ** 2, 20) + np.sin(np.arange(len(X)))
        expected = predictions(estimator.fit(X, y), X)
        assert np.ptp(expected) > 1, kind
        for found in both_forms(database, estimator):
            assert_allclose(found, expected, rtol=1e-7, atol=1e-7, err_msg=kind)


@pytest.mark.parametrize("form", ["named", "text", "one offset", "plain"])
def test_a_calendar_keeps_its_local_clock(database, form):
    times = pd.date_range("2021-01-01", "2023-06-01", freq="311min", tz="Europe/Paris")
    y = (
        9 * (times.day_of_week > 4) * (times.hour > 11)
        + 6 * times.is_month_end
        + times.hour / 4
    )
    y += 20 * (times.month == 3) * (times.day == 1) + np.sin(np.arange(len(times)) ** 2)
    forms = {
        "named": times,
        "text": times.astype(str),
        "plain": times.tz_localize(None),
    }
    forms["one offset"] = times.strftime("%Y-%m-%dT%H:%M+0530")
    X = pd.DataFrame({"x": forms[form]})
    model = m.MOLSGAMRegressor().fit(X, y)
    assert {"day_of_month", "day_of_year", "cell"} <= set(
        m.effects_table(model)["kind"]
    )
    query = export_sql(model, dialect=database.dialect, table="t")
    assert_allclose(
        database.select(query, X[::3]), predictions(model, X[::3]), atol=1e-6
    )


def null_or_error(database, model):
    query = export_sql(model, dialect=database.dialect, table="t")
    try:
        found = database.numbers(query)
    except Exception as error:
        causes = "invalid input", "conver", "cannot parse", "range", "cast_invalid"
        assert any(each in str(error).lower() for each in causes)
    else:
        assert np.isnan(found).all()


TEXT = {"spark": "string", "clickhouse": "String"}


@pytest.mark.parametrize("cell", ["NA", "", "3 kg", "1,5", "Infinity", "-inf"])
def test_a_cell_that_is_no_number_gives_none(database, cell):
    X = pd.DataFrame({"x": np.arange(99.0)})
    store(database, TEXT.get(database.dialect, "text"), (f"'{cell}'",))
    null_or_error(database, m.MOLSGAMClassifier().fit(X, X.x + X.x % 7 * 9 > 70))


@pytest.mark.parametrize(
    "cell", ["2021-02-30", "01/02/2021", "now", "2459000", "2021-01-04T10:00+02:00"]
)
def test_a_date_that_is_unclear_gives_no_number(database, cell):
    days = pd.date_range("2021-01-04", periods=200)
    X = pd.DataFrame({"x": days.strftime("%Y-%m-%d")})
    store(database, TEXT.get(database.dialect, "text"), (f"'{cell}'",))
    null_or_error(database, m.MOLSGAMRegressor().fit(X, days.day_of_week % 3))


@cache
def fifty_thousand_levels():
    names = np.array([f"shop {i}" for i in range(50_000)])
    X, y = pd.DataFrame({"x": names.repeat(2)}), np.sin(np.arange(50_000)).repeat(2)
    return m.MOLSGAMRegressor().fit(X, y + np.cos(np.arange(len(X))) / 99), X[::199]


@pytest.mark.slow
def test_fifty_thousand_levels(database):
    model, rows = fifty_thousand_levels()
    rows = pd.concat([rows, pd.DataFrame({"x": ["new", None, " SHOP 7"]})])
    query = export_sql(model, dialect=database.dialect, table="t")
    if database.dialect == "clickhouse":
        database.run("SET max_query_size = 100000000")
    try:
        assert_allclose(
            database.select(query, rows), predictions(model, rows), atol=1e-9
        )
    finally:
        if database.dialect == "clickhouse":
            database.run("SET max_query_size = DEFAULT")


@cache
def many_classes(count):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(15 * count, 4))).add_prefix("x")
    scores = 3 * X.to_numpy() @ rng.normal(size=(4, count))
    y = np.r_[:count, (scores + rng.gumbel(size=scores.shape)).argmax(1)[count:]]
    return m.MOLSClassifier(4).fit(X, y), X[:20]


def test_a_query_grows_in_proportion_to_the_classes(database):
    (few, _), (many, X) = many_classes(15), many_classes(150)
    short, long = (
        export_sql(e, dialect=database.dialect, table="t") for e in (few, many)
    )
    assert len(long) < 11 * len(short)
    assert_allclose(database.select(long, X), many.predict_proba(X), atol=1e-9)
    with pytest.raises(ValueError, match="Pass table="):
        export_sql(many, dialect=database.dialect)


@pytest.mark.parametrize("count", [499, 500, 501])
def test_a_long_list_is_searched_by_halves(database, count):
    codes = np.arange(count).repeat(12)
    X = pd.DataFrame({"x": pd.Categorical(codes), "é": [f"é{i}" for i in codes]})
    for name in X:
        model = m.MOLSRegressor(1).fit(X[[name]], np.sin(codes))
        query = export_sql(model, dialect=database.dialect, table="t")
        assert_allclose(
            database.select(query, X[::12])[:, 0], np.sin(codes[::12]), atol=1e-6
        )


def test_a_query_names_its_outputs_and_keeps_a_key(database):
    X = pd.DataFrame({"v1": np.arange(30.0), "v0_0": np.arange(30) % 3})
    database.load(X.assign(id=X.index))
    for y, names in [
        (X.v1 // 10, ["probability_0", "probability_1", "probability_2"]),
        (np.where(X.v1 > 9, "good", "bad"), ["probability_good"]),
        (np.where(X.v1 > 9, ">50K", "<=50K"), ["probability_1"]),
    ]:
        model = m.MOLSClassifier(2).fit(X, y)
        found = database.read(
            export_sql(model, dialect=database.dialect, table="t", keep="id")
        )
        assert list(found) == ["id", *names]
        assert_allclose(
            found.sort_values("id")[names], predictions(model, X), atol=1e-9
        )


def test_a_table_s_name_stays_text():
    X, name = pd.DataFrame({"x": [1.0, 2, 4]}), "t`; DROP TABLE u; --"
    model, connection = m.MOLSRegressor(1).fit(X, X.x), sqlite3.connect(":memory:")
    X.to_sql(name, connection)
    for table in name, ("main", name):
        query = export_sql(model, dialect="sqlite", table=table)
        assert_allclose(pd.read_sql(query, connection).prediction, X.x)
    for options in {"table": ""}, {"table": 3}, {"table": []}, {"keep": "x"}:
        with pytest.raises(ValueError, match="table"):
            export_sql(model, **options)
