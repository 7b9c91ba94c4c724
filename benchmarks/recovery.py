"""Exact recovery at 128×256, and what `refine="restart"` costs when it is not needed.

python benchmarks/recovery.py [--save]
"""

from functools import partial

import numpy as np
from common import Table, race, start, verdict
from paper import Point, draw

from sklearn_mols import mols

TRIALS = 200
CASES = [
    ("Gaussian", 40, {"L": 1}, None),
    ("Gaussian", 40, {"L": 3}, 0.98),
    ("Gaussian", 40, {"L": 5}, 0.98),
    ("Gaussian", 55, {"L": 3}, None),
    ("Gaussian", 55, {"refine": "restart"}, 0.95),
    ("2-PAM", 40, {"L": 3}, None),
    ("2-PAM", 40, {"refine": "restart"}, 0.92),
]


def recovers(signal, K, number, options):
    trial, x = draw(Point(signal, 128, K), number)
    return np.allclose(
        mols(trial.X, trial.y, n_nonzero_coefs=K, **options), x, atol=1e-9
    )


if __name__ == "__main__":
    start()
    with Table("recovery", "Signal", "K", "Options", "Result") as table:
        for signal, K, options, target in CASES:
            rate = np.mean(
                [recovers(signal, K, number, options) for number in range(TRIALS)]
            )
            named = ", ".join(f"`{key}={value!r}`" for key, value in options.items())
            goal = verdict(f"{target:.0%}", rate >= target) if target else ""
            table.add(signal, K, named, f"{rate:.1%} recovered", goal=goal)

        assert recovers("Gaussian", 20, 0, {})
        trial, _ = draw(Point("Gaussian", 128, 20), 0)
        fit = partial(mols, trial.X, trial.y, n_nonzero_coefs=20)
        seconds = race(
            {"plain": fit, "restart": partial(fit, refine="restart")}, rounds=31
        )
        extra = np.median(seconds["restart"] / seconds["plain"]) - 1
        goal = verdict("under 10%", extra < 0.1)
        table.add(
            "Gaussian",
            20,
            "`refine='restart'`",
            f"{extra:+.0%} time over no refinement",
            goal=goal,
        )
