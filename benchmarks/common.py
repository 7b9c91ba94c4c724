"""Data, timing and tables for all the benchmarks."""

import inspect
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import deque
from importlib.metadata import version
from itertools import count
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.preprocessing import OneHotEncoder

DOCS = Path(__file__).resolve().parent.parent / "docs"
# What a run leaves behind to resume from.
LOGS = DOCS.parent / "build" / "benchmarks"
# These two make OpenBLAS use slower kernels than it would choose for itself.
SLOWING = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
# A race goes on until every spread is small, or for so much longer.
SMALL_SPREAD, SECONDS_TO_SETTLE = 0.1, 30


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def start():
    """Restart without settings that slow BLAS, and print what is being measured on."""
    if any(name in os.environ for name in SLOWING):
        clean = {key: value for key, value in os.environ.items() if key not in SLOWING}
        os.execve(sys.executable, [sys.executable, *sys.argv], clean)
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "scipy", "scikit-learn")
    )
    print(f"{os.cpu_count()} cores, {processor()}, {packages}\n", flush=True)


def make_data(m, n, K, columns="independent", n_targets=None, seed=0):
    """Unit-norm columns, and targets made of K of them plus 10% noise."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, m))
    if columns == "neighbours":
        for j in range(1, n):
            X[j] = 0.95 * X[j - 1] + np.sqrt(1 - 0.95**2) * X[j]
    elif columns == "factors":
        # Five shared factors carry 90% of the variance.
        X += rng.standard_normal((n, 5)) * np.sqrt(9 / 5) @ rng.standard_normal((5, m))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    Y = np.array(
        [
            rng.standard_normal(K) @ X[rng.choice(n, K, replace=False)]
            for _ in range(n_targets or 1)
        ]
    )
    Y += 0.1 * Y.std() * rng.standard_normal(Y.shape)
    return X.T, Y.T if n_targets else Y[0]


def make_sparse(n=100_000):
    """A square CSR matrix with 100 entries a column, and a target of 100 columns."""
    rng = np.random.default_rng(0)
    X = sparse.coo_array(
        (rng.standard_normal(100 * n), rng.integers(0, n, (2, 100 * n), "i4"))
    ).tocsr()
    y = X[:, :100] @ rng.standard_normal(100)
    return X, y + 0.1 * y.std() * rng.standard_normal(n)


def make_dummies(drop=None):
    """Sparse dummies of six factors, and a target with an effect for each level."""
    rng, levels = np.random.default_rng(0), (2, 3, 5, 12, 50, 2000)
    factors = np.column_stack([rng.integers(c, size=20_000) for c in levels])
    y = sum(rng.standard_normal(c)[f] for c, f in zip(levels, factors.T, strict=True))
    X = OneHotEncoder(drop=drop).fit_transform(factors)
    return X, y + rng.standard_normal(len(y))


def in_own_environment(name, packages, code, **arrays):
    """Run a peer that cannot share our packages. `code` gets `timed` and the arrays,
    and prints one line of JSON last. Its environment is made once, in build/peers."""
    home = DOCS.parent / "build" / "peers" / name
    python, done = home / "bin" / "python", home / "is-ready"
    if not done.exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *packages], check=True)
        done.touch()
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "given.npz"), **arrays)
        head = "import json, time, numpy as np; globals().update(np.load('given.npz'))"
        head += "\n" + inspect.getsource(timed)
        printed = subprocess.check_output(
            [python, "-W", "ignore", "-c", f"{head}\n{code}"], cwd=folder, text=True
        )
    return json.loads(printed.splitlines()[-1])


def make_neighbours(m, n, correlation, rng):
    """Gaussian columns of variance 1, each correlated with the last."""
    X = rng.standard_normal((n, m))
    for j in range(1, n):
        X[j] = correlation * X[j - 1] + np.sqrt(1 - correlation**2) * X[j]
    return np.ascontiguousarray(X.T)


def timed(call, clock=time.perf_counter):
    """The seconds of a call, and its result. Every benchmark's times come from here."""
    started = clock()
    result = call()
    return clock() - started, result


def spread(seconds):
    """Half the distance between the quartiles, as a share of the median."""
    low, middle, high = np.percentile(seconds, [25, 50, 75])
    return (high - low) / middle / 2


def is_steady(*times):
    return max(map(spread, times)) <= SMALL_SPREAD


def marked(text, *times):
    """A figure, with a mark if any of the times behind it has a large spread."""
    return text if is_steady(*times) else f"{text}†"


def race(calls, check=None, rounds=5):
    """Time some calls in turn. Returns each one's seconds, one value for each round.

    `check` gets every call's first result, before any time is counted. While a spread
    is large, a new round replaces the oldest, for all the calls alike.
    """
    warm_up = {name: timed(call) for name, call in calls.items()}
    if check:
        check({name: result for name, (_, result) in warm_up.items()})
    seconds, deadline = {name: deque(maxlen=rounds) for name in calls}, np.inf
    for done in count():
        if done == rounds:
            deadline = time.perf_counter() + SECONDS_TO_SETTLE
        if done >= rounds and (
            is_steady(*seconds.values()) or time.perf_counter() > deadline
        ):
            break
        for name, call in calls.items():
            # Idle BLAS and OpenMP threads spin for a while, on the next call's cores.
            time.sleep(0.15)
            repeats = min(int(0.15 / warm_up[name][0]) + 1, 200)
            seconds[name].append(np.median([timed(call)[0] for _ in range(repeats)]))
    return {name: np.array(values) for name, values in seconds.items()}


def times_of(call):
    """The seconds of a call that has no peer in this process."""
    return race({"alone": call}, rounds=3)["alone"]


def fastest(calls):
    """The fastest of several ways to make the same call."""
    seconds = race(dict(enumerate(calls)), rounds=1)
    return calls[min(seconds, key=lambda i: seconds[i][0])]


def peak_memory(call):
    """The most bytes that a call has allocated at one time, and its result."""
    tracemalloc.start()
    try:
        result = call()
        return tracemalloc.get_traced_memory()[1], result
    finally:
        tracemalloc.stop()


def milliseconds(seconds):
    """The median, and its spread. A large one is marked."""
    median = float(f"{1e3 * np.median(seconds):.3g}")
    return marked(f"{median:g} ms ±{spread(seconds):.0%}", seconds)


class Table:
    """Prints Markdown rows as they come. With --save, the manual gets them too."""

    def __init__(self, name, *header):
        """With no name it is only printed."""
        self.name, self.lines = name, []
        self.add(*header)
        self.add(*["---"] * len(header))

    def add(self, *cells, goal=""):
        """A row. Its `goal` is printed beside it, and stays out of the manual."""
        self.lines.append("| " + " | ".join(map(str, cells)) + " |")
        print(self.lines[-1], goal, flush=True)

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        print()
        if error is None and self.name and "--save" in sys.argv:
            (DOCS / "tables").mkdir(exist_ok=True)
            (DOCS / "tables" / f"{self.name}.md").write_text(
                "\n".join(self.lines) + "\n"
            )


def verdict(target, met):
    return f"target {target}: {'met' if met else 'MISSED'}"
