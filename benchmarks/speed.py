"""Time the public calls beside their peers, in one process.

    python benchmarks/speed.py [section ...]

SECTIONS has the names. With none it runs them all.
With --save it rewrites the manual's tables and chart.
"""

import sys
import warnings
from functools import partial

import abess
import numpy as np
import spams
from common import (
    DOCS,
    Table,
    fastest,
    make_data,
    make_dummies,
    make_sparse,
    milliseconds,
    race,
    start,
    verdict,
)
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.linear_model import (
    OrthogonalMatchingPursuit,
    OrthogonalMatchingPursuitCV,
    orthogonal_mp_gram,
)
from sklearn.model_selection import GridSearchCV

from sklearn_mols import MOLSRegressor, MOLSRegressorCV, OLSRegressor, mols

# Rows, columns, K, and the target for OLSRegressor over OMP.
SHAPES = [
    (128, 256, 30, 3),
    (1000, 5000, 50, 3),
    (100_000, 500, 50, 3),
    (2000, 20_000, 100, 4),
]
HEADER = ("Work", "Ours", "Time", "Peer", "Its time", "Speed-up", "Target")


def report(table, work, seconds, ours, peer, target):
    ratio = np.median(seconds[peer]) / np.median(seconds[ours])
    times = milliseconds(seconds[ours]), milliseconds(seconds[peer])
    goal = f"{target:.3g}×, {verdict(ratio >= target)}"
    table.add(work, ours, times[0], peer, times[1], f"{ratio:.2f}×", goal)
    return ratio


def check_models(X, y, K, models):
    """Each model has K columns, and the least-squares coefficients on them."""
    for name, model in models.items():
        if hasattr(model, "coef_"):
            chosen = np.flatnonzero(model.coef_)
            assert len(chosen) == K, name
            A = X[:, chosen].toarray() if sparse.issparse(X) else X[:, chosen]
            expected = np.linalg.lstsq(A - A.mean(axis=0), y - y.mean(), rcond=None)[0]
            assert np.allclose(model.coef_[chosen], expected, atol=1e-4), name


def dense_calls(X, y, K):
    """The calls to race, each with its faster memory order and `precompute`."""
    orders = [np.ascontiguousarray(X), np.asfortranarray(X)]
    # With many more columns than rows the Gram matrix takes several times OMP's time.
    choices = (False, True) if X.shape[1] <= 2 * len(X) else (False,)
    omp = [OrthogonalMatchingPursuit(n_nonzero_coefs=K, precompute=p) for p in choices]
    ways = {"OLS": [OLSRegressor(K)], "MOLS": [MOLSRegressor(K)], "OMP": omp}
    calls = {
        name: fastest([partial(model.fit, A, y) for model in models for A in orders])
        for name, models in ways.items()
    }
    return calls, orders


def dense():
    ratios = {}
    with Table("speed_dense", *HEADER) as table:
        for m, n, K, target in SHAPES:
            X, y = make_data(m, n, K)
            calls, orders = dense_calls(X, y, K)
            peer = abess.LinearRegression(support_size=[K], thread=0)
            calls["abess"] = fastest([partial(peer.fit, A, y) for A in orders])
            if target == 4:
                W = X[:, :K].copy()
                calls["floor"] = fastest([partial(floor, A, y, W) for A in orders])
            seconds, work = (
                race(calls, partial(check_models, X, y, K)),
                f"{m}×{n}, K={K}",
            )
            ratios[work] = [
                report(table, work, seconds, "OLS", "OMP", target),
                report(table, work, seconds, "MOLS", "OMP", 1.3),
            ]
            report(table, work, seconds, "MOLS", "abess", 3)
            if "floor" in calls:
                report(table, work, seconds, "OLS", "floor", 1 / 3)
    if "--save" in sys.argv:
        chart(ratios)


def floor(X, y, W):
    return y @ X, W.T @ X


def chart(ratios):
    figure = Figure(figsize=(7, 3), layout="constrained")
    ax, rows = figure.subplots(), np.arange(len(ratios))
    for i, name in enumerate(["OLSRegressor", "MOLSRegressor (L=3)"]):
        values = [pair[i] for pair in ratios.values()]
        ax.bar_label(
            ax.barh(rows + 0.4 * i - 0.2, values, 0.38, label=name), fmt=" %.1f×"
        )
    ax.axvline(1, color="black", linewidth=1)
    ax.set(
        yticks=rows,
        yticklabels=list(ratios),
        xlabel="Speed-up over OrthogonalMatchingPursuit",
    )
    ax.invert_yaxis()
    ax.margins(x=0.12)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(DOCS / "images" / "speed.png", dpi=110)


def correlated():
    with Table("speed_correlated", *HEADER) as table:
        for columns in ("neighbours", "factors"):
            for m, n, K, _ in SHAPES:
                X, y = make_data(m, n, K, columns)
                seconds = race(
                    dense_calls(X, y, K)[0], partial(check_models, X, y, K), 3
                )
                for ours in ("OLS", "MOLS"):
                    report(table, f"{m}×{n}, K={K}, {columns}", seconds, ours, "OMP", 1)


def check_codes(K, codes):
    """SPAMS is orthogonal least squares too, so it must give our columns and values."""
    ours, theirs = (codes[name].toarray() for name in ("mols", "spams.omp"))
    assert np.array_equal(ours != 0, theirs != 0) and np.allclose(
        ours, theirs, atol=1e-8
    )
    for code in codes.values():
        assert ((code != 0).sum(axis=0) == K).all()


def omp_gram(X, Y, K):
    return orthogonal_mp_gram(X.T @ X, X.T @ Y, n_nonzero_coefs=K, copy_Gram=True)


def against_spams():
    with Table("speed_spams", *HEADER) as table:
        for m, n, K, count in [
            (128, 256, 30, 1),
            (64, 256, 8, 20_000),
            (256, 1024, 32, 2000),
        ]:
            X, Y = map(np.asfortranarray, make_data(m, n, K, n_targets=count))
            ours = partial(
                mols, X, Y, n_nonzero_coefs=K, L=1, n_jobs=-1, sparse_output=count > 1
            )
            threads = [partial(spams.omp, Y, X, L=K, numThreads=k) for k in (1, -1)]
            calls = {"mols": ours, "spams.omp": fastest(threads)}
            if count > 1:
                calls["orthogonal_mp_gram"] = partial(omp_gram, X, Y, K)

            def check(codes, K=K, n=n):
                check_codes(
                    K, {k: sparse.csc_array(v.reshape(n, -1)) for k, v in codes.items()}
                )

            seconds, work = race(calls, check, 3 if count > 1 else 7), f"{m}×{n}, K={K}"
            work += f", {count} targets" * (count > 1)
            report(table, work, seconds, "mols", "spams.omp", 1.5 if count > 1 else 1)
            if count > 1:
                report(table, work, seconds, "mols", "orthogonal_mp_gram", 30)


def float32():
    X, y = make_data(1000, 5000, 50)
    calls = {
        f"OLS, {dtype}": partial(OLSRegressor(50).fit, X.astype(dtype), y.astype(dtype))
        for dtype in ("float32", "float64")
    }
    with Table("speed_float32", *HEADER) as table:
        seconds = race(calls, partial(check_models, X, y, 50), 9)
        report(table, "1000×5000, K=50", seconds, *calls, 1.5)


def sparse_matrix():
    X, y = make_sparse()
    with Table("speed_sparse", *HEADER) as table:
        for A in (X.tocsr(), X.tocsc()):
            calls = {
                "OLS": partial(OLSRegressor(100).fit, A, y),
                "one Xᵀy": partial(A.T.dot, y),
            }
            seconds = race(calls, partial(check_models, A, y, 100), 3)
            seconds["100 × Xᵀy"] = 100 * seconds["one Xᵀy"]
            work = f"100000×100000, 10⁷ entries, {A.format.upper()}, K=100"
            report(table, work, seconds, "OLS", "100 × Xᵀy", 1)


def dummies():
    X, y = make_dummies()
    tables = {"all levels": X, 'drop="first"': make_dummies("first")[0]}

    def check(models):
        for name, model in models.items():
            check_models(tables[name], y, 100, {name: model})

    with Table("speed_dummies", *HEADER) as table:
        for refine in (None, "swap"):
            calls = {
                name: partial(MOLSRegressor(100, refine=refine).fit, X, y)
                for name, X in tables.items()
            }
            work = f"Six sparse factors, 20000×2072, K=100, refine={refine}"
            report(table, work, race(calls, check), *calls, 0.5)


def search():
    X, y = make_data(1000, 5000, 30)
    grid = {"n_nonzero_coefs": range(1, 51)}
    peers = [OrthogonalMatchingPursuitCV(max_iter=50, n_jobs=k) for k in (1, -1)]
    orders = [np.ascontiguousarray(X), np.asfortranarray(X)]
    work = "1000×5000, 5 folds, K≤50"

    def check_sizes(models):
        assert all(20 <= model.n_nonzero_coefs_ < 50 for model in models.values())

    def check_choice(models):
        assert np.allclose(
            models["CV, L=3"].coef_, models["GridSearchCV"].best_estimator_.coef_
        )

    with Table("speed_search", *HEADER) as table:
        calls = {
            "CV, L=1": partial(MOLSRegressorCV(50, L=1, n_jobs=-1).fit, X, y),
            "OMP CV": fastest(
                [partial(peer.fit, A, y) for peer in peers for A in orders]
            ),
        }
        report(table, work, race(calls, check_sizes), *calls, 3)
        peer = GridSearchCV(
            MOLSRegressor(), grid, scoring="neg_mean_squared_error", n_jobs=-1
        )
        calls = {
            "CV, L=3": partial(MOLSRegressorCV(50, n_jobs=-1).fit, X, y),
            "GridSearchCV": partial(peer.fit, X, y),
        }
        report(table, work, race(calls, check_choice, 2), *calls, 8)


SECTIONS = {
    "dense": dense,
    "correlated": correlated,
    "spams": against_spams,
    "float32": float32,
    "sparse": sparse_matrix,
    "dummies": dummies,
    "search": search,
}

if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore", FutureWarning)
    for name in [word for word in sys.argv[1:] if word != "--save"] or SECTIONS:
        SECTIONS[name]()
