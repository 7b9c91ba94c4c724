"""Fit data that is not a matrix in memory.

    python benchmarks/large.py [dask] [memmap] [operator] [--save]

`memmap` writes a temporary file of 4 GB.
"""

import logging
import sys
import tempfile
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest.mock import patch

import dask.array as da
import numpy as np
import psutil
import pylops
from common import Table, marked, peak_memory, start, timed, verdict
from distributed import Client, LocalCluster
from pylops.optimization.sparsity import omp
from scipy import fft

from sklearn_mols import OLSRegressor, mols
from sklearn_mols._designs._dense import DenseDesign

K = 50
HEADER = ("Measure", "Value")


def rows_of(number, height, n):
    return np.random.default_rng(number).standard_normal((height, n))


def true_coef(n):
    rng, coef = np.random.default_rng(n), np.zeros(n)
    coef[rng.choice(n, K, replace=False)] = rng.standard_normal(K)
    return coef


def noisy(signal):
    return signal + 0.1 * signal.std() * np.random.default_rng(10**6).standard_normal(
        len(signal)
    )


def check(model, coef):
    assert model.n_nonzero_coefs_ == K and np.allclose(model.coef_, coef, atol=0.03)


def peak_resident(call):
    """The most memory that this process holds during a call, sampled every 10 ms."""
    process, done, samples = psutil.Process(), threading.Event(), []

    def watch():
        while not done.wait(0.01):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        result = call()
    finally:
        done.set()
        watcher.join()
    return max(samples), result


def logged_chunk(log, height, n, block_id=None):
    """A chunk of X, made anew whenever it is needed. Each time logs one byte."""
    with open(log, "ab") as file:
        file.write(b".")
    return rows_of(block_id[0], height, n)


def returned_bytes(client):
    """Count the bytes of the arrays that are computed for the client."""
    sizes, get = [], client.get

    def counting_get(*args, **kwargs):
        results = get(*args, **kwargs)
        sizes.extend(leaf.nbytes for leaf in leaves(results))
        return results

    def leaves(item):
        return (
            [x for part in item for x in leaves(part)]
            if isinstance(item, list)
            else [item]
        )

    client.get = counting_get
    return sizes


def on_dask():
    m, n, height = 200_000, 5000, 2000
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit="1.5GB",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.ERROR,
    )
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as folder:
        log, coef = Path(folder) / "reads", true_coef(n)
        chunks = ((height,) * (m // height), (n,))
        X = da.map_blocks(
            logged_chunk, str(log), height, n, chunks=chunks, meta=np.empty((0, 0))
        )
        one_pass, signal = timed((X @ coef).compute)
        log.write_bytes(b"")
        sizes = returned_bytes(client)
        peak, (seconds, model) = peak_resident(
            partial(timed, partial(OLSRegressor(K).fit, X, noisy(signal)))
        )
        passes = log.stat().st_size / X.numblocks[0]
    check(model, coef)
    with Table("large_dask", *HEADER) as table:
        table.add("X", f"{m}×{n}, {X.nbytes / 1e9:.0f} GB, in {X.numblocks[0]} chunks")
        table.add(
            "Passes over X", f"{passes:.2f}", goal=verdict("at most 12", passes <= 12)
        )
        table.add("Time", f"{seconds:.0f} s, against {one_pass:.0f} s for one `X @ v`")
        table.add("Arrays returned to the client", f"{sum(sizes) / 1e6:.1f} MB")
        table.add(
            "Peak memory of the client process",
            f"{peak / 1e6:.0f} MB",
            goal=verdict("under 1 GB", peak < 1e9),
        )


def count_passes(call):
    """The requests that a fit makes of a dense X. Each reads it at most once."""
    with ExitStack() as stack:
        spies = [
            stack.enter_context(
                patch.object(
                    DenseDesign,
                    name,
                    autospec=True,
                    side_effect=getattr(DenseDesign, name),
                )
            )
            for name in ("moments", "gram", "correlate", "columns", "misfit")
        ]
        call()
    return sum(made.args[0].name == "X" for spy in spies for made in spy.call_args_list)


def on_memmap():
    m, n, height = 100_000, 5000, 2000
    with tempfile.TemporaryDirectory() as folder:
        path, coef, signal = Path(folder) / "X.bin", true_coef(n), []
        with path.open("wb") as file:
            for number in range(m // height):
                block = rows_of(number, height, n)
                block.tofile(file)
                signal.append(block @ coef)
        X = np.memmap(path, np.float64, "r", shape=(m, n))
        fit = partial(OLSRegressor(K).fit, X, noisy(np.concatenate(signal)))
        passes = count_passes(fit)
        seconds, model = timed(fit)
        peak, _ = peak_memory(fit)
    check(model, coef)
    share = peak / X.nbytes
    with Table("large_memmap", *HEADER) as table:
        table.add("X", f"{m}×{n}, {X.nbytes / 1e9:.0f} GB, in the page cache")
        table.add("Passes over X", passes, goal=verdict("at most 12", passes <= 12))
        table.add("Time", f"{seconds:.1f} s")
        table.add(
            "Peak allocation",
            f"{peak / 1e6:.0f} MB, {share:.1%} of X",
            goal=verdict("under 10%", share < 0.1),
        )


def on_operator():
    n, m, size, rng = 65_536, 4096, 200, np.random.default_rng(0)
    rows = np.sort(rng.choice(np.arange(1, n), m, replace=False))
    A = pylops.Restriction(n, rows) @ pylops.signalprocessing.DCT(n)
    x = np.zeros(n)
    x[rng.choice(n, size, replace=False)] = rng.standard_normal(size)
    y = A @ x
    # 2 cos² t = 1 + cos 2t turns the squared norms into one Fourier transform.
    waves = fft.fft(np.bincount(rows, minlength=2 * n), 2 * n).real
    norms = np.sqrt((m + waves[1::2]) / n)

    fit = partial(mols, A, y, n_nonzero_coefs=size)
    calls = {
        "`mols`, norms passed": partial(fit, column_norms=norms),
        "`mols`, norms passed, L=1": partial(fit, column_norms=norms, L=1),
        "`mols`, norms computed": fit,
        "PyLops `omp`": lambda: omp(A, y, niter_outer=size, sigma=1e-10)[0],
    }
    with Table(
        "large_operator", "Call", "Time", "Peak allocation", "Relative error"
    ) as table:
        for name, call in calls.items():
            times, estimates = zip(*(timed(call) for _ in range(5)), strict=True)
            seconds, estimate = np.median(times), estimates[0]
            error = np.linalg.norm(estimate - x) / np.linalg.norm(x)
            table.add(
                name,
                marked(f"{seconds:.1f} s", times),
                f"{peak_memory(call)[0] / 1e6:.0f} MB",
                f"{error:.0e}",
            )


SECTIONS = {"dask": on_dask, "memmap": on_memmap, "operator": on_operator}

if __name__ == "__main__":
    start()
    for name in [word for word in sys.argv[1:] if word != "--save"] or SECTIONS:
        SECTIONS[name]()
