"""How often the intervals of split_inference, and the bands of the curves, are right.

python benchmarks/inference.py [--save]
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm
from common import Table, start, verdict
from scipy.special import expit

from sklearn_mols import (
    EffectsDisplay,
    MOLSClassifier,
    MOLSGAMRegressor,
    MOLSGLMRegressor,
    MOLSRegressor,
    split_inference,
)

N_ROWS, N_COLUMNS, K = 800, 50, 6
CURVES = {
    "A wave": lambda x: np.sin(2 * np.pi * x),
    "A bend": lambda x: 3 * abs(x - 0.4),
    "A line": lambda x: 2 * x,
    "A weak bump": lambda x: 0.5 * np.exp(-20 * (x - 0.5) ** 2),
}


def even_noise(X, rng):
    return MOLSRegressor(K), X[:, 0] + rng.normal(size=N_ROWS), None


def uneven_noise(X, rng):
    sizes = rng.uniform(0.2, 2, N_ROWS)
    X *= sizes[:, None]
    return MOLSRegressor(K), X[:, 0] + sizes**2 * rng.normal(size=N_ROWS), None


def repeated_measures(X, rng):
    subjects = np.arange(N_ROWS) // 4
    X += 2 * rng.normal(size=X.shape)[subjects]
    noise = 2 * rng.normal(size=N_ROWS)[subjects] + rng.normal(size=N_ROWS)
    return MOLSRegressor(K), X[:, 0] + noise, subjects


def two_classes(X, rng):
    return MOLSClassifier(K), 1 * (rng.random(N_ROWS) < expit(X[:, 0])), None


def overdispersed_counts(X, rng):
    means = np.exp(1 + X[:, 0] / 2) * rng.gamma(2, 0.5, N_ROWS)
    return MOLSGLMRegressor(K), rng.poisson(means), None


def outliers(X, rng):
    y = X[:, 0] + rng.standard_t(2, N_ROWS)
    return MOLSGLMRegressor(K, family="huber"), y, None


# Each has its like in statsmodels. Only the first column matters.
SCENARIOS = {
    "Even noise": (even_noise, sm.GLM),
    "Uneven noise": (uneven_noise, sm.GLM),
    "Four rows for each subject, with `groups`": (
        repeated_measures,
        sm.GLM,
    ),
    "Two classes": (two_classes, partial(sm.GLM, family=sm.families.Binomial())),
    "Overdispersed counts": (
        overdispersed_counts,
        partial(sm.GLM, family=sm.families.Poisson()),
    ),
    'Heavy tails, with `family="huber"`': (outliers, sm.RLM),
}


def coverage(scenario, n_trials, n_naive=np.inf):
    """The share of the chosen noise columns whose interval holds 0: by splitting, and
    by choosing and fitting on all the rows, in the first `n_naive` trials."""
    (make, peer), split, naive = SCENARIOS[scenario], [], []
    for seed in range(n_trials):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(N_ROWS, N_COLUMNS))
        model, y, groups = make(X, rng)
        table = split_inference(model, X, y, groups=groups, random_state=seed)
        is_noise = ~np.isin(table["name"], ["intercept", "x0"])
        split.extend((table["lower"] * table["upper"] <= 0)[is_noise])
        if seed < n_naive:
            chosen = model.fit(X, y).indices_
            ends = peer(y, sm.add_constant(X[:, chosen])).fit().conf_int()
            naive.extend((ends.prod(axis=1) <= 0)[1:][chosen != 0])
    return np.mean(split), np.mean(naive)


def band_coverage(n_rows, n_trials=200):
    """For each curve that is chosen, the share of its range that the band holds."""
    found = {name: [] for name in CURVES}
    for seed in range(n_trials):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(rng.random((n_rows, len(CURVES))), columns=list(CURVES))
        y = sum(f(X[name]) for name, f in CURVES.items()) + rng.normal(size=n_rows)
        model = MOLSGAMRegressor(max_interactions=0).fit(X, y)
        display = EffectsDisplay.from_estimator(model, X)
        plt.close(display.figure_)
        for panel in display.panels:
            curve, (effects, margins) = CURVES[panel.title], panel.points
            truth = curve(panel.x) - curve(X[panel.title]).mean()
            found[panel.title].append(
                np.mean(abs(effects[:, 0] - truth) <= margins[:, 0])
            )
    return [np.mean(each) for each in found.values()]


if __name__ == "__main__":
    start()
    with Table("inference", "Data", "`split_inference`", "Naive") as table:
        for scenario in SCENARIOS:
            split, naive = coverage(scenario, 1000)
            goal = verdict("93% to 97%", 0.93 <= split <= 0.97)
            table.add(scenario, f"{split:.1%}", f"{naive:.1%}", goal=goal)
    with Table("inference_bands", "Rows", *CURVES) as table:
        for n_rows in 300, 3000:
            table.add(f"{n_rows:,}", *(f"{each:.0%}" for each in band_coverage(n_rows)))
