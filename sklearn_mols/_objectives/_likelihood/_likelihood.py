"""The objective for any `Loss` other than squares."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cache, partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..._designs import Data
from ..._solver import NO_COLUMNS, Choice, Monitor, Settings
from .._folds import Folds
from .._linear_fit import LinearFit
from .._loss import Loss, RowLoss
from .._objective import FEWEST_HELD_OUT, Objective
from .._offset import WithOffset
from .._refits import Refits
from ._fits import ChoiceFit
from ._newton import FINE, LOOSE, MOST_DIRECT
from ._refits import LossRefits
from ._search import LikelihoodSearch

# Every size is a fit of its own, so a search starts with few.
FIRST_SIZES = 10
# The Gram rows for each column of one fit, and its Newton steps.
PASSES, NEWTON_STEPS = 8, 50
# The time of one size's trials, as multiplications for each output: at the least, for
# each column of X, and for each cell of the chosen ones.
SIZE_WORK, COLUMN_WORK, CELL_WORK = 1.5e8, 1e6, 2e3


def count_rows(data: Data, weights: NDArray, has_classes: bool) -> tuple[float, float]:
    """A loss's `n_rows` and `repeats`. `weights` may leave some of the rows out."""
    whole = data.sample_size()
    share = whole.observations[weights > 0].sum() / whole.observations.sum()
    # A class that was sampled down stands for more rows than were seen.
    n_rows = (
        min(whole.n_rows, whole.observations.sum()) if has_classes else whole.n_rows
    )
    return n_rows * share, whole.unit


class Likelihood(Objective):
    """What classes, counts and amounts share. A subclass turns y into a `Loss`."""

    # The search on the rows that have any weight. None if there is nothing to learn.
    search: LikelihoodSearch | None = None
    # Its loss without any offset, which `scores` include.
    plain_loss: Loss

    def __init__(self, data: Data, monitor: Monitor) -> None:
        super().__init__(data, monitor)
        # Only X is wanted, and y need not be numbers.
        self.design = data._replace(y=self.weights, y_rounding=None).open().table
        self.is_trivial = True

    def use_loss(
        self, new_loss: Callable[[NDArray | slice], Loss], weights: NDArray
    ) -> None:
        """Set up the search. `new_loss` is given the rows that have any `weights`."""
        rows = slice(None) if weights.all() else np.flatnonzero(weights)
        loss, total = new_loss(rows), float(self.weights.sum())
        loss.counter = cache(partial(count_rows, self.data, weights, loss.has_classes))
        self.plain_loss = loss
        self.search = LikelihoodSearch(
            self.data,
            self.design,
            self.with_offset(loss, rows),
            rows,
            total,
            self.monitor,
        )
        self.is_trivial = False

    def with_offset(self, loss: Loss, rows: NDArray | slice) -> Loss:
        offsets = self.data.offsets
        return loss if offsets is None else WithOffset(loss, offsets[rows])

    @abstractmethod
    def reweighted(self, weights: NDArray) -> "Likelihood": ...

    @abstractmethod
    def trivial_intercept(self) -> NDArray:
        """That of the model, if there is nothing to learn."""

    @abstractmethod
    def with_half_events(
        self, model: LinearFit, loss: Loss, rows: NDArray
    ) -> Loss | None:
        """The loss with events added, if the model has found rows that have none."""

    def held_back(self, model: LinearFit, state: ChoiceFit) -> LinearFit:
        """The search's model, finished, and fitted again if it needs half events."""
        search = copy(cast(LikelihoodSearch, self.search))
        finished = self.finished(model)
        rows = np.arange(len(self.weights))[search.columns.rows]
        loss = len(model.columns) and self.with_half_events(
            finished, self.plain_loss, rows
        )
        if not loss:
            return finished
        search.loss = self.with_offset(loss, rows)
        if search.settings.is_fast:
            state = search.evaluate(state.choice, state, accuracy=LOOSE)
        else:
            state = search.evaluate(state.choice, None, accuracy=FINE)
        return self.finished(search.model_of(state, 0))._replace(
            n_rounds=model.n_rounds
        )

    def for_evidence(self) -> "Likelihood":
        return self

    def on_choice(self, settings: Settings, choice: Choice, n_rounds: int) -> LinearFit:
        """The model on given columns or groups."""
        assert self.search is not None
        self.search.configure(settings)
        # From the start, since only its steps show whether a fit runs away.
        state = self.search.evaluate(choice, None, accuracy=FINE)
        return self.held_back(self.search.model_of(state, n_rounds), state)

    def finished(self, model: LinearFit) -> LinearFit:
        """The search's model, in y's units and with any outputs that had no rows."""
        return model

    def fit(self, settings: Settings, warm_start: bool = False) -> LinearFit:
        """With `warm_start`, it grows the last one's model."""
        if self.search is not None:
            judge = self if settings.groups is None else self.for_evidence()
            assert judge.search is not None
            if settings.is_fast:
                model = judge.search.run_roughly(settings, warm_start)
            else:
                model = judge.search.run(settings)
            state = judge.search.state
            if judge is self:
                return self.held_back(model, state)
            return self.on_choice(settings, state.choice, judge.search.n_rounds)
        intercept = self.trivial_intercept()
        coef = np.zeros((len(intercept), self.design.n_features))
        return LinearFit(coef, intercept, [NO_COLUMNS], np.zeros(1, np.intp))

    def path(self, settings: Settings, sizes: Sequence[int]) -> Iterator[LinearFit]:
        for K in sizes:
            yield self.fit(settings._replace(K=K), settings.is_fast and sizes[0] < K)

    def refits(self, settings: Settings, choice: Choice) -> Refits:
        if self.search is None:
            raise ValueError("Every y is 0, so there is no loss to compare.")
        return LossRefits(self.search, settings, choice, self.finished)

    def row_loss(self) -> RowLoss | None:
        if self.search is None:
            return None
        return RowLoss(self.search.loss, self.search.columns.rows, np.ones(1, bool))

    def useful_forced(self, settings: Settings) -> NDArray:
        # A forced group keeps its place. A column is idle only if it is constant.
        forced = settings.forced
        if settings.groups is not None:
            return forced
        return forced[self.design.scales[forced] > 0]

    def mean_loss(self, model: LinearFit, rows: NDArray, weights: NDArray) -> float:
        return float(np.average(self.losses(model, rows, weights), weights=weights))

    def informative(self, rows: NDArray) -> NDArray:
        return rows[:0] if self.is_trivial else rows

    def far_out_row(self, settings: Settings, choice: Choice) -> int | None:
        """A row that bends the fit on a choice, which it does not follow."""
        if (fits := self.search) is None or fits.columns.n_rows < FEWEST_HELD_OUT:
            return None
        fits.configure(settings)
        if not 0 < len(settings.columns_in(choice)) <= MOST_DIRECT:
            return None
        place = fits.far_out_row(fits.evaluate(choice, None))
        return (
            None
            if place is None
            else int(np.arange(len(self.weights))[fits.columns.rows][place])
        )

    def search_grid(self, grid: Sequence[Settings]) -> list[Settings]:
        most = self.n_usable(grid[0])
        return [each._replace(K=each.K and min(each.K, most)) for each in grid]

    def max_size(self, settings: Settings, folds: Folds | None = None) -> int:
        return min(self.n_usable(settings), int(np.count_nonzero(self.weights)))

    def first_range(self, grid: Sequence[Settings]) -> int:
        return FIRST_SIZES

    def work(self, settings: Settings, sizes: NDArray) -> NDArray:
        newton = NEWTON_STEPS * self.design.n_samples * sizes
        return sizes * (PASSES * self.design.n_stored + newton)

    def search_work(self, settings: Settings, sizes: NDArray) -> float:
        n_rows, n_columns = self.design.n_samples, self.design.n_features
        widths = sizes * n_columns / max(self.n_usable(settings), 1)
        trials = SIZE_WORK + COLUMN_WORK * n_columns + CELL_WORK * n_rows * widths
        n_outputs = self.search.n_outputs if self.search else 0
        return float((self.work(settings, sizes) + n_outputs * trials).sum())
