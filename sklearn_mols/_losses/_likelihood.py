"""A loss on a table: what the estimators and the choice of K ask of any."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .._designs import Data
from .._solver import NO_COLUMNS, Monitor, Settings
from ._base import Loss
from ._families import Family
from ._fits import Model
from ._select import Selection

# The score of a mean of 0.
NO_EVENTS = float(np.log(np.finfo(np.float32).tiny))


class Likelihood(ABC):
    # None if y leaves nothing to learn.
    selection: Selection | None = None

    def __init__(self, data: Data, monitor: Monitor) -> None:
        self.data, self.monitor = data, monitor
        self.weights = np.ones(len(data.y)) if data.weights is None else data.weights
        # Only X is wanted, and y need not be numbers.
        self.table = data._replace(y=self.weights, y_rounding=None).open().table

    def pose(
        self, new_loss: Callable[[NDArray | slice], Loss], weights: NDArray
    ) -> None:
        rows = slice(None) if weights.all() else np.flatnonzero(weights)
        self.selection = Selection(
            self.data, self.table, new_loss(rows), rows, self.monitor
        )

    @abstractmethod
    def reweighted(self, weights: NDArray) -> "Likelihood": ...

    @abstractmethod
    def losses(self, model: Model, rows: NDArray) -> NDArray:
        """Each row's error, as held-out rows are scored."""

    @abstractmethod
    def trivial(self) -> NDArray:
        """The intercepts, if there is nothing to learn."""

    @abstractmethod
    def outcomes(self) -> tuple[NDArray, NDArray]:
        """Each row's outcome, numbered from 0, and a mask of the outcomes that rows
        cannot lack without a score running to infinity."""

    @abstractmethod
    def expected_counts(self, model: Model, rows: NDArray) -> NDArray:
        """How often the model expects each of these rows to have each outcome."""

    def can_judge(self, rows: NDArray) -> NDArray:
        """The rows whose loss depends on the model."""
        return rows if self.selection else rows[:0]

    def summed(self, settings: Settings) -> Settings:
        """The settings, with alpha as the penalty on the summed loss."""
        return settings

    def completed(self, model: Model) -> Model:
        """The selection's model, with all of the estimator's outputs."""
        return model

    def path(self, settings: Settings, sizes: Sequence[int]) -> Iterator[Model]:
        for K in sizes:
            yield self.fit(settings._replace(K=K), settings.is_fast and sizes[0] < K)

    def fit(self, settings: Settings, goes_on: bool = False) -> Model:
        if self.selection is None:
            scores = self.trivial()
            return Model(NO_COLUMNS, np.zeros((0, len(scores))), scores, 0, True)
        return self.completed(self.selection.run(self.summed(settings), goes_on))

    def scores(self, model: Model, rows: NDArray) -> NDArray:
        """A model's scores on any rows of X."""
        if not len(model.columns):
            return np.tile(model.intercept, (len(rows), 1))
        return self.table.block(rows, model.columns) @ model.coef + model.intercept


class Amounts(Likelihood):
    """Counts, rates or amounts. `alpha` is the penalty on the mean loss."""

    def __init__(
        self, data: Data, family: Callable[[NDArray, NDArray], Family], monitor: Monitor
    ) -> None:
        super().__init__(data, monitor)
        self.family, weights = family, self.weights
        if data.y[weights > 0].any():
            self.pose(lambda rows: family(data.y[rows], weights[rows]), weights)

    def reweighted(self, weights: NDArray) -> "Amounts":
        return Amounts(self.data._replace(weights=weights), self.family, self.monitor)

    def losses(self, model: Model, rows: NDArray) -> NDArray:
        family = self.family(self.data.y[rows], np.ones(len(rows)))
        return 2 * family.losses(self.scores(model, rows))

    def outcomes(self) -> tuple[NDArray, NDArray]:
        return (self.data.y > 0).astype(np.intp), np.array([False, True])

    def expected_counts(self, model: Model, rows: NDArray) -> NDArray:
        # An event is a typical amount above 0.
        amounts = (self.weights * self.data.y)[rows]
        means = np.exp(np.minimum(self.scores(model, rows)[:, 0], -NO_EVENTS))
        events = self.weights[rows] * means / np.median(amounts[amounts > 0])
        return np.c_[np.exp(-events), events]

    def trivial(self) -> NDArray:
        return np.array([NO_EVENTS * self.data.centre])

    def summed(self, settings: Settings) -> Settings:
        return settings._replace(alpha=settings.alpha * self.weights.sum())
