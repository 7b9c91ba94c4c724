"""The objective for classes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._designs import Data
from ..._solver import Monitor
from .._loss import RowLoss
from .._model import Model
from ._likelihood import Likelihood
from ._logistic import Logistic, Multinomial, log_probabilities
from ._separation import Outcomes

# The score of a class that has no weight. Its probability underflows to 0.
ABSENT = -1000.0
# As in scikit-learn's log_loss, a class that a fold never saw costs a finite amount.
LEAST_LOG = float(np.log(np.finfo(np.float64).eps))


class LogLoss(Likelihood):
    """Logistic or multinomial regression. `data.y` numbers the classes, of which some
    may have no row with any weight. A model has one output for two classes, and
    otherwise one for each."""

    def __init__(
        self, data: Data, monitor: Monitor, n_classes: int, class_weight: NDArray | str
    ) -> None:
        """`class_weight` has a weight for each class, or is "balanced"."""
        super().__init__(data, monitor)
        self.class_weight = class_weight
        if isinstance(class_weight, str):
            totals = np.bincount(data.y, self.weights, n_classes)
            share = totals.sum() / np.count_nonzero(totals)
            class_weight = share / np.where(totals, totals, 1)
        weights = self.weights * class_weight[data.y]
        self.is_present = np.bincount(data.y, weights, n_classes) > 0
        if self.is_present.sum() > 1:
            classes = (self.is_present.cumsum() - 1)[data.y]
            kind = Logistic if n_classes == 2 else Multinomial
            # A sample weight repeats its row. If they average under 1, they only say
            # how much the rows matter beside each other, as class weights do.
            repeats = self.weights[weights > 0]
            n_rows = max(repeats.sum(), len(repeats))
            self.use_loss(
                lambda rows: kind(classes[rows], weights[rows], n_rows), weights
            )

    def reweighted(self, weights: NDArray) -> "LogLoss":
        data, n_classes = self.data._replace(weights=weights), len(self.is_present)
        return LogLoss(data, self.monitor, n_classes, self.class_weight)

    def informative(self, rows: NDArray) -> NDArray:
        return super().informative(rows[self.is_present[self.data.y[rows]]])

    def losses(self, model: Model, rows: NDArray, weights: NDArray) -> NDArray:
        logs = log_probabilities(self.scores(model, rows))
        return -np.maximum(logs[np.arange(len(rows)), self.data.y[rows]], LEAST_LOG)

    def outcomes(self, model: Model, rows: NDArray) -> Iterator[Outcomes]:
        repeats = self.weights[rows] / min(self.weights[rows].mean(), 1)
        expected = (
            np.exp(log_probabilities(self.scores(model, rows))) * repeats[:, None]
        )
        yield Outcomes(self.data.y[rows], expected, self.is_present)

    def row_loss(self) -> RowLoss | None:
        found = super().row_loss()
        if found is None or len(self.is_present) == 2:
            return found
        return found._replace(has_output=self.is_present, other_scores=ABSENT)

    def trivial_intercept(self) -> NDArray:
        scores = np.where(self.is_present, 0, ABSENT)
        return np.diff(scores) if len(scores) == 2 else scores

    def finished(self, model: Model) -> Model:
        if self.is_present.all():
            return model
        coef = np.zeros((len(self.is_present), self.design.n_features))
        intercept = np.full(len(self.is_present), ABSENT)
        coef[self.is_present], intercept[self.is_present] = model.coef, model.intercept
        return model._replace(coef=coef, intercept=intercept)
