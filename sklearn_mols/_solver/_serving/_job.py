"""Between the caller's units and the kernel's, where everything has unit norm."""

import numpy as np
from numpy.typing import NDArray

from ..._designs import Problem, epsilon
from ..._kernel import (
    Kernel,
    Plan,
    Results,
    kernel_for,
    require_room_for_pool,
    tolerances_for,
)
from ..._kernel._tolerances import HARMLESS_INFLATION, HARMLESS_TO_ERRORS
from .._monitor import Monitor
from .._settings import NO_COLUMNS, Settings
from .._solutions import Solutions
from ._cache import SCREENED_AT_ONCE, cache_size, screened, whole_gram, whole_gram_pays
from ._kernel_problem import KernelProblem
from ._source import DataSource

# When tol may end a fit early, room for the pool starts here and doubles.
FIRST_CAPACITY = 64
# Up to this many numbers and rows, the kernel measures from its own copy of X. Each
# swap makes it start again, so refinement lowers the limit. In single precision, ties
# are wide enough to depend on what was measured, so there it never does.
SMALL_TABLE, SMALL_TABLE_TO_REFINE, FEW_ROWS = 200_000, 2**15, 2048


class Job:
    """One call's shared state: the sizes, the targets' units and the kernels' plan."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        monitor: Monitor,
        shared_support: bool = False,
        is_path: bool = False,
    ) -> None:
        self.kernel_problem = KernelProblem(problem, settings)
        design, targets = self.kernel_problem.problem
        self.design, self.targets = design, targets
        self.settings, self.monitor = settings, monitor
        # Whether the kernel can take every step itself.
        self.runs_in_kernel = not (settings.refine or settings.has_groups_or_signs)
        is_complex = "c" in (design.dtype.kind, targets.dtype.kind)
        self.dtype = np.dtype(np.complex128 if is_complex else np.float64)

        # Outputs that share a support are one target, of unit norm over all of them. As
        # in multi-task learning, the kernel calls them its tasks.
        self.scales, resolution = targets.scales, targets.resolution
        self.shares: NDArray | None = None
        if shared_support and len(targets.scales) > 1:
            self.scales = np.hypot.reduce(targets.scales, keepdims=True)
            self.shares = targets.scales[:, None] / (self.scales[0] or 1)
            resolution = np.hypot.reduce(self.shares[:, 0] * resolution, keepdims=True)
        varies = self.scales > 0
        self.roundings = np.where(varies, resolution + 2 * epsilon(design.dtype), 1)
        self.tols = np.full(len(varies), -np.inf)
        if settings.tol is not None:
            with np.errstate(all="ignore"):
                norms = np.where(varies, self.scales, 1)
                self.tols = settings.tol / targets.weight_unit / norms / norms

        # K counts columns or groups, and `width` is the most columns in a model.
        self.K, self.width, horizon, max_rank = self.sizes(self.kernel_problem.problem)
        self.plan = self.make_plan(horizon, max_rank, is_path)
        # Such a path has two kernels, which need the same rows.
        has_two = is_path and not self.runs_in_kernel and self.plan.gram is None
        self.served = (
            self.kernel_problem.problem.remembering().design if has_two else design
        )

    def sizes(self, problem: Problem) -> tuple[int, int, int, int]:
        """K as the data allow it, its columns, the largest pool, and a bound on any."""
        settings, n_usable = self.settings, int(np.count_nonzero(self.design.scales))
        K, max_rank = n_usable if settings.K is None else settings.K, problem.max_rank()
        if table := self.kernel_problem.group_table:
            K = max(min(K, len(table.sizes)), len(table.forced))
            width, horizon = (table.most_columns(K * L) for L in (1, settings.L))
            return K, min(width, max_rank), min(horizon, max_rank), max_rank
        horizon = min(min(settings.L, K) * K, n_usable)
        if settings.L > 1:
            if settings.tol is None:
                # Counting that many rows is slow, so refuse first.
                n, itemsize = self.design.n_features, self.dtype.itemsize
                require_room_for_pool(min(horizon, max_rank), n, itemsize)
            max_rank = problem.max_rank(horizon + 1)
        K = min(K, n_usable, max_rank)
        return K, K, min(horizon, max_rank), max_rank

    def make_plan(self, horizon: int, max_rank: int, is_path: bool) -> Plan:
        design, settings, count = self.design, self.settings, len(self.scales)
        can, n = design.capabilities, design.n_features
        if not settings.reads_rows:
            can = can._replace(has_rows=False, is_dense=False)
        gram = atoms = None
        if design.whole_gram is not None and design.whole_gram.dtype == self.dtype:
            gram = design.whole_gram
        elif count > 1 and whole_gram_pays(design, self.dtype, count * horizon):
            gram, atoms = whole_gram(design, self.dtype)
        runs_in_kernel = self.runs_in_kernel
        room = (
            horizon
            if settings.tol is None and not settings.has_groups_or_signs
            else min(horizon, FIRST_CAPACITY)
        )
        is_double = design.dtype.char in "dD"
        is_lax = settings.errors_only and is_double
        m = design.n_samples
        small = SMALL_TABLE if runs_in_kernel else SMALL_TABLE_TO_REFINE
        stored = None
        if gram is None and self.shares is None and not settings.has_groups_or_signs:
            stored = screened(design, self.dtype, horizon, settings.L)
        return Plan(
            n_samples=design.n_samples,
            n_tasks=1 if self.shares is None else len(self.shares),
            tolerances=tolerances_for(design.dtype, can.product_error),
            scales=design.scales,
            resolution=design.resolution,
            max_rank=max_rank,
            has_rows=can.has_rows,
            batch_size=can.batch_size,
            pass_cost=can.pass_cost,
            columns_are_cheap=can.columns_are_cheap,
            stored=stored,
            screens_at_once=settings.L > 1 or m * n <= SCREENED_AT_ONCE,
            is_small=can.is_dense and is_double and m * n <= small and m <= FEW_ROWS,
            knows_rss=self.targets.knows_norms,
            forced=NO_COLUMNS if self.kernel_problem.group_table else settings.forced,
            K=self.width,
            L=settings.L,
            max_iter=min(settings.max_iter or n, n),
            by_magnitude=settings.pruning == "magnitude",
            has_ceiling=settings.K is not None,
            horizon=horizon,
            first_capacity=max(room, 1),
            ends_at_horizon=settings.L == 1 and runs_in_kernel,
            defers_refits=is_path and not settings.positive,
            harmless_inflation=HARMLESS_TO_ERRORS if is_lax else HARMLESS_INFLATION,
            gram=gram,
            cache_size=cache_size(design, self.dtype, count > 1 or not runs_in_kernel),
            atoms=atoms,
        )

    def new_kernel(self) -> tuple[Kernel, DataSource]:
        source = DataSource(self.served, self.plan, self.dtype, self.monitor)
        return kernel_for(self.dtype)(self.plan, source), source

    def new_results(self, n_models: int) -> Results:
        return Results.empty(n_models, self.plan.n_tasks, self.width, self.dtype)

    def set_targets(
        self, kernel: Kernel, source: DataSource, which: slice, results: Results
    ) -> None:
        """Give the kernel a block of targets."""
        tasks = which if self.shares is None else slice(None)
        correlations, values = self.targets.block(self.design, tasks)
        correlations = self.by_task(correlations)
        values = (
            self.by_task(values) if values is not None and self.plan.has_rows else None
        )
        source.set_targets(correlations, values, results)
        kernel.set_targets(
            correlations, values, self.tols[which], self.roundings[which], results
        )

    def by_task(self, rows: NDArray) -> NDArray:
        rows = rows[:, None] if self.shares is None else (rows * self.shares)[None]
        return np.ascontiguousarray(rows, self.dtype)

    def finish(self, results: Results, which: slice = slice(None)) -> Solutions:
        outcomes, scales = results.outcomes, self.scales[which]
        width = outcomes["size"][0] if len(outcomes) == 1 else outcomes["size"].max()
        columns, coef = results.columns[:, :width], results.coef[:, :, :width]
        if self.shares is not None:
            columns = columns.repeat(len(self.shares), axis=0)
            outcomes = outcomes.repeat(len(self.shares))
        with np.errstate(over="ignore"):
            coef = coef.reshape(columns.shape) * scales[:, None]
            coef *= self.design.inverse_scales[columns]
            unmet = outcomes["unmet_rss"]
            if self.settings.tol is not None:
                unmet = unmet * scales * scales * self.targets.weight_unit
        if not np.isfinite(coef).all():
            raise ValueError(
                "The coefficients are too large for float64. Rescale X or y."
            )
        return self.kernel_problem.solutions(columns, coef, outcomes, unmet)
