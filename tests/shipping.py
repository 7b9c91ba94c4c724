"""One table with every kind of column, and every kind of predictor fitted to it."""

import pickle
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pickles.named_frames import frame_of

import sklearn_mols as m

RAW = {"categorical_features": "from_dtype", "missing_values": "indicate"}
TEXTS = ["it's", 'say "no"', "back\\slash\\", "a; DROP TABLE t; --", "$x$ $$", "select"]
TEXTS += ["東京", "Ωμέγα", "%s ?", "`tick`", "two\nlines", "_under", "intercept"]


def make_table(n_rows=1500, seed=0, is_new=False):
    """New rows go beyond the training range, and have unseen levels and gaps."""
    rng, wider = np.random.default_rng(seed), 1.5 if is_new else 1
    seconds = (rng.uniform(-1, 1, n_rows) * wider * 5e7).round(3)
    X = pd.DataFrame(
        {
            "bend": rng.uniform(-2, 2, n_rows) * wider,
            "income": 5e4 + 1e4 * rng.normal(size=n_rows),
            "count": rng.poisson(3, n_rows),
            "city": rng.choice(["Oslo", "Rome", "Lima", None], n_rows),
            "code": pd.Categorical(rng.choice([10, 20, 35], n_rows)),
            "flag": rng.random(n_rows) < 0.4,
            "when": pd.Timestamp("1970-06-01")
            + pd.to_timedelta(seconds, "s").round("ms"),
            "noise": rng.normal(size=n_rows),
        }
    )
    X["when"] = X.when.dt.as_unit("us")
    X.loc[rng.random(n_rows) < 0.1, "income"] = np.nan
    time, is_rome = X.when.dt, X.city == "Rome"
    y = 2 * abs(X.bend) + (X.income.fillna(8e4) - 5e4) / 1e4 + 0.3 * X["count"]
    y += is_rome * (1 + 2 * X.bend) + X.city.isna() + (X.code == 20) + X.flag
    y += (
        X.bend * X["count"] / 2
        + seconds / 4e7
        + 2 * (time.day_of_week == 5) * (1 + X.flag)
    )
    y += np.sin(time.day_of_year / 58) + np.cos(time.hour / 3.8)
    # It has effects only in `by_value`. New rows have new values too.
    cents = np.random.default_rng(seed).integers(int(70 * wider), size=n_rows)
    X["price"] = np.where(cents == 13, np.nan, cents / 100)
    # It is the exposure of one model, and nothing to the others.
    X["years"] = (1 + X.index % 2) * wider**20
    if is_new:
        X.loc[::9, "city"] = "Bern"
        X.loc[::11, "bend"] = np.nan
        X.loc[::13, "when"] = None
        X["code"] = pd.Categorical(np.where(X.index % 7, X.code.astype(int), 99))
    return X, y + 0.3 * rng.normal(size=n_rows)


X, y = make_table()
X_new = make_table(150, seed=1, is_new=True)[0]
amounts, two = np.exp(y / 4), np.where(y > 6, "yes", "no")
three, both = np.digitize(y, [4, 8]), np.c_[y, X.bend + X.flag]
shares = 1 / (1 + np.exp(2 - y / 3))
by_value = 5 * np.sin((100 * X.price.fillna(0)).round() ** 2)
time = X.when.dt
by_day = 6 * time.is_month_end + 8 * (time.day_of_week == 2) * (time.hour > 11)
RECIPES = {
    "regressor": (m.MOLSRegressor(7, **RAW), y),
    "OLS": (m.OLSRegressor(n_nonzero_coefs=7, fit_intercept=False, **RAW), y),
    "two targets": (m.MOLSRegressor(3, alpha=0.01, **RAW), both),
    "multi-task": (m.MultiTaskMOLSRegressor(7, **RAW), both),
    "CV": (m.MOLSRegressorCV(cv=3, **RAW), y),
    "multi-task CV": (m.MultiTaskMOLSRegressorCV(cv=3, **RAW), both),
    "IC": (m.MOLSRegressorIC(**RAW), y),
    "exact": (m.BestSubsetRegressor(6, **RAW), y),
    "two classes": (m.MOLSClassifier(7, **RAW), two),
    "three classes": (m.MOLSClassifier(7, **RAW), three),
    "classes CV": (m.MOLSClassifierCV(cv=3, **RAW), two),
    "poisson": (m.MOLSGLMRegressor(7, **RAW), amounts.round()),
    "gamma": (m.MOLSGLMRegressor(7, family="gamma", **RAW), amounts),
    "tweedie CV": (m.MOLSGLMRegressorCV(family="tweedie", cv=3, **RAW), amounts),
    "spread counts": (
        m.MOLSGLMRegressor(7, family="negative_binomial", **RAW),
        amounts.round(),
    ),
    "shares": (m.MOLSGLMRegressor(7, family="binomial", **RAW), shares),
    "huber": (m.MOLSGLMRegressor(7, family="huber", **RAW), y),
    "curves, spread counts": (
        m.MOLSGAMRegressor(family="negative_binomial"),
        amounts.round(),
    ),
    "curves, shares": (m.MOLSGAMRegressor(family="binomial"), shares),
    "curves, huber": (m.MOLSGAMRegressor(family="huber"), y),
    "monotone": (
        m.MOLSGAMRegressor(monotonic_cst={"count": 1, "flag": 1, "when": 1}),
        y,
    ),
    "curves": (m.MOLSGAMRegressor(), y),
    "curves, values": (m.MOLSGAMRegressor(), y + by_value),
    "curves, values, three classes": (
        m.MOLSGAMClassifier(max_interactions=0),
        np.digitize(y + by_value, [4, 8]),
    ),
    "curves, calendar": (m.MOLSGAMRegressor(), y + by_day + 9 * (X.bend > 0.3)),
    "offset": (m.MOLSClassifier(4, offset="noise"), two),
    "curves, exposure": (
        m.MOLSGAMRegressor(family="poisson", offset="noise", exposure="years"),
        (amounts * X.years).round(),
    ),
    "curves, no pairs": (m.MOLSGAMRegressor(max_interactions=0), y),
    "curves, poisson": (m.MOLSGAMRegressor(family="poisson"), amounts.round()),
    "curves, gamma": (m.MOLSGAMRegressor(family="gamma"), amounts),
    "curves, tweedie": (m.MOLSGAMRegressor(family="tweedie"), amounts),
    "curves, two classes": (m.MOLSGAMClassifier(), two),
    "curves, three classes": (m.MOLSGAMClassifier(max_interactions=2), three),
}


@cache
def fitted(name):
    model, target = RECIPES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(X, target)


def stored_records():
    for path in sorted((Path(__file__).parent / "pickles").glob("*.pickle")):
        for record in pickle.loads(path.read_bytes()):
            yield record if "X" in record else record | {"X": frame_of(record["cells"])}


def stored_predictors():
    """Each release's pickles, with rows for them as a frame and as they were."""
    for record in stored_records():
        model = pickle.loads(record["estimator"])
        if hasattr(model, "predict") and "ends" not in record:
            rows = record["X"]
            frame = rows if "cells" in record else pd.DataFrame(rows).add_prefix("x")
            yield model, frame, rows


def as_numbers(column):
    """With dates, also as text, and durations in days."""
    if column.dtype.kind not in "biufm":
        column = pd.to_datetime(column, utc=True) - pd.Timestamp("1970", tz="UTC")
    return column / pd.Timedelta(days=1) if column.dtype.kind == "m" else column


def days(numbers, spelling):
    return pd.to_datetime(18262 + numbers, unit="D").strftime(spelling)


UNEXPORTED = {
    "decimal commas": lambda n: [f"{each},5" for each in n],
    "money": lambda n: [f"${100 * each:,}" for each in n],
    "day first": lambda n: days(n, "%d/%m/%Y"),
    "integer dates": lambda n: days(n, "%Y%m%d").astype(int),
}


def messy_table():
    """Its rows, y, and new rows that spell the levels in yet other ways."""
    i = np.arange(600)
    towns = ["Évian", "ÉVIAN ", "Oslo", "\toslo  ", "Aa", "aa", "  ", None]
    X = pd.DataFrame(
        {
            "town": np.array(towns)[i % 8],
            "size": np.where(i % 7, (i % 59 / 4).astype(str), "?"),
            "day": np.where(i % 9, days(i % 101, "%Y-%m-%d"), "unknown"),
        }
    )
    y = np.array([0, 0, 3, 3, 5, 9, 2, 2])[i % 8] + np.where(i % 7, i % 59 / 9, 9)
    new = X[:5].assign(town=["évian", " OSLO", "E\u0301vian", "aa ", "AA"])
    return X, y + np.where(i % 9, i % 101 / 20, 0), new


def awkward_table():
    """Every name and every level is one that quoting could get wrong."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame({name: rng.normal(size=600) for name in TEXTS})
    X[TEXTS[0]] = rng.choice(TEXTS, 600)
    return X, X[TEXTS[1:]].sum(axis=1) + X[TEXTS[0]].map(TEXTS.index)


def needed(model):
    """The columns that an export reads, in X's order."""
    fixed = [getattr(model, kind, None) for kind in ("offset", "exposure")]
    fixed = [model.feature_names_in_[c] if isinstance(c, int) else c for c in fixed]
    chosen = model.selected_features_.tolist()
    if not any(fixed):
        return chosen
    return [c for c in model.feature_names_in_ if c in chosen + fixed]


def predictions(model, X):
    """With a column for each value that an export gives."""
    if not hasattr(model, "classes_"):
        return model.predict(X).reshape(len(X), -1)
    return model.predict_proba(X)[:, int(len(model.classes_) == 2) :]


def scores(model, X):
    if hasattr(model, "classes_"):
        return model.decision_function(X)
    family, means = getattr(model, "family", "gaussian"), model.predict(X)
    if family == "binomial":
        return np.log(means / (1 - means))
    return means if family in ("gaussian", "huber") else np.log(means)
