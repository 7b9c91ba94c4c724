"""The objective for counts, rates and amounts."""

import numpy as np
from numpy.typing import NDArray

from ..._designs import Data
from ..._solver import Monitor
from .._model import Model
from ._families import Family
from ._likelihood import Likelihood
from ._separation import Outcomes

# The score of a mean of 0.
NO_EVENTS = float(np.log(np.finfo(np.float32).tiny))


class Deviance(Likelihood):
    """The deviance of any `Family`."""

    def __init__(
        self,
        data: Data,
        monitor: Monitor,
        family: type[Family],
        options: dict[str, float],
    ) -> None:
        """`options` are the family's own, such as Tweedie's power."""
        super().__init__(data, monitor)
        self.family, self.options, weights = family, options, self.weights
        if data.y[weights > 0].any() or not family.link.is_positive:
            self.use_loss(
                lambda rows: family(data.y[rows], weights[rows], **options), weights
            )

    def reweighted(self, weights: NDArray) -> "Deviance":
        data = self.data._replace(weights=weights)
        return Deviance(data, self.monitor, self.family, self.options)

    def losses(self, model: Model, rows: NDArray) -> NDArray:
        loss = self.family(self.data.y[rows], np.ones(len(rows)), **self.options)
        return 2 * loss.losses(self.scores(model, rows))

    def outcomes(self, model: Model, rows: NDArray) -> Outcomes | None:
        if not self.family.link.is_positive:
            return None
        y, weights = self.data.y[rows], self.weights[rows]
        means = self.family.link.means(
            np.minimum(self.scores(model, rows)[:, 0], -NO_EVENTS)
        )
        # An event is a typical amount above 0.
        events = weights * means / np.median((weights * y)[y > 0])
        expected = np.c_[np.exp(-events), events]
        return Outcomes((y > 0).astype(np.intp), expected, np.array([False, True]))

    def trivial_intercept(self) -> NDArray:
        return np.array([NO_EVENTS * self.data.centre])
