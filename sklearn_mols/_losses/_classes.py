"""Classification: from labels and their weights to a loss, and back to every class."""

import numpy as np
from numpy.typing import NDArray

from .._designs import Data
from .._solver import NO_COLUMNS, Monitor, Settings
from ._logistic import Logistic, Multinomial
from ._select import Model, Selection

# The score of a class that has no weight. Its probability underflows to 0.
ABSENT = -1000.0


class Classification:
    """`data.y` numbers the classes. Some may have no row with any weight."""

    def __init__(
        self, data: Data, n_classes: int, class_weight: NDArray | None, monitor: Monitor
    ) -> None:
        """Without `class_weight`, the classes are balanced."""
        weights = np.ones(len(data.y)) if data.weights is None else data.weights
        if class_weight is None:
            totals = np.bincount(data.y, weights, n_classes)
            class_weight = (
                totals.sum() / np.count_nonzero(totals) / np.where(totals, totals, 1)
            )
        weights = weights * class_weight[data.y]
        self.is_present = np.bincount(data.y, weights, n_classes) > 0
        rows = slice(None) if weights.all() else np.flatnonzero(weights)
        with data.problem() as problem:
            self.table = problem.table
        self.selection = None
        if self.is_present.sum() > 1:
            classes = (self.is_present.cumsum() - 1)[data.y[rows]]
            loss = (Logistic if n_classes == 2 else Multinomial)(classes, weights[rows])
            self.selection = Selection(data, self.table, loss, rows, monitor)

    def fit(self, settings: Settings, C: float) -> Model:
        """A model with one output for two classes, and otherwise one for each."""
        if self.selection is None:
            scores = np.where(self.is_present, 0, ABSENT)
            scores = np.diff(scores) if len(scores) == 2 else scores
            return Model(NO_COLUMNS, np.zeros((0, len(scores))), scores, 0, True)
        model = self.selection.run(settings, C)
        if self.is_present.all():
            return model
        coef = np.zeros((len(model.columns), len(self.is_present)))
        intercept = np.full(len(self.is_present), ABSENT)
        coef[:, self.is_present], intercept[self.is_present] = (
            model.coef,
            model.intercept,
        )
        return model._replace(coef=coef, intercept=intercept)

    def scores(self, model: Model, rows: NDArray) -> NDArray:
        """A model's scores on any rows of X."""
        if not len(model.columns):
            return np.tile(model.intercept, (len(rows), 1))
        X = self.table.X
        block = (
            X[:, model.columns][rows]
            if hasattr(X, "nnz")
            else X[np.ix_(rows, model.columns)]
        )
        return block @ model.coef + model.intercept
