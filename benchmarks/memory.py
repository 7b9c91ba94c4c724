"""Peak memory beyond X, and how time and memory grow with the problem.

python benchmarks/memory.py [--save]
"""

from functools import partial

import numpy as np
from common import Table, make_data, marked, peak_memory, race, start, verdict

from sklearn_mols import OLSRegressor, mols


def beyond_x():
    with Table("memory", "Work", "Type", "C order", "Fortran order") as table:
        for m, n, K in [(100_000, 500, 50), (2000, 20_000, 100)]:
            X, y = make_data(m, n, K)
            weights = np.random.default_rng(0).uniform(0.5, 2, m)
            for dtype in ("float64", "float32"):
                shares = []
                for order in "CF":
                    A = np.asarray(X, dtype, order=order)
                    peak, model = peak_memory(
                        partial(OLSRegressor(K).fit, A, y, weights)
                    )
                    assert model.n_nonzero_coefs_ == K
                    shares.append(peak / A.nbytes)
                cells = [f"{share:.1%}" for share in shares]
                table.add(
                    f"{m}×{n}, K={K}",
                    dtype,
                    *cells,
                    goal=verdict("25%", max(shares) < 0.25),
                )


def fit_call(m, n, K, n_targets=None):
    X, y = make_data(m, n, K, n_targets=n_targets)
    if n_targets:
        return partial(mols, X, y, n_nonzero_coefs=K, L=1, sparse_output=True)
    return partial(OLSRegressor(K).fit, X, y)


def growth():
    with Table("growth", "Ten times the", "From", "Time", "Memory") as table:
        for name, start_at, small, large in [
            ("rows", "20000×500, K=50", (20_000, 500, 50), (200_000, 500, 50)),
            ("columns", "1000×10000, K=50", (1000, 10_000, 50), (1000, 100_000, 50)),
            (
                "targets",
                "64×256, K=8, 5000 targets",
                (64, 256, 8, 5000),
                (64, 256, 8, 50_000),
            ),
        ]:
            calls = {"small": fit_call(*small), "large": fit_call(*large)}
            seconds = race(calls)
            time = np.median(seconds["large"]) / np.median(seconds["small"])
            memory = peak_memory(calls["large"])[0] / peak_memory(calls["small"])[0]
            table.add(
                name,
                start_at,
                marked(f"{time:.1f}×", *seconds.values()),
                f"{memory:.1f}×",
                goal=verdict("12×", max(time, memory) <= 12),
            )


if __name__ == "__main__":
    start()
    beyond_x()
    growth()
