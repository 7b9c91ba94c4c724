"""Compare the subsets that we and our peers choose on real tables.

    python benchmarks/subsets.py [--save]

Each table is standardised and split once, three quarters for training. Every
method's columns are refitted by least squares, so only the choice differs.
"""

import warnings
from collections import defaultdict
from functools import partial

import abess
import numpy as np
from common import Table, start, timed, verdict
from fastcan import FastCan
from sklearn.linear_model import OrthogonalMatchingPursuit, lars_path
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler
from tables import REGRESSION

from sklearn_mols import BestSubsetRegressor, MOLSRegressor, OLSRegressor, mols_path

SIZES = (2, 3, 4, 5, 7, 10, 15)
SECONDS_TO_PROVE = 5
PEERS = ("OMP", "abess", "fastcan", "Lasso")


TABLES = [
    *["Credit", "Hitters", "College", "US crime", "Breast cancer"],
    *["Diabetes pairs", "Chemical yield", "Meat spectra", "NCI60 genes"],
]


def lasso(X, y, K):
    """The first K columns together on the Lasso path, or the most below K."""
    active = lars_path(X, y, method="lasso", max_iter=20 * K)[2] != 0
    counts = active.sum(axis=0)
    return active[:, np.where(counts <= K, counts, -1).argmax()]


METHODS = {
    "OLS": lambda X, y, K: OLSRegressor(K).fit(X, y).support_,
    "MOLS": lambda X, y, K: MOLSRegressor(K).fit(X, y).support_,
    "swap": lambda X, y, K: MOLSRegressor(K, refine="swap").fit(X, y).support_,
    "restart": lambda X, y, K: MOLSRegressor(K, refine="restart").fit(X, y).support_,
    "OMP": lambda X, y, K: (
        OrthogonalMatchingPursuit(n_nonzero_coefs=K).fit(X, y).coef_ != 0
    ),
    "abess": lambda X, y, K: (
        abess.LinearRegression(support_size=[K]).fit(X, y).coef_ != 0
    ),
    "fastcan": lambda X, y, K: FastCan(K, verbose=0).fit(X, y).get_support(),
    "Lasso": lasso,
}


def proved(X, y, K):
    """The best subset, or None if it is not proved in time."""
    if X.shape[1] > 400:
        return None
    model = BestSubsetRegressor(K, time_limit=SECONDS_TO_PROVE, n_jobs=-1).fit(X, y)
    return model.support_ if model.is_optimal_ else None


def errors(columns, X, X_test, y, y_test):
    """The training RSS and the held-out mean squared error of a refit."""
    coef = np.linalg.lstsq(X[:, columns], y, rcond=None)[0]
    return ((y - X[:, columns] @ coef) ** 2).sum(), (
        (y_test - X_test[:, columns] @ coef) ** 2
    ).mean()


def cases():
    for name in TABLES:
        X, X_test, y, y_test = train_test_split(*REGRESSION[name](), random_state=0)
        scaler = StandardScaler().fit(X)
        X, X_test, y, y_test = (
            *map(scaler.transform, (X, X_test)),
            y - y.mean(),
            y_test - y.mean(),
        )
        for K in (K for K in SIZES if X.shape[1] > K):
            found = {}
            for method, choose in METHODS.items():
                runs = [timed(partial(choose, X, y, K)) for _ in range(3)]
                seconds, columns = min(run[0] for run in runs), runs[0][1]
                assert columns.sum() == K or (method in PEERS and columns.sum() < K)
                found[method] = (*errors(columns, X, X_test, y, y_test), seconds)
            optimum = proved(X, y, K)
            has_optimum = optimum is not None
            best = min(rss for rss, _, _ in found.values())
            if has_optimum:
                best = errors(optimum, X, X_test, y, y_test)[0]
            yield f"{name} ({len(X)}×{X.shape[1]})", K, has_optimum, best, found


def main():
    results = []
    with Table(None, "Table", "K", *METHODS) as table:
        for name, K, has_optimum, best, found in cases():
            cells = [
                f"{rss / best:.3f} / {mse / found['restart'][1]:.2f}"
                for rss, mse, _ in found.values()
            ]
            table.add(name, f"{K}{'' if has_optimum else '†'}", *cells)
            results.append((name, K, has_optimum, best, found))

    count = sum(has_optimum for _, _, has_optimum, _, _ in results)
    header = (
        "Method",
        "Mean RSS over best",
        "Worst",
        f"Optimum found, of {count}",
        "Held-out error over restart's",
        "Median time",
    )
    with Table("subsets", *header) as table:
        for method in METHODS:
            rss = np.array([found[method][0] / best for *_, best, found in results])
            hits = sum(
                ratio < 1 + 1e-7
                for ratio, case in zip(rss, results, strict=True)
                if case[2]
            )
            mse = np.log(
                [found[method][1] / found["restart"][1] for *_, found in results]
            )
            seconds = np.median([found[method][2] for *_, found in results])
            table.add(
                method,
                f"{rss.mean():.3f}",
                f"{rss.max():.3f}",
                hits,
                f"{np.exp(mse.mean()):.3f}",
                f"{1e3 * seconds:.1f} ms",
            )
            if method == "restart":
                share = hits / count

    losses = defaultdict(list)
    for name, K, has_optimum, best, found in results:
        for kind, i in (("RSS", 0), ("held-out", 1)):
            peer = min(PEERS, key=lambda peer: found[peer][i])
            if (ratio := found["restart"][i] / found[peer][i]) > 1.01:
                losses[name, kind].append(f"K={K}: {ratio:.2f} ({peer})")
        if (ratio := found["restart"][0] / best) > 1 + 1e-7 and has_optimum:
            losses[name, "optimum"].append(f"K={K}: {ratio:.4f}")
    with Table(
        "subsets_losses", "Table", "Lost on", "restart's error over the winner's"
    ) as table:
        for key, lost in losses.items():
            table.add(*key, "; ".join(lost))
    never_worse = all(kind != "RSS" for _, kind in losses)
    print(verdict("within 1% of the best peer's RSS everywhere", never_worse))
    print(f"Optimum in {share:.1%} of cases;", verdict("95%", share >= 0.95))


def rises():
    """How often a larger K fits worse."""
    with Table(
        "subsets_rises", "`refine`", "Steps of K at which the RSS rises"
    ) as table:
        for refine in (None, "swap"):
            steps = []
            for name in TABLES:
                X, y = (A - A.mean(axis=0) for A in REGRESSION[name]())
                path = mols_path(X, y, max_n_nonzero_coefs=15, refine=refine)
                rss = ((y[:, None] - X @ path) ** 2).sum(axis=0)
                steps += list(rss[1:] > rss[:-1] * (1 + 1e-9))
            table.add(f"`{refine!r}`", f"{sum(steps)} of {len(steps)}")


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    main()
    rises()
