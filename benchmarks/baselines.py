"""The methods that the paper compares. Each maps a trial to (estimate, iterations)."""

import warnings
from functools import partial, wraps
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import orthogonal_mp
from spgl1 import spg_bpdn

from sklearn_mols import mols

# A residual below this fraction of y is an exact fit.
EXACT = 1e-10


class Trial(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    K: int
    # The standard deviation of one entry of the noise.
    noise: float
    # Only the oracle looks at this.
    support: np.ndarray


def solve_positive(A, b):
    return linalg.cho_solve(
        linalg.cho_factor(A, check_finite=False), b, check_finite=False
    )


def least_squares(X, y, columns):
    """The least-squares fit on some columns, of least norm if there are many."""
    A, x = X[:, columns], np.zeros(X.shape[1])
    try:
        if A.shape[1] <= len(A):
            x[columns] = solve_positive(A.T @ A, A.T @ y)
        else:
            x[columns] = A.T @ solve_positive(A @ A.T, y)
    except linalg.LinAlgError:
        x[columns] = np.linalg.lstsq(A, y, rcond=None)[0]
    return x


def is_exact(residual, y):
    return residual @ residual <= EXACT**2 * (y @ y)


def largest(values, count):
    return np.argsort(-abs(values))[:count]


def on_unit_columns(method):
    """Methods that rank raw correlations assume unit norms, so give them those."""

    @wraps(method)
    def wrapped(trial):
        norms = np.linalg.norm(trial.X, axis=0)
        x, n_iter = method(trial.X / norms, trial.y, trial.K)
        return x / norms, n_iter

    return wrapped


@on_unit_columns
def omp(X, y, K):
    with warnings.catch_warnings():
        # It warns when an exact fit ends it early.
        warnings.simplefilter("ignore", RuntimeWarning)
        return orthogonal_mp(X, y, n_nonzero_coefs=K, return_n_iter=True)


@on_unit_columns
def stomp(X, y, K, stages=10):
    """Stagewise OMP with false-alarm control: the stages share m - K false alarms."""
    m, n = X.shape
    threshold = special.ndtri(1 - (m - K) / (stages * (n - K)) / 2)
    x, chosen, residual, stage = np.zeros(n), np.zeros(n, bool), y, 0
    while stage < stages and not is_exact(residual, y):
        new = abs(residual @ X) > threshold * np.linalg.norm(residual) / np.sqrt(m)
        if not new.any():
            break
        chosen |= new
        x, stage = least_squares(X, y, chosen), stage + 1
        residual = y - X @ x
    return x, stage


def comparable_run(sizes):
    """The run of descending sizes within a factor of 2 that has most energy."""
    stops = np.searchsorted(-sizes, -sizes / 2, side="right")
    energy = np.r_[0, np.cumsum(sizes**2)]
    start = (energy[stops] - energy[:-1]).argmax()
    return slice(start, stops[start])


@on_unit_columns
def romp(X, y, K):
    """Regularised OMP: K rounds, or until 2K columns are chosen."""
    x, chosen, residual, rounds = np.zeros(X.shape[1]), [], y, 0
    while rounds < K and len(chosen) < 2 * K and not is_exact(residual, y):
        correlations = residual @ X
        correlations[chosen] = 0
        top = largest(correlations, K)
        chosen += list(top[comparable_run(abs(correlations[top]))])
        x, rounds = least_squares(X, y, chosen), rounds + 1
        residual = y - X @ x
    return x, rounds


@on_unit_columns
def cosamp(X, y, K, max_iter=50):
    """Compressive sampling matching pursuit, with the paper's limit on iterations."""
    x, residual, rounds, previous = np.zeros(X.shape[1]), y, 0, None
    while rounds < max_iter and not is_exact(residual, y):
        merged = np.union1d(largest(residual @ X, 2 * K), np.flatnonzero(x))
        if np.array_equal(merged, previous):
            break
        wide = least_squares(X, y, merged)
        x, kept = np.zeros_like(x), largest(wide, K)
        x[kept] = wide[kept]
        residual, rounds, previous = y - X @ x, rounds + 1, merged
    return x, rounds


def basis_pursuit(trial):
    """The least l1 norm that fits y: exactly (BP), or to the noise level (BPDN)."""
    X, y = trial.X, trial.y
    if trial.noise:
        A = aslinearoperator(X)
        # spgl1 calls np.isreal(A).all(), which from SciPy 1.18 needs this attribute.
        A.imag = np.zeros(1)
        x, _, _, info = spg_bpdn(
            A, y, trial.noise * np.sqrt(len(y)), iter_lim=5000, opt_tol=1e-6
        )
        return x, info["niters"]
    result = optimize.linprog(
        np.ones(2 * X.shape[1]), A_eq=np.c_[X, -X], b_eq=y, options={"presolve": False}
    )
    return np.subtract(*np.split(result.x, 2)), result.nit


def irls(trial, max_iter=1000):
    """Iteratively reweighted least squares for p=1, with a smoothing that falls
    tenfold whenever the iterates have settled."""
    X, y = trial.X, trial.y
    x, smoothing, rounds = X.T @ solve_positive(X @ X.T, y), 1.0, 0
    while smoothing > 1e-13 and rounds < max_iter:
        roots = (x**2 + smoothing) ** 0.25
        scaled = X * roots
        new = roots * (solve_positive(scaled @ scaled.T, y) @ scaled)
        if np.linalg.norm(new - x) < np.sqrt(smoothing) / 100 * np.linalg.norm(new):
            smoothing /= 10
        x, rounds = new, rounds + 1
    return x, rounds


def lmmse(trial):
    """The best linear estimate, for entries of mean 0 and variance K / n."""
    X, (m, n) = trial.X, trial.X.shape
    return X.T @ solve_positive(
        X @ X.T + trial.noise**2 * n / trial.K * np.eye(m), trial.y
    ), 1


def oracle(trial):
    return least_squares(trial.X, trial.y, trial.support), 1


def ours(trial, **options):
    return mols(
        trial.X, trial.y, n_nonzero_coefs=trial.K, return_n_iter=True, **options
    )


METHODS = {
    "MOLS L=3": partial(ours, L=3, pruning="magnitude"),
    "MOLS L=5": partial(ours, L=5, pruning="magnitude"),
    "default": ours,
    "restart": partial(ours, refine="restart"),
    "OLS": partial(ours, L=1),
    "OMP": omp,
    "StOMP": stomp,
    "ROMP": romp,
    "CoSaMP": cosamp,
    "BP": basis_pursuit,
    "IRLS": irls,
    "LMMSE": lmmse,
    "Oracle-LS": oracle,
}
