"""Counts and amounts, beside abess and an L1 model of the same size.

python benchmarks/counts.py [--save]
"""

import warnings
from functools import partial

import abess
import numpy as np
from common import Table, make_neighbours, milliseconds, race, start, verdict
from sklearn.linear_model import TweedieRegressor, lars_path
from sklearn.metrics import mean_tweedie_deviance
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler
from tables import from_r

from sklearn_mols import MOLSGLMRegressor

PEERS = {"poisson": abess.PoissonRegression, "gamma": abess.GammaRegression}
POWERS = {"poisson": 1, "gamma": 2}
TABLES = {
    "Physician visits": ("poisson", "AER", "NMES1988", "visits"),
    "Doctor visits": ("poisson", "AER", "DoctorVisits", "visits"),
    "Card reports": ("poisson", "AER", "CreditCard", "reports"),
    "US crime": ("poisson", "MASS", "UScrime", "y"),
    "Boston homes": ("gamma", "MASS", "Boston", "medv"),
    "Hitters": ("gamma", "ISLR", "Hitters", "Salary"),
    "College": ("gamma", "ISLR", "College", "Apps"),
}


def refit(family, X, y):
    model = TweedieRegressor(
        power=POWERS[family], link="log", alpha=0, solver="newton-cholesky"
    )
    return model.fit(X, y)


def by_l1(family, X, y, K):
    """The L1 model that is about to take one more column, by reweighted LARS."""
    scores, power = np.full(len(y), np.log(y.mean())), POWERS[family]
    for _ in range(25):
        means = np.exp(scores)
        weights, response = means ** (2 - power), scores + y / means - 1
        centres, centre = np.average(X, 0, weights), np.average(response, 0, weights)
        roots = np.sqrt(weights)
        path = lars_path(
            (X - centres) * roots[:, None], (response - centre) * roots, method="lasso"
        )[2]
        coef = path[:, np.flatnonzero(np.count_nonzero(path, axis=0) <= K)[-1]]
        scores = (scores + centre + (X - centres) @ coef) / 2
    return coef, centre - centres @ coef


def deviances(family, X, y, K, seed):
    """Training and held-out: of ours, of abess's columns refitted, and of L1."""
    X, X_new, y, y_new = train_test_split(X, y.astype(float), random_state=seed)
    scaler = StandardScaler().fit(X)
    X, X_new = scaler.transform(X), scaler.transform(X_new)
    ours = MOLSGLMRegressor(K, family=family).fit(X, y)
    J = np.flatnonzero(PEERS[family](support_size=[K]).fit(X, y).coef_)
    theirs, (coef, intercept) = refit(family, X[:, J], y), by_l1(family, X, y, K)
    models = (
        ours.predict,
        lambda A: theirs.predict(A[:, J]),
        lambda A: np.exp(A @ coef + intercept),
    )
    return [
        [mean_tweedie_deviance(b, model(A), power=POWERS[family]) for model in models]
        for A, b in ((X, y), (X_new, y_new))
    ]


def quality():
    header = (
        "Our deviance",
        "Family",
        "Training, over abess's",
        "Held-out, over abess's",
        "Held-out, over L1's",
    )
    with Table("counts", *header) as table:
        for name, (family, *source) in TABLES.items():
            X, y = from_r(*source)
            found = np.array(
                [deviances(family, X, y, K, s) for K in (3, 5, 8) for s in range(3)]
            )
            ratios = found[..., :1] / found
            means, worst = np.exp(np.log(ratios).mean(axis=0)), ratios[:, 0, 1].max()
            cells = (f"{each:.3f}" for each in (means[0, 1], *means[1, 1:]))
            table.add(
                name,
                family,
                *cells,
                goal=f"worst {worst:.4f}, " + verdict("1.005", worst <= 1.005),
            )


def speed():
    """abess's Gamma model has another link, and fails on some of these tables."""

    def check(models):
        assert all(np.count_nonzero(each.coef_) == 20 for each in models.values())

    with Table("counts_speed", "Poisson, K=20", "Ours", "abess", "Speed-up") as table:
        for m, n in ((1000, 5000), (100_000, 200)):
            rng = np.random.default_rng(0)
            X = make_neighbours(m, n, 0.5, rng)
            y = rng.poisson(np.exp(X[:, :: n // 20] @ rng.standard_normal(20) / 4))
            peer = abess.PoissonRegression(support_size=[20], thread=0)
            calls = {
                "ours": partial(MOLSGLMRegressor(20).fit, X, y),
                "abess": partial(peer.fit, X, y),
            }
            ours, theirs = race(calls, check, 3).values()
            ratio = np.median(theirs) / np.median(ours)
            cells = milliseconds(ours), milliseconds(theirs), f"{ratio:.1f}×"
            table.add(f"{m}×{n}", *cells, goal=verdict("1×", ratio >= 1))


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    quality()
    speed()
