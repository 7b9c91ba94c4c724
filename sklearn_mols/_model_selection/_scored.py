"""What the searches for classes, counts and amounts share."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.metadata_routing import UNUSED

from .._choosing import CrossValidation, LossPaths, ruling_row
from .._designs import TableDesign
from .._likelihood import LikelihoodEstimator
from .._losses import Model
from .._splitting import SplittingMixin
from .._tables import wrap
from .._validation import (
    Reading,
    Scorer,
    check_choice,
    make_monitor,
    warn_of_limit,
    warn_of_ruling_row,
    warner_of_long_search,
)


class ScoredSearch(SplittingMixin, LikelihoodEstimator):
    """An estimator that chooses K and its penalty by any score on held-out rows."""

    _K_name = "max_n_nonzero_coefs"
    search = "full"
    # The splitter asks for the groups, not this estimator.
    __metadata_request__fit: ClassVar = {"groups": UNUSED}

    def _search(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        params: dict,
        alphas: list,
    ) -> int:
        """Fit, and return the position of the chosen penalty."""
        monitor = make_monitor(self.n_jobs, self.verbose)
        selection = check_choice("selection", self.selection, ("min", "1se"))
        reading = self._read(X, y, sample_weight, self._kind)
        grid = [self._settings(reading, 0, alpha=alpha) for alpha in alphas]
        whole = self._pose(reading, y, monitor)
        data, scorer_on = whole.data, None
        for_split, for_score = self._route(data.weights, groups, params)
        truth = data.y if reading.classes is None else reading.classes[data.y]
        if self.scoring is not None:
            table = wrap(
                wrap(X).cells if wrap(X).is_frame or reading.layout.terms else data.X
            )
            scorer = Scorer(self._scorer(), table, truth, for_score)
            scorer_on = partial(self._scorer_on, scorer, reading, whole.table)
        folds = self._split(X, truth, for_split, reading)
        paths = LossPaths(whole, grid, scorer_on)
        search = CrossValidation(paths, folds, selection)
        settings = search.run(warner_of_long_search())._replace(is_fast=False)
        monitor.report(f"chose K={settings.K}")
        if found := ruling_row(search, paths, settings):
            warn_of_ruling_row(wrap(X), reading.layout, *found)

        self._finish(reading, whole, whole.fit(settings), settings.alpha)
        self.best_size_, self.sizes_ = settings.K, np.array(search.sizes)
        self.scores_ = -search.errors
        if search.was_cut_off:
            warn_of_limit(search.sizes[-1], self._K_name)
        return search.best_setting

    def _scorer_on(
        self, scorer: Scorer, reading: Reading, table: TableDesign, rows: NDArray
    ) -> Callable[[Model], float]:
        score_estimator, twin = scorer.on(rows), copy(self)

        def score(model: Model) -> float:
            twin._store_model(reading, table, model)
            return score_estimator(twin)

        return score
