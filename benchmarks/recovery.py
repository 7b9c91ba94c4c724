"""Recovery at 128×256, with K known and unknown, and what a needless restart costs.

python benchmarks/recovery.py [--save]
"""

from functools import partial

import numpy as np
from baselines import omp, oracle, ours
from common import Table, race, start, verdict
from paper import Point, draw
from scipy.stats import chi2

from sklearn_mols import MOLSRegressorIC, mols

TRIALS, M = 200, 128
# Each kind of signal, with its K.
HARD = [("Gaussian", 40), ("Gaussian", 55), ("2-PAM", 40)]
NOISY, DECIBELS = [("Gaussian", 5), ("Gaussian", 20), *HARD[::2]], 40


def given_K(trial, **options):
    return ours(trial, **options)[0]


def given_noise(trial, **options):
    return mols(trial.X, trial.y, tol=chi2.ppf(0.999, M) * trial.noise**2, **options)


def given_neither(trial):
    model = MOLSRegressorIC(criterion="ebic", fit_intercept=False)
    return model.fit(trial.X, trial.y).coef_


# Each call, with its targets by signal.
WITH_K = {
    "OMP": (lambda trial: omp(trial)[0], {}),
    "`mols`, with `L=1`": (partial(given_K, L=1), {}),
    "`mols`": (given_K, {HARD[0]: 0.98}),
    "`mols`, with `L=5`": (partial(given_K, L=5), {HARD[0]: 0.98}),
    '`mols`, with `refine="restart"`': (
        partial(given_K, refine="restart"),
        {HARD[1]: 0.95, HARD[2]: 0.92},
    ),
}
WITHOUT_K = {
    "`tol` alone": (given_noise, {}),
    "`tol` and `n_nonzero_coefs=64`": (partial(given_noise, n_nonzero_coefs=64), {}),
    'The same, with `refine="restart"`': (
        partial(given_noise, n_nonzero_coefs=64, refine="restart"),
        {},
    ),
    "`MOLSRegressorIC`, by EBIC": (given_neither, {}),
}


def share_recovered(call, signal, K, decibels):
    """Without noise it must be exact. With noise, it may be twice as far off as least
    squares on the true columns."""
    count = 0
    for number in range(TRIALS):
        trial, x = draw(Point(signal, M, K, decibels), number)
        allowed = 2 * np.linalg.norm(oracle(trial)[0] - x) + 1e-9
        count += np.linalg.norm(call(trial) - x) <= allowed
    return count / TRIALS


def rates(name, calls, signals, decibels=None):
    header = (f"{signal}, K={K}" for signal, K in signals)
    with Table(name, "Recovered by", *header) as table:
        for label, (call, targets) in calls.items():
            shares = {each: share_recovered(call, *each, decibels) for each in signals}
            goals = (verdict(f"{t:.0%}", shares[s] >= t) for s, t in targets.items())
            cells = (f"{share:.1%}" for share in shares.values())
            table.add(label, *cells, goal="; ".join(goals))


def needless_restart():
    trial, x = draw(Point("Gaussian", M, 20), 0)
    fit = partial(given_K, trial)
    assert np.allclose(fit(), x, atol=1e-9)
    seconds = race({"plain": fit, "restart": partial(fit, refine="restart")}, rounds=31)
    extra = np.median(seconds["restart"] / seconds["plain"]) - 1
    with Table("recovery_restart", "When the first answer is exact", "Time") as table:
        goal = verdict("under 10%", extra < 0.1)
        table.add('With `refine="restart"`', f"{extra:+.0%}", goal=goal)


if __name__ == "__main__":
    start()
    rates("recovery", WITH_K, HARD)
    rates("recovery_noisy", WITHOUT_K, NOISY, DECIBELS)
    needless_restart()
