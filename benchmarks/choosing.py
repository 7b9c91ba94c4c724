"""The searches for K, with their default limits, beside LassoCV and adelie.

    python benchmarks/choosing.py [section ...] [--save]

adelie needs an older NumPy, and is installed into an environment of its own.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from common import (
    Table,
    in_own_environment,
    make_neighbours,
    marked,
    peak_memory,
    race,
    start,
    timed,
    times_of,
    verdict,
)
from sklearn.linear_model import LassoCV
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale
from tables import REGRESSION

from sklearn_mols import (
    MOLSClassifier,
    MOLSClassifierCV,
    MOLSRegressor,
    MOLSRegressorCV,
)

# Each call's options, then its targets on the first table in units of LassoCV's time.
CALLS = {
    "`MOLSRegressorCV()`": ({}, 0.3, 1),
    '`alpha="auto", L=1`': ({"alpha": "auto", "L": 1}, 0.3, 0.5),
    '`alpha="auto"`': ({"alpha": "auto"}, 1, 14),
    '`refine="swap"`': ({"refine": "swap"}, 1, 14),
    "`feature_groups`, in fours": ({"feature_groups": 4}, 1, 2.4),
    "`positive=True`": ({"positive": True}, 1, 1.5),
    "`MOLSClassifierCV()`, y split at its median": (None, 2, 5.5),
}
ADELIE = """
import adelie
X, family = np.asfortranarray(X), adelie.glm.gaussian(y)
def search():
    found = adelie.cv_grpnet(X, family, n_folds=5, seed=0, progress_bar=False)
    found.fit(X, family, progress_bar=False)
print(timed(search)[0])
"""


def many_effects(m=2000, n=1000, seed=0):
    rng = np.random.default_rng(seed)
    coef = rng.permutation(rng.standard_normal(n) / np.arange(1, n + 1) ** 0.7)
    X = make_neighbours(m, n, 0.5, rng)
    return X, X @ coef + rng.standard_normal(m)


def fit(options, search, X, y, K=None):
    if options is None:
        return MOLSClassifierCV(K, search=search).fit(X, y > np.median(y))
    if "feature_groups" in options:
        options = {"feature_groups": np.arange(X.shape[1]) // options["feature_groups"]}
    return MOLSRegressorCV(K, search=search, **options).fit(X, y)


def times():
    X, y = REGRESSION["Ames homes"]()
    tables = [many_effects(), many_effects(300, 5000), (scale(X), y)]
    lassos = [times_of(partial(LassoCV().fit, *table)) for table in tables]
    units = np.median(lassos, axis=1)
    with Table(
        "choosing", "Time over LassoCV's", "2000×1000", "300×5000", "Ames homes"
    ) as table:
        for name, (options, *goals) in CALLS.items():
            seconds = [
                [times_of(partial(fit, options, s, *data)) for s in ("fast", "full")]
                for data in tables
            ]
            ratios = np.median(seconds, axis=2) / units[:, None]
            cells = (
                "fast {}, full {}".format(
                    *map(marked, map("{:.2g}".format, pair), times)
                )
                for pair, times in zip(ratios, seconds, strict=True)
            )
            goal = "; ".join(map(verdict, goals, ratios[0] <= goals))
            table.add(name, *cells, goal=goal)
        theirs = [
            in_own_environment("adelie", ["adelie"], ADELIE, X=X, y=y)
            for X, y in tables
        ]
        table.add(
            "adelie's `cv_grpnet`", *(f"{t:.2g}" for t in np.divide(theirs, units))
        )
        cells = (marked(f"{np.median(each):.2g} s", each) for each in lassos)
        table.add("`LassoCV()` itself takes", *cells)


def errors():
    def ratio(options, X, X_new, y, y_new):
        models = (fit(options, search, X, y) for search in ("fast", "full"))
        return np.divide(*(np.mean((m.predict(X_new) - y_new) ** 2) for m in models))

    real = [load() for load in REGRESSION.values()]
    real = [train_test_split(X, y, random_state=s) for X, y in real for s in range(2)]
    made = [
        train_test_split(*many_effects(7000, seed=s), train_size=2000, shuffle=False)
        for s in range(5)
    ]
    header = "Held-out error, fast over full", "13 real tables", "2000×1000, five draws"
    with Table("choosing_errors", *header) as table:
        for name, (options, *_) in list(CALLS.items())[:3]:
            means = [
                np.exp(np.mean([np.log(ratio(options, *s)) for s in splits]))
                for splits in (real, made)
            ]
            table.add(
                name,
                *(f"{mean:.3f}" for mean in means),
                goal=verdict("1.01", max(means) <= 1.01),
            )


def growth():
    tables = [
        many_effects(*shape) for shape in [(2000, 1000), (20_000, 1000), (2000, 10_000)]
    ]
    with Table(
        None, "Fast search up to K=32", "Ten times the rows", "The columns"
    ) as table:
        for name, (options, *_) in CALLS.items():
            small, *large = (
                timed(partial(fit, options, "fast", *data, 32))[0] for data in tables
            )
            goal = verdict("12×", max(large) <= 12 * small)
            table.add(name, *(f"{each / small:.1f}×" for each in large), goal=goal)


def single_fits():
    rng = np.random.default_rng(0)
    X = rng.lognormal(1.5, 0.25, (500, 5000))
    y = X @ rng.uniform(size=5000)
    calls = {
        each: partial(MOLSRegressor(125, positive=each, fit_intercept=False).fit, X, y)
        for each in (False, True)
    }
    free, bound = map(np.median, race(calls, rounds=3).values())
    print(
        f"positive=True at K=125: {bound / free:.1f}×.",
        verdict("5×", bound <= 5 * free),
    )
    X, y = many_effects(300, 5000)
    seconds = np.median(times_of(partial(MOLSClassifier().fit, X, y > np.median(y))))
    print(
        f"MOLSClassifier() on 300×5000: {seconds:.1f} s.", verdict("5 s", seconds <= 5)
    )
    for levels in ((2000, 5000), (8000, 20_000)):
        X = pd.DataFrame(rng.standard_normal((100_000, 10))).add_prefix("x")
        y = X["x0"] + rng.standard_normal(len(X))
        for count in levels:
            codes = rng.integers(count, size=len(X))
            X[f"c{count}"] = pd.Categorical(codes)
            y = y + rng.standard_normal(count)[codes]
        call = partial(MOLSRegressor(3).fit, X, y)
        seconds, (memory, model) = timed(call)[0], peak_memory(call)
        assert model.support_[[0, 10, 11]].all()
        print(
            f"Categories of {levels} levels: {seconds:.1f} s, {memory / 1e6:.0f} MB.",
            verdict("10 s", seconds <= 10),
        )


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    sections = {
        "times": times,
        "errors": errors,
        "growth": growth,
        "single": single_fits,
    }
    for name in [word for word in sys.argv[1:] if word != "--save"] or sections:
        sections[name]()
