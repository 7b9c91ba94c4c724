"""Any table, reduced by one QR factorisation to no more rows than it has columns."""

import numpy as np
from numpy.typing import NDArray

from .._designs import Data, Problem, epsilon, triangle_of
from .._records import Models, Monitor, Settings, TimeUp
from .._search import solve_paths
from ._tolerances import factor_error

# Beyond this, the tree is hopeless for all but the smallest K, and its tableaux large.
MOST_COLUMNS = 400
# So long after the deadline, a greedy start gives way to plain forward selection.
GREEDY_GRACE = 0.25


class Reduced:
    """The usable columns and the target at unit norm, with every RSS as in the
    table."""

    def __init__(
        self, problem: Problem, alpha: float, monitor: Monitor, deadline: float
    ) -> None:
        design, targets = self.problem = problem
        self.deadline = deadline
        self.usable = np.flatnonzero(design.scales)
        n, y = len(self.usable), targets.block(design, slice(1))[1]
        assert y is not None
        R = triangle_of(design, self.usable, y.T, lambda: monitor.poll("factoring"))
        self.scales = design.scales[self.usable] * np.sqrt(1 + alpha)
        if alpha:
            R = np.concatenate([R, np.sqrt(alpha) * np.eye(n, n + 1)])
            R[:, :n] /= np.sqrt(1 + alpha)
            R = np.asarray(np.linalg.qr(R, mode="r"))
        self.vectors = np.zeros((n + 1, max(len(R), 1)))
        self.vectors[:, : len(R)] = R.T
        error = factor_error(design.n_samples)
        self.blur = design.resolution[self.usable] + error
        # The RSS of an exact fit, which the rounding of X and y alone leaves.
        self.floor = (
            float(targets.resolution[0] + 4 * max(error, epsilon(design.dtype))) ** 2
        )
        self.rss_unit = float(targets.scales[0]) ** 2 * targets.weight_unit

    def greedy_path(
        self, sizes: range, forced: NDArray, refine: str | None
    ) -> list[tuple]:
        """The subsets that the greedy search finds."""
        A, y = self.vectors[:-1].T, self.vectors[-1]
        if not len(self.usable):
            return [() for _ in sizes]
        with Data(A, y, X_rounding=self.blur).problem() as problem:
            settings = Settings(None, L=3, refine=refine, forced=forced)
            hurried = Monitor()
            hurried.deadline = self.deadline + GREEDY_GRACE
            try:
                (path,) = solve_paths(problem, settings, hurried, sizes)
            except TimeUp:
                plain = settings._replace(L=1, refine=None)
                (path,) = solve_paths(problem, plain, Monitor(), sizes)
        return [tuple(sorted(path.indices(row).tolist())) for row in range(len(sizes))]

    def model(self, columns: tuple) -> Models:
        """The fit on some of the usable columns, in the table's own units."""
        design, targets = self.problem
        chosen = np.array(columns, np.intp)
        R = np.asarray(np.linalg.qr(self.vectors[[*columns, -1]].T, mode="r"))[
            : len(chosen)
        ]
        coef = (
            np.linalg.solve(R[:, :-1], R[:, -1])
            * targets.scales[0]
            / self.scales[chosen]
        )
        sizes, none = np.array([len(chosen)]), np.zeros(1, np.intp)
        return Models(
            design.n_features,
            self.usable[chosen][None],
            coef[None],
            sizes,
            None,
            none,
            none,
            sizes,
            sizes,
        )
