"""The columns that we and our peers choose for a classifier, and how soon.

    python benchmarks/classification.py [quality] [optimum] [speed] [--save]

Every method's columns are refitted by LogisticRegression(C=1) on standardised columns.
"""

import sys
import warnings
from collections import defaultdict
from functools import partial
from itertools import combinations, product

import abess
import numpy as np
from common import Table, make_data, milliseconds, race, start, verdict
from joblib import Parallel, delayed
from sklearn.feature_selection import RFE, SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.multiclass import OneVsRestClassifier
from tables import CLASSIFICATION, standardised_split

from sklearn_mols import MOLSClassifier

SIZES, SPLITS, OURS = (3, 6, 12), 3, "`MOLSClassifier`"
# scikit-learn before 1.8 ignores l1_ratio unless the penalty is "elasticnet".
L1 = {"penalty": "l1"} if LogisticRegression().l1_ratio is None else {"l1_ratio": 1}


def by_abess(X, y, K, thread=1):
    kind = abess.LogisticRegression if y.max() == 1 else abess.MultinomialRegression
    return (
        kind(support_size=[K], thread=thread)
        .fit(X, y)
        .coef_.reshape(X.shape[1], -1)
        .any(axis=1)
    )


def by_l1(X, y, K):
    """The K largest columns at the strongest penalty that leaves K or more."""
    low, high, sizes = -9.0, 5.0, None
    for _ in range(12):
        C = np.exp((low + high) / 2)
        model = LogisticRegression(C=C, solver="liblinear", random_state=0, **L1)
        found = sum(
            abs(each.coef_[0])
            for each in OneVsRestClassifier(model).fit(X, y).estimators_
        )
        if np.count_nonzero(found) >= K:
            high, sizes = np.log(C), found
        else:
            low = np.log(C)
    return np.argsort(-(found if sizes is None else sizes))[:K]


METHODS = {
    OURS: lambda X, y, K: MOLSClassifier(K).fit(X, y).support_,
    "abess": by_abess,
    "L1 logistic": by_l1,
    "`RFE`": lambda X, y, K: (
        RFE(LogisticRegression(), n_features_to_select=K, step=1 + X.shape[1] // 50)
        .fit(X, y)
        .support_
    ),
    "`SelectKBest`": lambda X, y, K: SelectKBest(k=K).fit(X, y).get_support(),
}


def split(name, seed):
    X, y = CLASSIFICATION[name]()
    y = np.unique(y, return_inverse=True)[1]
    return standardised_split(X, y, seed, has_classes=True)


def losses(columns, X, X_test, y, y_test):
    """The penalised training loss and the held-out log-loss of a refit."""
    model = LogisticRegression(solver="newton-cholesky", tol=1e-8).fit(X[:, columns], y)
    train = log_loss(y, model.predict_proba(X[:, columns]), normalize=False)
    test = log_loss(
        y_test, model.predict_proba(X_test[:, columns]), labels=model.classes_
    )
    return train + (model.coef_**2).sum() / 2, test


def one_split(name, seed):
    warnings.simplefilter("ignore")
    data = split(name, seed)
    return [
        [losses(choose(data[0], data[2], K), *data) for choose in METHODS.values()]
        for K in SIZES
    ]


def quality():
    runs = Parallel(-1)(
        delayed(one_split)(*case) for case in product(CLASSIFICATION, range(SPLITS))
    )
    # By table, size, method and kind of loss.
    means = np.reshape(
        runs, (len(CLASSIFICATION), SPLITS, len(SIZES), len(METHODS), 2)
    ).mean(axis=1)
    ours_over = means[:, :, :1] / means
    header = (
        "Ours over",
        "Training loss",
        "Its worst case",
        "Held-out loss",
        "Cases won",
    )
    with Table("classification", *header) as table:
        for i, name in list(enumerate(METHODS))[1:]:
            train, test = ours_over[:, :, i].reshape(-1, 2).T
            cells = (
                np.exp(np.log(train).mean()),
                train.max(),
                np.exp(np.log(test).mean()),
            )
            goals = map(verdict, (0.98, 1.02, 1), np.less_equal(cells, (0.98, 1.02, 1)))
            won = f"{(test < 1).sum()} of {len(test)}"
            table.add(name, *(f"{c:.2f}" for c in cells), won, goal="; ".join(goals))
    lost = defaultdict(list)
    for (t, name), (k, K) in product(enumerate(CLASSIFICATION), enumerate(SIZES)):
        ratios = ours_over[t, k, :, 1]
        if ratios.max() > 1.01:
            lost[name].append(
                f"K={K}: {ratios.max():.2f} ({list(METHODS)[ratios.argmax()]})"
            )
    with Table(
        "classification_losses", "Table", "Our held-out loss over the winner's"
    ) as table:
        for name, cases in lost.items():
            table.add(name, "; ".join(cases))


def over_optimum(name, K):
    """On twelve of the table's columns, drawn at random."""
    warnings.simplefilter("ignore")
    X, X_test, y, y_test = split(name, K)
    J = np.random.default_rng(K).choice(X.shape[1], 12, replace=False)
    data = X[:, J], X_test[:, J], y, y_test
    best = min(losses(list(S), *data)[0] for S in combinations(range(12), K))
    return losses(METHODS[OURS](X[:, J], y, K), *data)[0] / best


def optimum():
    ratios = np.array(
        Parallel(-1)(
            delayed(over_optimum)(*c) for c in product(CLASSIFICATION, (2, 3, 4))
        )
    )
    near = ratios < 1.01
    print(f"Within 1% in {near.sum()} of {len(near)}; at worst {ratios.max():.3f}.")
    print(verdict("nine in ten", near.mean() >= 0.9), "\n")


def speed():
    header = "Table", "`MOLSClassifier`", "abess", "Speed-up"
    with Table("classification_speed", *header) as table:
        for m, n, K in [(1000, 5000, 20), (100_000, 200, 20)]:
            X, signal = make_data(m, n, K)
            noise = np.random.default_rng(0).logistic(size=m)
            X, y = X * m**0.5, (3 * signal / signal.std() > noise).astype(int)
            calls = {
                "ours": partial(METHODS[OURS], X, y, K),
                "abess": partial(by_abess, X, y, K, 0),
            }

            def check(supports, K=K):
                assert all(support.sum() == K for support in supports.values())

            seconds = race(calls, check, 3)
            ratio = np.median(seconds["abess"]) / np.median(seconds["ours"])
            cells = *map(milliseconds, seconds.values()), f"{ratio:.1f}×"
            table.add(f"{m}×{n}, K={K}", *cells, goal=verdict("1×", ratio >= 1))


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    sections = {each.__name__: each for each in (quality, optimum, speed)}
    for name in [word for word in sys.argv[1:] if word != "--save"] or sections:
        sections[name]()
