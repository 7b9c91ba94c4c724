"""What the kernel asks of Python: everything that touches X."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._designs import Design, plain_gram
from ._basis import Basis
from ._cache import GramCache
from ._measure import Measurer
from ._memory import require_room_for_pool
from ._monitor import Monitor
from ._settings import Settings
from ._tolerances import tolerances_for

if TYPE_CHECKING:
    from ._real import Factor, Kernel

# When tol may end a fit early, room for the pool starts here and doubles.
FIRST_CAPACITY = 64


class Source:
    """Serves one kernel. The kernel passes itself in, so that there is no cycle."""

    def __init__(
        self,
        design: Design,
        cache: GramCache,
        settings: Settings,
        horizon: int,
        monitor: Monitor,
    ) -> None:
        self.design, self.cache, self.monitor = design, cache, monitor
        self.tolerances = tolerances_for(design)
        self.horizon = horizon
        limit = horizon if settings.tol is None else min(horizon, FIRST_CAPACITY)
        self.first_capacity = max(limit, 1)
        # The current targets' values: (targets, tasks, rows).
        self.values: Any = None
        self.measurer: Measurer | None = None

    def check_memory(self, capacity: int) -> None:
        require_room_for_pool(
            capacity, self.design.n_features, self.cache.rows.itemsize
        )

    def poll(self, kernel: "Kernel") -> None:
        self.monitor.poll(
            f"{kernel.pool.size} of up to {self.horizon} columns in the pool"
        )

    def project_ahead(
        self, kernel: "Kernel", rows: Any, J: NDArray, k: int
    ) -> NDArray | None:
        """Gram rows less the first k projections' share, from one read of those."""
        share = plain_gram(np.asarray(kernel.projections)[:k], J)
        return None if share is None else np.subtract(rows, share, out=share)

    def measure(self, kernel: "Kernel", everything: bool) -> bool:
        self.poll(kernel)
        if self.measurer is None:
            self.measurer = Measurer(kernel, self.design, self.tolerances)
        targets = None if self.values is None else self.values[kernel.target]
        return self.measurer.measure(kernel, targets, everything)

    def misfit(self, kernel: "Kernel", fit: "Factor", task: int, out: Any) -> float:
        k = fit.size
        correlations, rss = self.design.misfit(
            np.asarray(fit.columns)[:k],
            np.asarray(fit.coef)[task, :k, None],
            self.values[kernel.target, task, :, None],
        )
        np.asarray(out)[:k] = correlations[:, 0]
        return rss[0]

    def solve_by_qr(self, kernel: "Kernel", fit: "Factor") -> None:
        basis = Basis(self.design, self.cache.rows.dtype)
        basis.extend_to(np.asarray(fit.columns)[: fit.size])
        _, coordinates = basis.project(self.values[kernel.target].T)
        # On a triangle, LU does no pivoting and is plain back-substitution.
        np.asarray(fit.coef)[:, : fit.size] = np.linalg.solve(basis.R, coordinates).T
