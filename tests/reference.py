"""Slow, plain versions of the algorithms on `numpy.linalg.lstsq`: the tests' oracles.

They take real or complex data, and a 2-D y means one support for all its columns.
"""

from functools import wraps
from itertools import combinations

import joblib
import numpy as np


def remembered(oracle):
    """Work out a slow answer once, for all the tests that pass equal arguments."""
    answers = {}

    @wraps(oracle)
    def ask(*arguments):
        if (key := joblib.hash(arguments)) not in answers:
            answers[key] = oracle(*arguments)
        return answers[key]

    return ask


def fit(X, y, columns):
    """The least-squares coefficients on some columns, and zeros on the rest."""
    columns = list(columns)
    coef = np.zeros((X.shape[1], *y.shape[1:]), np.result_type(X, y))
    if columns:
        norms = np.linalg.norm(X[:, columns], axis=0)
        coef[columns] = (
            np.linalg.lstsq(X[:, columns] / norms, y, rcond=None)[0].T / norms
        ).T
    return coef


def rss(X, y, columns):
    return np.linalg.norm(y - X @ fit(X, y, columns)) ** 2


def grow(X, y, K, L, tol=None, at_least=0, most=None):
    """The loop of Table I. Returns the pool and the number of rounds."""
    floor = max(tol or 0, 1e-24 * np.linalg.norm(y) ** 2)
    most = min(X.shape[1], most or X.shape[1])
    pool, k = [], 0
    while ((rss(X, y, pool) > floor and k < K) or L * k < at_least) and len(
        pool
    ) < most:
        k += 1
        others = [j for j in range(X.shape[1]) if j not in pool]
        others.sort(key=lambda j: rss(X, y, [*pool, j]))
        pool += others[: min(L, most - len(pool))]
    return pool, k


def largest(sizes, pool, K):
    sizes = np.linalg.norm(sizes.reshape(len(sizes), -1), axis=1)
    return sorted(pool, key=lambda j: -sizes[j])[:K]


def table_one(X, y, K, L, tol=None):
    """Table I of the paper. Returns the coefficients and the number of rounds."""
    pool, k = grow(X, y, K, L, tol, at_least=K)
    coef = fit(X, y, largest(fit(X, y, pool), pool, K))
    coef[abs(coef) < 1e-10 * abs(coef).max()] = 0
    return coef, k


def least_useful(X, y, columns):
    return min(columns, key=lambda j: rss(X, y, set(columns) - {j}))


def residual_pruning(X, y, K, L, tol=None):
    """The default estimator, for noisy y. Returns the columns in order of entry."""
    L, m = min(L, K), len(X)
    pool, _ = grow(X, y, K, L, tol, most=m if m >= L * K else max(K, m - 1))
    backward = list(pool)
    while len(backward) > K:
        backward.remove(least_useful(X, y, backward))
    rival = largest((fit(X, y, pool).T * np.linalg.norm(X, axis=0)).T, pool, K)
    kept = set(min(backward, rival, key=lambda columns: rss(X, y, columns)))
    while tol is not None and L > 1 and kept:
        fewer = kept - {least_useful(X, y, kept)}
        if rss(X, y, fewer) > tol:
            break
        kept = fewer
    return [j for j in pool if j in kept]


def best_subset(X, y, K):
    return min(combinations(range(X.shape[1]), K), key=lambda S: rss(X, y, S))


def augmented(X, y, alpha):
    """The problem whose RSS includes the ridge penalty."""
    penalty = np.diag(np.sqrt(alpha) * np.linalg.norm(X, axis=0))
    return np.r_[X, penalty], np.r_[y, np.zeros((X.shape[1], *y.shape[1:]))]


def centred(*arrays):
    return [array - array.mean(axis=0) for array in arrays]


def make_problem(seed, m=40, n=25, K=5, noise=0.3, correlation=0.5, dtype=float):
    """Columns with correlated neighbours, and a target made from K of them."""
    rng = np.random.default_rng(seed)

    def draw(*shape):
        values = rng.standard_normal(shape)
        return values + 1j * rng.standard_normal(shape) if dtype is complex else values

    X = draw(m, n)
    for j in range(1, n):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    return X, X[:, rng.choice(n, K, replace=False)] @ draw(K) + noise * draw(m)
