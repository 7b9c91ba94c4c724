"""Rerun the paper's experiments, and write their data, figures and claims.

    python benchmarks/paper.py --quick     # about a minute
    python benchmarks/paper.py [--save]    # with --save, the manual gets the results

Finished blocks of trials are kept, so an interrupted run goes on where it stopped.
Delete build/benchmarks/paper to start again.
"""

import argparse
import json
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import paper_report
from baselines import METHODS, Trial
from common import DOCS, LOGS, start, timed
from joblib import Parallel, delayed
from tqdm import tqdm

N_COLUMNS = 256
# An estimate within this fraction of the signal's norm is an exact recovery.
SUCCESS = 1e-4
TRIALS = dict.fromkeys(METHODS, 2000) | {"BP": 100, "IRLS": 100, "restart": 200}
BLOCK = 100


class Point(NamedTuple):
    signal: str
    m: int
    K: int
    # In decibels, or None without noise.
    snr: int | None = None


def plan(quick):
    """The methods to run at each point."""
    noiseless = [name for name in METHODS if name not in ("LMMSE", "Oracle-LS")]
    points = {}
    if not quick:
        # The paper's own two curves get finer steps, to place their critical values.
        fine = [
            Point(signal, 128, K)
            for signal in ("Gaussian", "2-PAM")
            for K in range(16, 50)
        ]
        fine += [Point("Gaussian", m, 45) for m in range(115, 150, 10)]
        points = dict.fromkeys(fine, noiseless[:2])
    for signal in ("Gaussian", "2-PAM"):
        for K in [*range(5, 64, 10 if quick else 5), 64]:
            points[Point(signal, 128, K)] = noiseless
    for m in range(100, 181, 20 if quick else 10):
        points[Point("Gaussian", m, 45)] = noiseless
    for K in (10, 20):
        for snr in (0, 20, 40) if quick else (0, 10, 15, 20, 30, 40):
            points[Point("2-PAM", 128, K, snr)] = list(METHODS)
    return points


def draw(point, number):
    """A trial and its signal. Every method sees the same ones."""
    signal, m, K, snr = point
    rng = np.random.default_rng(
        [signal == "2-PAM", m, K, 0 if snr is None else 1 + snr, number]
    )
    X = rng.standard_normal((m, N_COLUMNS)) / np.sqrt(m)
    x, support = np.zeros(N_COLUMNS), rng.choice(N_COLUMNS, K, replace=False)
    x[support] = rng.choice([-1, 1], K) if signal == "2-PAM" else rng.standard_normal(K)
    noise = 0 if snr is None else np.sqrt(K / m * 10 ** (-snr / 10))
    return Trial(X, X @ x + noise * rng.standard_normal(m), K, noise, support), x


def read(path):
    return json.loads(path.read_text()) if path.exists() else {}


def run_block(point, numbers, names, path):
    """Add some methods' (success, MSE, CPU seconds, iterations) to a block's file."""
    records = {name: [] for name in names}
    # One method at a time: if they took turns, the first would pay for cold caches.
    for name in names:
        for number in numbers:
            trial, x = draw(point, number)
            call = partial(METHODS[name], trial)
            seconds, (estimate, n_iter) = timed(call, time.process_time)
            error = np.linalg.norm(estimate - x)
            success = bool(error <= SUCCESS * np.linalg.norm(x))
            records[name].append([success, error**2 / N_COLUMNS, seconds, int(n_iter)])
    # A rename is atomic, so an interruption never leaves half a file.
    draft = path.with_suffix(".part")
    draft.write_text(json.dumps(read(path) | records))
    draft.replace(path)


def summarise(point, name, records):
    success, mse, seconds, n_iter = np.array(records, float).T
    row = point._asdict() | {
        "method": name,
        "trials": len(success),
        "successes": int(success.sum()),
    }
    # Time and iterations are those of the exact recoveries, as in the paper.
    exact = success > 0
    for key, values in (
        ("mse", mse),
        ("seconds", seconds[exact]),
        ("n_iter", n_iter[exact]),
    ):
        if len(values) > 1:
            row |= {
                key: values.mean(),
                f"{key}_se": values.std(ddof=1) / np.sqrt(len(values)),
            }
    return row


def run(points, trials, folder, n_jobs=-1, block=BLOCK):
    """Run what is missing from `folder`. Returns a row for each point and method."""
    folder.mkdir(parents=True, exist_ok=True)

    def path_of(point, first):
        return folder / ("_".join(map(str, (*point, first, block))) + ".json")

    tasks = []
    for first in range(0, max(trials.values()), block):
        for point, names in points.items():
            path = path_of(point, first)
            done = read(path)
            if missing := [
                name for name in names if first < trials[name] and name not in done
            ]:
                tasks.append(
                    delayed(run_block)(
                        point, range(first, first + block), missing, path
                    )
                )
    finished = Parallel(n_jobs, return_as="generator", batch_size=1)(tasks)
    for _ in tqdm(finished, total=len(tasks), unit="block", smoothing=0.02):
        pass

    rows = []
    for point, names in points.items():
        blocks = [
            read(path_of(point, first))
            for first in range(0, max(trials.values()), block)
        ]
        for name in names:
            records = [record for each in blocks for record in each.get(name, [])]
            rows.append(summarise(point, name, records[: trials[name]]))
    return pd.DataFrame(rows)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="few points and few trials")
    mode.add_argument(
        "--save", action="store_true", help="rewrite the manual's figures"
    )
    parser.add_argument("--output", type=Path, default=LOGS / "paper")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    start()

    folder = options.output / ("quick" if options.quick else "full")
    trials, block = TRIALS, BLOCK
    if options.quick:
        trials = {name: 30 if count > 200 else 5 for name, count in TRIALS.items()}
        block = 5
    results = run(plan(options.quick), trials, folder / "blocks", options.jobs, block)
    data, images = (
        (DOCS / "tables", DOCS / "images") if options.save else (folder, folder)
    )
    data.mkdir(exist_ok=True)
    results.to_csv(data / "paper.csv", index=False, float_format="%.5g")
    paper_report.write(results, images)
    print(f"Data in {data / 'paper.csv'}, figures in {images}")


if __name__ == "__main__":
    main()
