"""Between the caller's units and the kernel's, where everything has unit norm."""

import numpy as np
from numpy.typing import NDArray

from .._designs import Problem
from . import _complex, _real
from ._cache import GramCache, WholeGram
from ._memory import require_room_for_pool
from ._models import Models
from ._monitor import Monitor
from ._refine import Refiner
from ._settings import Settings
from ._source import Source

# The kernel's struct Outcome: how one fit ended.
OUTCOME = np.dtype(
    [
        ("size", np.intp),
        ("n_rounds", np.intp),
        ("cut_short", np.intp),
        ("unmet_rss", np.float64),
    ]
)


class Job:
    """One call's shared state: the sizes, the targets' units and the results."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        monitor: Monitor,
        shared_support: bool = False,
    ) -> None:
        self.design, self.targets = design, targets = problem
        self.settings, self.monitor = settings, monitor
        is_complex = "c" in (design.dtype.kind, targets.dtype.kind)
        self.dtype = np.dtype(np.complex128 if is_complex else np.float64)
        self.module = _complex if is_complex else _real

        n_usable = int(np.count_nonzero(design.scales))
        if settings.L > 1:
            K = settings.K or n_usable
            largest_pool = min(min(settings.L, K) * K, n_usable)
            if settings.tol is None:
                # Counting that many rows is slow, so refuse first.
                size = min(largest_pool, design.max_rank)
                require_room_for_pool(size, design.n_features, self.dtype.itemsize)
            design.discount_repeated_rows(targets.first, largest_pool + 1)
        most = min(n_usable, design.max_rank)
        self.K = most if settings.K is None else min(settings.K, most)
        self.horizon = min(min(settings.L, self.K) * self.K, most)

        # Tasks that share a support are one target, of unit norm over all of them.
        self.scales, resolution = targets.scales, targets.resolution
        self.shares: NDArray | None = None
        if shared_support:
            self.scales = np.hypot.reduce(targets.scales, keepdims=True)
            self.shares = targets.scales[:, None] / (self.scales[0] or 1)
            resolution = np.hypot.reduce(self.shares[:, 0] * resolution, keepdims=True)
        self.n_tasks = len(targets.scales) if shared_support else 1

        self.limits = np.empty((len(self.scales), 2))
        self.limits[:, 0] = -np.inf
        self.limits[:, 1] = np.where(self.scales > 0, resolution + 2 * design.eps, 1)
        if settings.tol is not None:
            with np.errstate(all="ignore"):
                norms = np.where(self.scales > 0, self.scales, 1)
                self.limits[:, 0] = settings.tol / targets.weight_unit / norms / norms

        self.whole: GramCache | None = None
        count = len(self.scales)
        if count > 1 and WholeGram.pays(design, self.dtype, count * self.horizon):
            self.whole = WholeGram(design, self.dtype)

    def new_kernel(self) -> tuple["_real.Kernel", Source]:
        is_reused = len(self.scales) > 1 or self.settings.refine is not None
        cache = self.whole or GramCache(self.design, self.dtype, is_reused)
        source = Source(self.design, cache, self.settings, self.horizon, self.monitor)
        kernel = self.module.Kernel(
            source, self.design, cache, self.settings, self.n_tasks
        )
        return kernel, source

    def new_results(self, n_models: int) -> tuple[NDArray, NDArray, NDArray]:
        """Arrays for the columns, coefficients and outcomes that the kernel writes."""
        return (
            np.zeros((n_models, self.K), np.intp),
            np.zeros((n_models, self.n_tasks, self.K), self.dtype),
            np.zeros(n_models, OUTCOME),
        )

    def aim(
        self, kernel: "_real.Kernel", source: Source, which: slice
    ) -> Refiner | None:
        """Give the kernel a block of targets. Return what refines their fits."""
        tasks = which if self.shares is None else slice(None)
        correlations, values = self.targets.block(self.design, tasks)
        correlations = self.by_task(correlations)
        source.values = None if values is None else self.by_task(values)
        kernel.aim(
            correlations, source.values, self.limits[which], self.targets.knows_norms
        )
        if self.settings.refine is None:
            return None
        return Refiner(source, self.settings, correlations)

    def by_task(self, rows: NDArray) -> NDArray:
        rows = rows[:, None] if self.shares is None else (rows * self.shares)[None]
        return np.ascontiguousarray(rows, self.dtype)

    def finish(
        self,
        columns: NDArray,
        coef: NDArray,
        outcomes: NDArray,
        which: slice = slice(None),
    ) -> Models:
        width = outcomes["size"].max()
        columns = columns[:, :width]
        scales = self.scales[which]
        if self.shares is not None:
            columns = columns.repeat(self.n_tasks, axis=0)
            outcomes = outcomes.repeat(self.n_tasks, axis=0)
        with np.errstate(over="ignore"):
            coef = coef[:, :, :width].reshape(columns.shape) * scales[:, None]
            unmet = outcomes["unmet_rss"] * scales * scales * self.targets.weight_unit
            coef *= self.design.inverse_scales[columns]
        if not np.isfinite(coef).all():
            raise ValueError(
                "The coefficients are too large for float64. Rescale X or y."
            )
        return Models(
            self.design.n_features,
            columns,
            coef,
            outcomes["size"],
            outcomes["n_rounds"],
            outcomes["cut_short"],
            unmet,
        )
