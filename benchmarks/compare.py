"""Compare two commits: their answers, or their time and memory.

    python benchmarks/compare.py answers OLD [NEW]
    python benchmarks/compare.py costs OLD [NEW] [--only TEXT]

Each commit is built once, into build/commits. NEW defaults to the installed package.
`answers` fails if any of its seeded fits differs. A fit with an option that one side
does not have is counted and left out.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import Table, start

HERE = Path(__file__).resolve().parent
# Coefficients may differ by this fraction of the largest, by their type.
SLACK = {"f": 2e-3, "F": 2e-3, "d": 1e-6, "D": 1e-6}


def git(*words):
    return subprocess.run(
        ["git", *words], cwd=HERE.parent, capture_output=True, check=True
    ).stdout


def build(commit):
    """The folder that holds a commit's package."""
    name = git("rev-parse", "--short", commit).decode().strip()
    folder = HERE.parent / "build" / "commits" / name
    if not folder.exists():
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(
                ["tar", "-x", "-C", source], input=git("archive", name), check=True
            )
            pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps"]
            subprocess.run([*pip, "--target", folder, source], check=True)
    return folder


class Worker:
    """A process that runs the functions of workloads.py on one commit."""

    def __init__(self, commit, **settings):
        path = {"PYTHONPATH": str(build(commit))} if commit else {}
        self.process = subprocess.Popen(
            [sys.executable, HERE / "workloads.py"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | path | settings,
        )

    def ask(self, *request):
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        return self

    def answer(self):
        return pickle.load(self.process.stdout)


def difference(old, new):
    """What differs between two fits' results, or None."""
    if isinstance(old, str) or isinstance(new, str):
        return None if old == new else f"{str(old)[:80]} / {str(new)[:80]}"
    for name, a in old.items():
        b = new[name]
        if a.shape != b.shape or a.dtype != b.dtype:
            return f"the shape or type of {name}"
        if a.dtype.kind not in "fc":
            if not np.array_equal(a, b):
                return name
        elif not np.array_equal(is_finite := np.isfinite(a), np.isfinite(b)):
            return f"the gaps of {name}"
        elif not np.array_equal(a != 0, b != 0):
            return f"the support of {name}"
        elif is_finite.any():
            a, b = a[is_finite], b[is_finite]
            gap, largest = abs(a - b).max(), abs(a).max()
            if gap > SLACK[a.dtype.char] * largest:
                return f"{name}, by {gap / largest:.1e}"
    return None


def answers(options):
    workers = [Worker(c, OPENBLAS_NUM_THREADS="1") for c in (options.old, options.new)]
    old, new = [
        w.answer() for w in [w.ask("seeded_fits", options.fits) for w in workers]
    ]
    shared = [name for name in old if None not in (old[name], new.get(name))]
    faults = {name: difference(old[name], new[name]) for name in shared}
    faults = {name: fault for name, fault in faults.items() if fault}
    for name, fault in faults.items():
        print(f"{name}: {fault}")
    exact = sum(pickle.dumps(old[name]) == pickle.dumps(new[name]) for name in shared)
    print(
        f"{len(shared)} fits compared, {len(old) - len(shared)} left out. "
        f"{len(faults)} differ, and {exact} agree in every bit."
    )
    return bool(faults)


def costs(options):
    workers = [Worker(commit) for commit in (options.old, options.new)]
    with Table("compare", "Work", "Old ms", "New ms", "Time", "Memory") as table:
        for name in workers[0].ask("timed_names").answer():
            if options.only not in name:
                continue
            peaks = [worker.ask("prepare", name).answer() for worker in workers]
            seconds = []
            for turn in range(options.rounds):
                for side in (0, 1) if turn % 2 else (1, 0):
                    # The other side's idle BLAS threads spin for a while.
                    time.sleep(0.1)
                    seconds.append((side, workers[side].ask("time_prepared").answer()))
            # Other work on the machine only ever adds time.
            old, new = (min(s for side, s in seconds if side == i) for i in (0, 1))
            ratios = f"{new / old:.2f}×", f"{peaks[1] / peaks[0]:.2f}×"
            table.add(name, f"{1e3 * old:.4g}", f"{1e3 * new:.4g}", *ratios)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=["answers", "costs"])
    parser.add_argument("old")
    parser.add_argument("new", nargs="?")
    parser.add_argument("--fits", type=int, default=4000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    start()
    sys.exit({"answers": answers, "costs": costs}[options.what](options))
