"""The additive models beside two kinds of boosting, and our linear search.

    python benchmarks/additive.py [--save] [part ...]

The parts are numbers, explainable, classes, amounts, later, timestamps, shapes, raw,
made_up, large and levels. Every model has one thread, but in the last two. A task's
figures are geometric means over three splits.
"""

import sys
import warnings
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from additive_tasks import AMOUNTS, CLASSES, LATER, NUMBERS, by_hand, timestamp_tables
from catboost import CatBoostClassifier, CatBoostRegressor
from common import Table, peak_memory, race, start, timed, verdict
from lightgbm import LGBMClassifier, LGBMRegressor
from raw import public_tables
from sklearn.base import is_classifier
from sklearn.datasets import make_friedman1
from sklearn.ensemble import (
    HistGradientBoostingClassifier,
    HistGradientBoostingRegressor,
)
from sklearn.metrics import log_loss, mean_tweedie_deviance
from sklearn.model_selection import train_test_split
from threadpoolctl import threadpool_limits

from sklearn_mols import (
    MOLSGAMClassifier,
    MOLSGAMRegressor,
    MOLSGLMRegressorCV,
    MOLSRegressorCV,
    contributions,
)

CAT = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
LIGHT = {"verbose": -1, "n_jobs": 1}
POWERS = {"gaussian": 0, "poisson": 1, "gamma": 2}
linear_search = partial(
    MOLSRegressorCV, alpha="auto", L=1, search="fast", missing_values="indicate"
)


def geometric(values):
    return np.exp(np.log(values).mean(axis=0))


def with_categories(X, X_new):
    """Boosting takes no text, and no category of over 255 levels."""
    both = pd.concat([X, X_new])
    for name in both.select_dtypes(exclude="number"):
        column = both[name].astype("category")
        both[name] = column if column.nunique() < 255 else column.cat.codes
    return both[: len(X)], both[len(X) :]


def measure(task, model, seed=0):
    """The held-out error, and the seconds of the fit."""
    X, y, X_new, y_new = task.load(seed)
    if not type(model).__name__.startswith("MOLS"):
        X, X_new = with_categories(X, X_new)
    fit = partial(model.fit, X, y)
    if type(model).__name__.startswith("CatBoost"):
        # It takes any number of levels, but no gap among them.
        X, y, X_new, y_new = task.load(seed)
        texts = dict.fromkeys(X.select_dtypes(exclude="number"), "")
        X, X_new = (
            each.fillna(texts).astype(dict.fromkeys(texts, str)) for each in (X, X_new)
        )
        fit = partial(model.fit, X, y, cat_features=list(texts))
    seconds = timed(fit)[0]
    if task in CLASSES:
        return log_loss(y_new, model.predict_proba(X_new)), seconds
    return mean_tweedie_deviance(
        y_new, model.predict(X_new), power=POWERS[task.family]
    ), seconds


def beside_boosting(name, tasks, models_for):
    """Prints a table, and returns error and time over boosting's, by task and model.

    `models_for` gives a task's models: boosting, ours, and our linear search.
    """
    ratios, header = [], ["Task", "Error", "Time", "Columns", "Pairs"]
    header += ["Error of the linear search"]

    def cells(ratio, *counts):
        return (
            *(f"{r:.2f}" for r in ratio[0]),
            *counts,
            *(f"{r:.2f}" for r in ratio[1:, 0]),
        )

    with Table(f"additive_{name}", *header) as table:
        for task in tasks:
            results, counts = [], []
            for seed in range(3):
                models = models_for(task)
                results.append([measure(task, model, seed) for model in models])
                counts.append(
                    [models[1].n_nonzero_coefs_, len(models[1].interactions_)]
                )
            results = geometric(results)
            ratios.append(results[1:] / results[0])
            table.add(task.table, *cells(ratios[-1], *np.median(counts, 0).astype(int)))
        table.add("**Geometric mean**", *cells(geometric(ratios), "", ""))
        table.add("**Median**", *cells(np.median(ratios, axis=0), "", ""))
    ratios = np.array(ratios)
    if name != "later":
        print("Time:", verdict("1 in the mean", geometric(ratios)[0, 1] <= 1))
    return ratios


def regressors(task):
    is_squares = task.family == "gaussian"
    loss = "squared_error" if is_squares else task.family
    return [
        HistGradientBoostingRegressor(loss=loss, random_state=0),
        MOLSGAMRegressor(family=task.family),
        linear_search()
        if is_squares
        else MOLSGLMRegressorCV(family=task.family, missing_values="indicate"),
    ]


def beside_peers(name, tasks, models):
    """The same beside three kinds of boosting, by task and peer. Ours comes first."""
    peers, ratios = ("scikit-learn", "CatBoost", "LightGBM"), []
    header = [f"{what}, {peer}" for what in ("Error", "Time") for peer in peers]
    with Table(f"additive_{name}", "Task", *header, "Columns", "Pairs") as table:

        def add(label, ratio, *counts):
            table.add(label, *(f"{each:.2f}" for each in ratio.T.ravel()), *counts)

        for task in tasks:
            results, counts = [], []
            for seed in range(3):
                ours, *others = models()
                results.append([measure(task, m, seed) for m in (ours, *others)])
                counts.append([ours.n_nonzero_coefs_, len(ours.interactions_)])
            results = geometric(results)
            ratios.append(results[0] / results[1:])
            add(task.table, ratios[-1], *np.median(counts, 0).astype(int))
        add("**Geometric mean**", geometric(ratios), "", "")
        add("**Median**", np.median(ratios, axis=0), "", "")
    return np.array(ratios)


def numbers():
    def models():
        boosting = HistGradientBoostingRegressor(random_state=0)
        return (
            MOLSGAMRegressor(),
            boosting,
            CatBoostRegressor(**CAT),
            LGBMRegressor(**LIGHT),
        )

    ratios = beside_peers("numbers", NUMBERS, models)
    errors, times = np.median(ratios[..., 0], axis=0), geometric(ratios[..., 1])
    print("Median error:", verdict("0.96 of scikit-learn's", errors[0] <= 0.96))
    print("Median error:", verdict("CatBoost's", errors[1] <= 1))
    print("Worst task:", verdict("1.2 of scikit-learn's", ratios[:, 0, 0].max() <= 1.2))
    print("Time:", verdict("scikit-learn's", times[0] <= 1))
    print("Time:", verdict("2 of LightGBM's", times[2] <= 2))
    print("Slowest task:", verdict("8 of LightGBM's", ratios[:, 2, 1].max() <= 8))
    print("Time:", verdict("0.2 of CatBoost's", times[1] <= 0.2), "\n")


def explainable():
    from interpret.glassbox import ExplainableBoostingRegressor

    peer = ExplainableBoostingRegressor(outer_bags=1, n_jobs=1, random_state=0)
    ratios = [
        np.divide(measure(t, MOLSGAMRegressor()), measure(t, peer)) for t in NUMBERS
    ]
    error, time = geometric(ratios)
    with Table(
        "additive_explainable", "Beside explainable boosting", "Error", "Time"
    ) as table:
        goal = verdict("1, 0.05", error <= 1 and time <= 0.05)
        table.add("Geometric mean", f"{error:.2f}", f"{time:.3f}", goal=goal)


def classes():
    def models():
        boosting = HistGradientBoostingClassifier(
            learning_rate=0.05, max_iter=500, early_stopping=True, random_state=0
        )
        return (
            MOLSGAMClassifier(),
            boosting,
            CatBoostClassifier(**CAT),
            LGBMClassifier(**LIGHT),
        )

    errors = geometric(beside_peers("classes", CLASSES, models))[:, 0]
    print("Log loss:", verdict("0.96 of scikit-learn's", errors[0] <= 0.96))
    print("Log loss:", verdict("CatBoost's", errors[1] <= 1), "\n")


def amounts():
    ours, linear = geometric(beside_boosting("amounts", AMOUNTS, regressors))[:, 0]
    print(
        "Deviance:",
        verdict("1.05, and below the GLM's", ours <= min(1.05, linear)),
        "\n",
    )


def later():
    beside_boosting("later", LATER, regressors)


def timestamps():
    header = "Table", "Beside our columns by hand", "Beside boosting with those"
    with Table("additive_timestamps", *header) as table:
        for name, times, y in timestamp_tables():
            y = np.asarray(y)
            errors = []
            parts = by_hand(times).astype({"weekday": "category"})
            calls = [
                (MOLSGAMRegressor(), pd.DataFrame({"time": times})),
                (MOLSGAMRegressor(), parts),
                (HistGradientBoostingRegressor(random_state=0), parts),
            ]
            for now, stop in pairwise(len(y) * np.arange(5, 9) // 8):
                found = [m.fit(X[:now], y[:now]).predict(X[now:stop]) for m, X in calls]
                errors.append(np.mean((found - y[now:stop]) ** 2, axis=1))
            ours, *others = geometric(errors)
            goal = verdict("1.05", ours <= 1.05 * others[0])
            table.add(name, *(f"{ours / each:.2f}" for each in others), goal=goal)


def shapes():
    rng, n = np.random.default_rng(0), 100_000
    X = rng.uniform(-1, 1, (2 * n, 3))
    a, b, c = X.T
    codes = np.floor(30 * X + 30)
    cases = {
        "A step": (X, 20 * (a > 0.1)),
        "A spike on 1% of the rows": (X, 20 * (abs(a - 0.1) < 0.01)),
        "A wave of 20 periods": (X, 3 * np.sin(20 * np.pi * a)),
        "60 integer codes": (codes, 3 * rng.normal(size=60)[codes[:, 0].astype(int)]),
        "A product of two columns": (X, 9 * a * b),
        "The sign of that": (X, 3 * np.sign(a * b)),
        "A product of three": (X, 9 * a * b * c),
    }
    with Table("additive_shapes", "100,000 rows", "Error") as table:
        for name, (X, mean) in cases.items():
            y = mean + rng.normal(size=2 * n)
            ours, peer = (
                np.mean((m.fit(X[:n], y[:n]).predict(X[n:]) - y[n:]) ** 2)
                for m in (
                    MOLSGAMRegressor(),
                    HistGradientBoostingRegressor(random_state=0),
                )
            )
            goal = "" if "three" in name else verdict("1.25", ours <= 1.25 * peer)
            table.add(name, f"{ours / peer:.2f}", goal=goal)


def raw():
    ratios, seconds = {}, []
    for name, X, y in public_tables():
        X, X_new, y, y_new = train_test_split(X, y, test_size=1 / 3, random_state=0)
        time, ours = timed(partial(MOLSGAMRegressor().fit, X, y))
        # So that exact fits do not rule.
        floor = 0.01 * np.var(np.r_[y, y_new])
        errors = [
            np.mean((m.predict(X_new) - y_new) ** 2) + floor
            for m in (ours, linear_search().fit(X, y))
        ]
        ratios[name, len(X)] = errors[0] / errors[1]
        seconds.append(time)
    values = list(ratios.values())
    losses = {k: v for k, v in ratios.items() if v > 1.25}
    header = (
        "Tables",
        "Error",
        "Median error",
        "Over 1.25",
        "Over 2",
        "Under 0.8",
        "Slowest fit",
    )
    with Table("additive_raw", *header) as table:
        table.add(
            len(values),
            f"{geometric(values):.2f}",
            f"{np.median(values):.2f}",
            f"{len(losses) / len(values):.1%}",
            sum(each > 2 for each in values),
            f"{np.mean(np.less(values, 0.8)):.0%}",
            f"{max(seconds):.1f} s",
            goal=verdict(
                "2%, none over 2, 10 s",
                len(losses) <= 0.02 * len(values)
                and max(values) <= 2
                and max(seconds) <= 10,
            ),
        )
    print(
        *(f"{name}, {rows} rows: {r:.2f}" for (name, rows), r in losses.items()),
        "",
        sep="\n",
    )


def made_up():
    n_exact, n_noise, ratios = 0, [], []
    for seed in range(20):
        model = MOLSGAMRegressor().fit(
            *make_friedman1(500, 1000, noise=1, random_state=seed)
        )
        n_exact += sorted(model.indices_) == [*range(5)] and model.interactions_ == [
            ("x0", "x1")
        ]
        rng = np.random.default_rng(seed)
        X, noise = rng.standard_normal((5000, 20)), rng.standard_normal(5000)
        n_noise.append(model.fit(X[:500], noise[:500]).n_nonzero_coefs_)
        y = X[:, :5] @ rng.standard_normal(5) + noise
        errors = [
            np.mean((m.fit(X[:500], y[:500]).predict(X[500:]) - y[500:]) ** 2)
            for m in (model, linear_search())
        ]
        ratios.append(errors[0] / errors[1])
    with Table("additive_made_up", "500 rows, in 20 trials", "Result") as table:
        table.add(
            "Friedman's first function, with 995 columns of noise",
            f"Just its five columns and its pair in {n_exact}",
            goal=verdict("all", n_exact == 20),
        )
        table.add(
            "Pure noise, 20 columns",
            f"{np.mean(n_noise):.2f} columns on average",
            goal=verdict("1", np.mean(n_noise) < 1),
        )
        table.add(
            "A y that is linear in 5 of them",
            f"{geometric(ratios):.3f} of the linear search's error",
            goal=verdict("1.03", geometric(ratios) <= 1.03),
        )


def large_table(n_rows, n_columns):
    """Twelve columns matter: Friedman's five, seven waves, and a second pair."""
    rng = np.random.default_rng(0)
    X = rng.random((n_columns, n_rows))
    y = 10 * np.sin(np.pi * X[0] * X[1]) + 20 * (X[2] - 0.5) ** 2 + 10 * X[3] + 5 * X[4]
    y += sum(3 * np.sin((j - 2) * X[j]) / (j - 4) for j in range(5, 12))
    y += 3 * X[5] * X[6] + 2 * rng.normal(size=n_rows)
    return pd.DataFrame(X.T).add_prefix("c"), y


def large():
    header = "1,000,000×30", "Fit", "Beside boosting", "`predict`", "Memory, in frames"
    header += "Ten times the rows", "The columns"
    with Table("additive_large", *header) as table:
        for ours, peer, most in [
            (MOLSGAMRegressor, HistGradientBoostingRegressor, 1),
            (MOLSGAMClassifier, HistGradientBoostingClassifier, 2),
        ]:

            def fit(kind, *shape):
                X, y = large_table(*shape)
                return partial(
                    kind().fit, X, y > np.median(y) if is_classifier(kind()) else y
                )

            calls = {"ours": fit(ours, 10**6, 30), "peer": fit(peer, 10**6, 30)}
            calls |= {"short": fit(ours, 10**5, 30), "wide": fit(ours, 10**5, 300)}
            fits = {k: np.median(v) for k, v in race(calls, rounds=1).items()}
            X = calls["ours"].args[0]
            predictions = {
                k: partial(calls[k].func.__self__.predict, X) for k in ("ours", "peer")
            }
            ratios = (
                fits["ours"] / fits["peer"],
                np.divide(*map(np.median, race(predictions, rounds=1).values())),
                peak_memory(calls["ours"])[0] / X.memory_usage().sum(),
                fits["ours"] / fits["short"],
                fits["wide"] / fits["short"],
            )
            goals = most, 1, 2, 12, 12
            table.add(
                f"`{ours.__name__}`",
                f"{fits['ours']:.1f} s",
                *(f"{each:.2f}" for each in ratios),
                goal="; ".join(map(verdict, goals, np.less_equal(ratios, goals))),
            )


def levels():
    rng, n_rows = np.random.default_rng(1), 10**6
    codes, effects = rng.integers(50_000, size=n_rows), rng.normal(size=50_000)
    X = pd.DataFrame(rng.normal(size=(n_rows, 10))).add_prefix("x")
    curves = X.x0 + np.sin(2 * X.x1)
    cases = {
        "One slope": (X[["x0"]], X.x0),
        "A slope and a curve, among 5 columns": (X.iloc[:, :5], curves),
        "Two curves and a pair, among 10": (X, curves + X.x2**2 + X.x0 * X.x1),
    }
    header = "1,000,000 rows", "Fit", "Time", "Distance from the means"
    with Table("additive_levels", *header) as table:
        for name, (numbers, mean) in cases.items():
            y = mean + effects[codes] + rng.normal(size=n_rows)
            whole, model = numbers.assign(g=pd.Categorical(codes)), MOLSGAMRegressor()
            calls = {
                "with": partial(model.fit, whole, y),
                "without": partial(MOLSGAMRegressor().fit, numbers, y),
            }
            seconds, without = map(np.median, race(calls, rounds=3).values())
            found = contributions(model, whole)["g"]
            # Of what the other terms leave. Noise and effects vary alike.
            left = y - (model.predict(whole) - found)
            shrunken = np.bincount(codes, left) / (np.bincount(codes) + 1)
            distance = np.std(found - shrunken[codes])
            table.add(
                name,
                f"{seconds:.1f} s",
                f"{seconds / without:.2f}",
                f"{distance:.4f}",
                goal=verdict("2, 0.01", seconds <= 2 * without and distance <= 0.01),
            )


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    parts = numbers, explainable, classes, amounts, later, timestamps, shapes, raw
    parts += made_up, large, levels
    for part in parts:
        if part.__name__ in sys.argv or not set(sys.argv[1:]) - {"--save"}:
            with threadpool_limits(None if part in (large, levels) else 1):
                part()
