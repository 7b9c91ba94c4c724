"""Huber's loss on real tables with outliers, monotone effects, and a dynamic system.

python benchmarks/robust.py [--save]
"""

import warnings
from collections import Counter

import numpy as np
from additive import geometric
from additive_tasks import CLASSES, Task
from cliffs import lagged_terms
from common import Table, start, verdict
from sklearn.linear_model import OrthogonalMatchingPursuit
from sklearn.metrics import log_loss
from sklearn.preprocessing import scale

from sklearn_mols import (
    MOLSGAMClassifier,
    MOLSGAMRegressor,
    MOLSGLMRegressor,
    MOLSRegressor,
    MOLSRegressorIC,
)

TASKS = [
    Task("modeldata/concrete", "compressive_strength"),
    Task("ISLR/Auto", "mpg", "name"),
    Task("ISLR/College", "Outstate"),
    Task("ISLR/Wage", "wage", "logwage"),
    Task("Ecdat/Computers", "price"),
    Task("AER/HousePrices", "price"),
]
# For the log-odds of a good loan.
SIGNS = dict.fromkeys(["Income", "Assets", "Seniority", "Price"], 1)
SIGNS |= dict.fromkeys(["Debt", "Amount", "Expenses"], -1)


def errors(task, squares, huber, seed):
    """Held-out RMSE over that of least squares on the clean y."""
    X, y, X_new, y_new = task.load(seed)
    is_wrong = np.random.default_rng(seed).permutation(len(y)) < 0.02 * len(y)
    dirty = y * np.where(is_wrong, 10, 1)
    fits = (squares, y), (squares, dirty), (huber, dirty), (huber, y)
    found = [np.mean((m.fit(X, t).predict(X_new) - y_new) ** 2) for m, t in fits]
    return np.sqrt(np.divide(found[1:], found[0]))


def outliers(name, squares, huber):
    header = (
        "Table",
        "Least squares, with outliers",
        "Huber, with outliers",
        "Huber, clean",
    )
    with Table(name, *header) as table:
        ratios = []
        for task in TASKS:
            ratios.append(
                geometric([errors(task, squares, huber, s) for s in range(5)])
            )
            goal = verdict("1.15", ratios[-1][1] <= 1.15)
            table.add(task.table, *(f"{each:.2f}" for each in ratios[-1]), goal=goal)
        means = geometric(ratios)
        goal = verdict("1.05 when clean", means[2] <= 1.05)
        table.add("**Geometric mean**", *(f"{each:.2f}" for each in means), goal=goal)


def monotone():
    losses = []
    for seed in range(10):
        X, y, X_new, y_new = CLASSES[0].load(seed)
        models = [MOLSGAMClassifier(K) for K in (None, 8)]
        models.append(MOLSGAMClassifier(8, monotonic_cst=SIGNS))
        losses.append(
            [log_loss(y_new, m.fit(X, y).predict_proba(X_new)) for m in models]
        )
    free, few, bound = geometric(losses)
    with Table("monotone", "Model", "Held-out log loss") as table:
        table.add("Free, with any number of columns", f"{free:.4f}")
        table.add("Free, with at most 8", f"{few:.4f}")
        goal = "; ".join(
            verdict(f"1.02 of {each:.4f}", bound <= 1.02 * each) for each in (few, free)
        )
        table.add("Monotone, with at most 8", f"{bound:.4f}", goal=goal)


def dynamic_system():
    from fastcan import FastCan

    found = Counter()
    for seed in range(20):
        X, y = lagged_terms(seed)
        omp = OrthogonalMatchingPursuit(n_nonzero_coefs=4).fit(scale(X), y)
        for name, support in {
            '`MOLSRegressor(4, refine="swap")`': MOLSRegressor(4, refine="swap")
            .fit(X, y)
            .support_,
            "`MOLSRegressor(4)`": MOLSRegressor(4).fit(X, y).support_,
            "fastcan": FastCan(4, verbose=0).fit(X, y).get_support(),
            "OMP, on standardised columns": omp.coef_,
        }.items():
            # The places of y[t-1], u[t-2], y[t-2]² and u[t-1]².
            found[name] += np.flatnonzero(support).tolist() == [0, 5, 16, 34]
    with Table("dynamic", "Method", "Runs that found the 4 terms") as table:
        for name, count in found.items():
            table.add(name, count)


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    linear = MOLSGLMRegressor(family="huber", criterion="bic")
    outliers("huber", MOLSRegressorIC(criterion="bic"), linear)
    outliers("huber_curves", MOLSGAMRegressor(), MOLSGAMRegressor(family="huber"))
    monotone()
    dynamic_system()
