"""Set the kernel to work: on blocks of targets, or along a path of sizes."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .._designs import Problem, slices
from ._job import Job
from ._models import Models
from ._monitor import Monitor
from ._settings import Settings

# Numbers in the correlations of one block of targets: they stay in the CPU's cache.
TARGET_BLOCK = 2**17


def solve(
    problem: Problem, settings: Settings, monitor: Monitor, shared_support: bool = False
) -> Models:
    """Fit every target. The kernel grows, prunes, refines and refits each in turn."""
    count = 1 if shared_support else len(problem.targets.scales)
    job = Job(problem, settings, monitor, shared_support)
    columns, coef, outcomes = job.new_results(count)
    local = threading.local()

    def solve_block(which: slice) -> None:
        if not hasattr(local, "kernel"):
            local.kernel, local.source = job.new_kernel()
        refine = job.aim(local.kernel, local.source, which)
        local.kernel.solve(
            job.K, settings.L, refine, columns[which], coef[which], outcomes[which]
        )
        monitor.poll(f"{min(which.stop, count)} of {count} targets done")

    # The blocks do not depend on n_jobs, so neither does the answer.
    longest = max(problem.design.n_features, problem.design.n_samples)
    step = min(max(TARGET_BLOCK // longest, 16), -(-count // 8))
    monitor.map(solve_block, slices(count, step))
    return job.finish(columns, coef, outcomes)


def solve_paths(
    problem: Problem,
    settings: Settings,
    monitor: Monitor,
    sizes: Sequence[int],
    shared_support: bool = False,
) -> Iterator[Models]:
    """For each target, the models of some ascending sizes, from one growing pool."""
    job = Job(problem, settings._replace(K=sizes[-1]), monitor, shared_support)
    kernel, source = job.new_kernel()
    for target in range(len(job.scales)):
        which, results = slice(target, target + 1), job.new_results(len(sizes))
        refine = job.aim(kernel, source, which)
        for row, K in enumerate(sizes):
            if row and sizes[row - 1] >= job.K:
                for array in results:
                    array[row] = array[row - 1]
                continue
            columns, coef, outcomes = (array[row : row + 1] for array in results)
            kernel.solve(
                min(K, job.K), settings.L, refine, columns, coef, outcomes, resume=True
            )
        yield job.finish(*results, which)


def independent_forced(problem: Problem, forced: NDArray) -> NDArray:
    """The forced columns, less those that are constant or depend on earlier ones."""
    if not len(forced):
        return forced
    settings = Settings(len(forced), forced=forced)
    chosen = solve(problem, settings, Monitor(), shared_support=True).indices(0)
    return forced[np.isin(forced, chosen)]
