"""Levels and columns of new rows are matched to those of the fit, or reported."""

import datetime as dt
import io
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_equal

from sklearn_mols import MOLSRegressor, MOLSSelector, StabilitySelector, summarize
from sklearn_mols.exceptions import (
    AlignmentWarning,
    UnseenGapsWarning,
    UnseenLevelsWarning,
)

pytestmark = pytest.mark.filterwarnings("error::sklearn_mols.exceptions.MOLSWarning")
Y = [0, 10] * 20


def frame(*levels, dtype=None):
    return pd.DataFrame({"c": pd.Series(levels * (40 // len(levels)), dtype=dtype)})


def fitted(X):
    return MOLSRegressor(1, categorical_features=["c"]).fit(X, Y)


def through_csv(X):
    return pd.read_csv(io.StringIO(X.to_csv(index=False)))


DATES = dt.date(2020, 1, 1), dt.date(2020, 1, 2)
MOMENTS = pd.date_range("2020-01-01 09:30", periods=2, tz="Europe/Oslo")
CODES = 12345678901234567, 12345678901234568
BINS = pd.DataFrame({"c": pd.cut([1, 7] * 20, [0, 5, 10])})
RETYPED = {
    "dates and timestamps": (frame(*DATES), frame(*map(pd.Timestamp, DATES))),
    "dates and text": (frame(*DATES), through_csv(frame(*DATES))),
    "zoned times and text": (frame(*MOMENTS), through_csv(frame(*MOMENTS))),
    "long codes": (frame(*CODES), frame(*map(str, CODES))),
    "float32": (frame(0.1, 1 / 3), frame(0.1, 1 / 3, dtype="f4")),
    "float32 and text": (frame("0.1", "0.7"), frame(0.1, 0.7, dtype="f4")),
    "decimals": (frame(Decimal("0.10"), Decimal("0.7")), frame(0.1, 0.7)),
    "intervals": (BINS, through_csv(BINS)),
    "bytes": (frame(b"a", b"b"), frame("a", "b")),
}


@pytest.mark.parametrize("name", RETYPED)
def test_retyped_levels_match_in_both_directions(name):
    one, other = RETYPED[name]
    assert_allclose(fitted(one).predict(other), Y, atol=1e-9)
    assert_allclose(fitted(other).predict(one), Y, atol=1e-9)


@pytest.mark.parametrize(
    ("known", "new"),
    [
        (("1", "2"), "01"),
        (tuple(map(str, CODES)), float(CODES[1])),
        ((2.0**24, 5.0), 2.0**24 + 1),
        ((0.1, 0.2), 0.1 + 1e-10),
        (DATES, pd.Timestamp("2020-01-01 12:00")),
    ],
)
def test_values_that_only_look_alike_stay_unseen(known, new):
    assert_allclose(fitted(frame(*known)).predict(frame(new)[:1]), 5)


def test_a_batch_of_mostly_new_levels_is_reported_but_a_few_are_not():
    model = fitted(frame("a", "b"))
    with pytest.warns(UnseenLevelsWarning, match="'c', 75% of the rows"):
        assert_allclose(
            model.predict(frame("a", "x", "y", "z"))[:4], [0, 5, 5, 5], atol=1e-9
        )
    model.predict(frame("a", "b", "a", "x"))
    model.predict(frame("x")[:3])


@pytest.mark.parametrize(
    "new", ["SÃO PAULO", " São Paulo", unicodedata.normalize("NFD", "são Paulo\t")]
)
def test_another_spelling_of_a_known_level_is_that_level(new):
    assert_allclose(fitted(frame("Lima", "São Paulo")).predict(frame(new)), 10)


def test_a_null_in_an_arrow_dictionary_is_a_gap():
    def table(*levels):
        column = pa.array(levels).dictionary_encode()
        return pa.table({"c": column}).to_pandas(types_mapper=pd.ArrowDtype)

    model = fitted(table(*("a", "b") * 20))
    with pytest.warns(UnseenGapsWarning, match="'c'"):
        assert_allclose(model.predict(table("a", "b", None)), [0, 10, 5], atol=1e-9)
    model.fit(table(*("a", None, "b") * 10), [0, 3, 10] * 10)
    assert_allclose(model.predict(table("b", None)), [10, 3])


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow", "pandas on arrow"])
def test_an_ordered_category_keeps_its_order(library):
    grades, codes = ["low", "unused", "medium", "high"], [3, 0, -1, 2] * 10
    X = pd.DataFrame({"c": pd.Categorical.from_codes(codes, grades, ordered=True)})
    X = {
        "pandas": X,
        "polars": pl.from_pandas(X).cast(pl.String).cast(pl.Enum(grades)),
        "arrow": pa.table(X),
        "pandas on arrow": pa.table(X).to_pandas(types_mapper=pd.ArrowDtype),
    }[library]
    model = MOLSRegressor(1, categorical_features="from_dtype").fit(X, codes)
    assert_equal(model.levels_[0], ["low", "medium", "high", None])
    assert_allclose(model.effects_[0] + model.intercept_, [0, 2, 3, -1], atol=1e-9)


NUMBERS = np.random.default_rng(0).normal(size=(40, 3))
READERS = {
    "predict": MOLSRegressor(1),
    "raw predict": MOLSRegressor(1, missing_values="indicate"),
    "transform": MOLSSelector(1),
    "raw transform": MOLSSelector(1, missing_values="indicate"),
    "stability": StabilitySelector(n_resamples=2),
}


def reader(name, X):
    model = READERS[name].fit(X, NUMBERS[:, 0])
    return getattr(model, "predict", None) or model.transform


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize("library", [pl.DataFrame, pa.table, pa.record_batch])
def test_names_are_recorded_and_checked_in_every_library(name, library):
    columns = dict(zip("abc", NUMBERS.T, strict=True))
    read = reader(name, library(columns))
    assert_equal(read.__self__.feature_names_in_, ["a", "b", "c"])
    assert_allclose(np.ravel(read(library(columns))), NUMBERS[:, 0])
    with pytest.raises(ValueError, match="feature names should match"):
        read(library({key: columns[key] for key in "bac"}))


@pytest.mark.parametrize("name", READERS)
def test_integer_labels_are_checked_too(name):
    X = pd.DataFrame(NUMBERS, columns=[1, 2, 3])
    read = reader(name, X)
    with pytest.raises(ValueError, match="column 3 where fit had 1"):
        read(X[[3, 2, 1]])
    with pytest.warns(AlignmentWarning, match="column 7 where fit had 3"):
        read(X.set_axis([1, 2, 7], axis=1))
    for unlabelled in NUMBERS, pd.DataFrame(NUMBERS):
        assert_allclose(np.ravel(read(unlabelled)), NUMBERS[:, 0])


def test_a_summary_goes_by_integer_labels():
    X = pd.DataFrame(NUMBERS, columns=[1, 2, 3])
    assert_equal(summarize(MOLSRegressor(1).fit(X, X[3]), X, X[3])["name"], [3])


@pytest.mark.parametrize(
    ("levels", "cells", "expected"),
    [
        (["No", "Yes"], [False, True], [1, 3]),
        (["n", "y"], [0.0, 1.0], [1, 3]),
        (["f", "t"], ["No", "TRUE"], [1, 3]),
        # F is no boolean beside M, nor yes beside y. So these are new levels.
        (["F", "M"], [False, True], [2, 2]),
        (["y", "yes"], [False, True], [2, 2]),
    ],
)
def test_a_column_of_yes_and_no_takes_booleans(levels, cells, expected):
    model = MOLSRegressor(1).fit(pd.DataFrame({"x": levels * 20}), [1, 3] * 20)
    assert_allclose(model.predict(pd.DataFrame({"x": cells})), expected)


CLOCKS = [
    ["9:30", "12:00"],
    ["09:30:00", "12:00:00"],
    ["09:30:00.000", "12:00:00.000"],
    [dt.time(9, 30), dt.time(12)],
]


@pytest.mark.parametrize("seen", CLOCKS)
@pytest.mark.parametrize("new", CLOCKS)
def test_clock_times_match_in_any_form(seen, new):
    model = MOLSRegressor(1).fit(pd.DataFrame({"x": seen * 20}), [1, 3] * 20)
    assert_allclose(model.predict(pd.DataFrame({"x": new})), [1, 3])


def test_a_level_that_looks_like_a_gap_stays_apart_from_the_gaps():
    rows = pd.DataFrame({"country": ["NA", "ZA", None] * 20})
    model = MOLSRegressor(1).fit(rows, [1, 3, 9] * 20)
    assert_allclose(model.predict(rows[:3]), [1, 3, 9])
