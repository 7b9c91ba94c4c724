"""Classification: from labels and their weights to a loss, and back to every class."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .._designs import Data
from .._records import NO_COLUMNS, Monitor, Settings
from ._logistic import Logistic, Multinomial, log_probabilities
from ._select import Model, Selection

# The score of a class that has no weight. Its probability underflows to 0.
ABSENT = -1000.0
# As in scikit-learn's log_loss, a class that a fold never saw costs a finite amount.
LEAST_LOG = float(np.log(np.finfo(np.float64).eps))


class Classification:
    """`data.y` numbers the classes. Some may have no row with any weight."""

    def __init__(
        self, data: Data, n_classes: int, class_weight: NDArray | str, monitor: Monitor
    ) -> None:
        """`class_weight` has a weight for each class, or is "balanced"."""
        self.data, self.class_weight, self.monitor = data, class_weight, monitor
        weights = np.ones(len(data.y)) if data.weights is None else data.weights
        if isinstance(class_weight, str):
            totals = np.bincount(data.y, weights, n_classes)
            share = totals.sum() / np.count_nonzero(totals)
            class_weight = share / np.where(totals, totals, 1)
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

    def reweighted(self, weights: NDArray) -> "Classification":
        data, n_classes = self.data._replace(weights=weights), len(self.is_present)
        return Classification(data, n_classes, self.class_weight, self.monitor)

    def can_judge(self, rows: NDArray) -> NDArray:
        """The rows whose loss depends on the model: not those of an unseen class."""
        return rows[self.is_present[self.data.y[rows]] & (self.selection is not None)]

    def losses(self, model: Model, rows: NDArray) -> NDArray:
        logs = log_probabilities(self.scores(model, rows))
        return -np.maximum(logs[np.arange(len(rows)), self.data.y[rows]], LEAST_LOG)

    def path(self, settings: Settings, sizes: Sequence[int]) -> Iterator[Model]:
        for K in sizes:
            yield self.fit(settings._replace(K=K), settings.is_fast and sizes[0] < K)

    def fit(self, settings: Settings, goes_on: bool = False) -> Model:
        """A model with one output for two classes, and otherwise one for each."""
        if self.selection is None:
            scores = np.where(self.is_present, 0, ABSENT)
            scores = np.diff(scores) if len(scores) == 2 else scores
            return Model(NO_COLUMNS, np.zeros((0, len(scores))), scores, 0, True)
        model = self.selection.run(settings, goes_on)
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
