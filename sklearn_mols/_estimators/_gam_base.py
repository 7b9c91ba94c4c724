"""What the additive regressor and classifier share."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._additive import AdditiveSearch, AdditiveSettings, constant_model, model_of
from .._dataset import Dataset, encode
from .._designs import is_dask
from .._model import Model
from .._model_selection import InformationSearch
from .._objectives import LeastSquares, Objective
from .._solver import Monitor, Settings
from .._tables import Table
from .._terms import AdditiveTerms, Gaps, Term, TermFinder
from .._validation import (
    SearchOptions,
    TableOptions,
    check_count,
    check_interactions,
    check_signs,
    is_integer,
    named_columns,
    number_groups,
    positions_of,
)
from .._warn import warn
from ._base import Predictor

Additive = TypeVar("Additive", bound="AdditiveEstimator")
# See `small_start`.
FEW_ROWS = 50


def check_min_frequency(given: Any, total_weight: float) -> float:
    """As a weight."""
    if given is None:
        return 0.0
    if is_integer(given) and given >= 1:
        return float(given)
    if (
        isinstance(given, Real)
        and not isinstance(given, Integral)
        and 0 < float(given) < 1
    ):
        return float(given) * total_weight
    raise ValueError(
        "min_frequency must be an integer of at least 1, or a share between 0 and 1, "
        f"not {given!r}."
    )


def linear_start(objective: Objective, finder: TermFinder) -> list[int]:
    """The columns of a linear least-squares model, by extended BIC.

    Where y is nearly exactly linear in many columns, no single one may pay its price.
    """
    if not (isinstance(objective, LeastSquares) and finder.slopes):
        return []
    search = InformationSearch(objective, [Settings(None, L=3, is_fast=True)], "ebic")
    search.run()
    return [finder.slopes[j].feature for j in search.model().columns]


def small_start(objective: Objective, finder: TermFinder) -> list[int]:
    """The categories of a small table, such as one of means.

    Among a few rows, each may pay its price only once the others are in.
    """
    levels = {j: len(own[1]) for j, own in finder.reader.known_levels.items()}
    n_rows = finder.sample_size.n_rows
    is_small = sum(levels.values()) - len(levels) + 2 < n_rows <= FEW_ROWS
    return list(levels) if is_small and isinstance(objective, LeastSquares) else []


def refuse_without_cells(X: Table) -> None:
    if sparse.issparse(X.given) or is_dask(X.given):
        kind, cure = ("Dask", "compute") if is_dask(X.given) else ("sparse", "toarray")
        raise TypeError(
            f"An additive model does not take {kind} input. Pass X.{cure}()."
        )


def slopes_of(finder: TermFinder) -> list[Term]:
    """An objective needs some column, so without numbers it gets one of zeros."""
    return [*finder.slopes] or [Gaps(0)]


class AdditiveEstimator(Predictor):
    """An intercept, a function of each chosen column, and a few functions of two."""

    fit_intercept, positive, feature_groups, n_jobs = True, False, None, None
    n_nonzero_coefs: int | None
    L: int
    max_interactions: int | None
    linear_features: Any
    min_frequency: float | None
    monotonic_cst: Any
    interaction_cst: Any
    # Whether dates may have only their calendars. See `fit_scale`.
    _trendless = False

    def fit(
        self: Additive,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Additive:
        """Choose the columns, the shape of each, and the pairs.

        Parameters
        ----------
        X : {array-like, data frame} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,)
            The target, or the labels.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit, but is
            no more evidence that a column matters. For rates they are exposures.

        groups : array-like of shape (n_samples,), default=None
            A label for each row's subject, if subjects have several rows. Each then has
            a random intercept in the fit, and the model predicts for a new subject.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        return self._fit(X, y, sample_weight, {"groups": groups})

    @property
    def feature_importances_(self) -> NDArray:
        """Each column's share of the standard deviations of the effects."""
        check_is_fitted(self)
        return self._model.strengths

    @property
    def interactions_(self) -> list[tuple]:
        """The names of the two columns of each pair."""
        check_is_fitted(self)
        names, terms = self._feature_names(), self._model.other_terms
        features = dict.fromkeys(each.term.features for each in terms)
        return [tuple(names[list(each)]) for each in features if len(each) == 2]

    def _encode(
        self, X: Table, y: Table, sample_weight: Any, options: TableOptions
    ) -> Dataset:
        """The basis holds only the slopes, to start from. The search makes its own."""
        refuse_without_cells(X)
        task = self._task(y)
        dataset = encode(
            X, y, sample_weight, task, options, slopes_of, needs_terms=True
        )
        return dataset._replace(features=dataset.features._replace(terms=None))

    def _terms(self, dataset: Dataset) -> AdditiveTerms:
        X, finder, n = dataset.X, dataset.finder, dataset.features.n_features
        assert finder is not None
        positions = positions_of(X.names)
        is_all = isinstance(self.linear_features, str) and self.linear_features == "all"
        is_linear = np.full(n, is_all)
        if not is_all:
            is_linear[
                named_columns("linear_features", self.linear_features, n, positions)
            ] = True
        least = check_min_frequency(self.min_frequency, finder.response.weights.sum())
        signs = check_signs("monotonic_cst", self.monotonic_cst, n, positions)
        if signs.any() and dataset.classes is not None and len(dataset.classes) > 2:
            raise ValueError(
                "Only binary classification is supported with monotonic_cst, but y has "
                f"{len(dataset.classes)} classes. A direction has a meaning only for "
                f"two."
            )
        cliques = check_interactions(self.interaction_cst, n, positions)
        terms = AdditiveTerms(finder, is_linear, least, signs, cliques)
        if self._trendless:
            terms.drop_trends()
        return terms

    def _new_search(
        self, objective: Objective, K: int | None, dataset: Dataset, groups: Any = None
    ) -> AdditiveSearch | None:
        """None if y leaves nothing to learn."""
        most_pairs = np.inf
        if self.max_interactions is not None:
            most_pairs = check_count("max_interactions", self.max_interactions, least=0)
        forced = dataset.features.forced.tolist()
        subjects = number_groups(groups, dataset.X)
        settings = AdditiveSettings(K, int(self.L), most_pairs, forced, subjects)
        terms = self._terms(dataset)
        row_loss = objective.for_evidence().row_loss()
        return row_loss and AdditiveSearch(terms, row_loss, settings, objective.monitor)

    def _search(
        self, dataset: Dataset, monitor: Monitor, metadata: dict, is_first: bool = True
    ) -> Model:
        features, finder = dataset.features, cast(TermFinder, dataset.finder)
        options = SearchOptions(K=self.n_nonzero_coefs, chooses_size=True, L=self.L)
        K = dataset.settings(options).K
        with dataset.objective(monitor) as objective:
            if search := self._new_search(objective, K, dataset, **metadata):
                start = linear_start(objective, finder) + small_start(objective, finder)
                search.run(start)
                if is_first and len(rows := search.late_outliers()):
                    return self._search(dataset.without(rows), monitor, metadata, False)
                search.pool_subjects()
                model = model_of(search, features.n_features, dataset.task.link)
            else:
                intercept = objective.fit(Settings(1)).intercept
                model = constant_model(
                    intercept, features.n_features, dataset.task.link
                )
                model = model._replace(supports=[features.forced])
            intercept = model.intercept + objective.class_shifts()
        if len(idle := features.forced[model.strengths[features.forced] == 0]):
            warn(
                f"always_include names {features.listed(idle)}, but each is "
                "constant or explains nothing, so it has no effect."
            )
        return model._replace(intercept=intercept, is_flat=dataset.is_flat)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = False
        return tags
