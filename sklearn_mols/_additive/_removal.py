"""What a fit would lose without some of its blocks."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from ._ridge import RidgeFit


class Removal:
    """Takes blocks out of a copy of a fit's coefficients and of their covariance."""

    def __init__(self, fit: RidgeFit) -> None:
        self.fit, self.coef = fit, fit.coef
        self.covariance = fit.roots.transpose(0, 2, 1) @ fit.roots
        self.penalties, self.removed = fit.stiffness(), set[int]()

    def without(self, J: NDArray) -> tuple[NDArray, float, float]:
        """With the columns J at 0: the best coefficients of the quadratic model, the
        rise in twice its loss, and the log volume that those columns had."""
        own = self.covariance[:, J[:, None], J]
        multipliers = np.linalg.solve(own, self.coef[J].T[:, :, None])
        coef = self.coef - (self.covariance[:, :, J] @ multipliers)[:, :, 0].T
        coef[J] = 0
        roots = np.sqrt(self.penalties[J])
        log_volume = -np.linalg.slogdet(own * roots * roots[:, None])[1].sum()
        return coef, float((self.coef[J].T * multipliers[:, :, 0]).sum()), log_volume

    def cost(self, numbers: Iterable[int], is_careful: bool = False) -> float:
        """The evidence that some blocks bring to the others.

        Where classes are nearly separated, the quadratic model sees almost no loss. A
        careful cost uses the true loss if that is higher.
        """
        fit = self.fit
        coef, rise, log_volume = self.without(fit.positions(numbers))
        if is_careful and not fit.loss.is_quadratic:
            before, after = (fit.value(c, fit.point_at(c)) for c in (self.coef, coef))
            rise = max(rise, 2 * (after - before))
        return -float(fit.evidence(-rise, -log_volume))

    def remove(self, numbers: Collection[int]) -> None:
        J = self.fit.positions(numbers)
        self.coef = self.without(J)[0]
        columns = self.covariance[:, :, J]
        self.covariance -= columns @ np.linalg.solve(
            columns[:, J], columns.transpose(0, 2, 1)
        )
        self.removed.update(numbers)

    def finish(self) -> None:
        """Make the removals in the fit itself."""
        if self.removed:
            self.fit.remove(self.removed, self.coef)
