"""What the cross-validated estimators share: their folds, scorer and metadata."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Any, ClassVar, TypeVar, cast

from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import (
    UNUSED,
    MetadataRouter,
    MethodMapping,
    process_routing,
)

from .._dataset import Dataset
from .._model_selection import (
    CrossValidation,
    ErrorCurves,
    Scorer,
    all_sizes,
    by_target,
    has_no_splitter,
    make_folds,
    search_sizes,
    warn_if_cut_off,
    weight_request,
)
from .._objectives import LinearFit, Objective, ScorerOn
from .._solver import Settings
from .._tables import wrap
from .._validation import SearchOptions, check_choice
from ._coefficients import linear_model

Validated = TypeVar("Validated")


class CrossValidationMixin:
    """The rule that chooses K, and one of the `_search_options`, on held-out rows."""

    cv: Any
    selection: str
    scoring: Any
    search: str
    # The splitter asks for the groups, not this estimator.
    __metadata_request__fit: ClassVar = {"groups": UNUSED}

    # From `LinearEstimator`.
    _search_options: Callable[..., list[SearchOptions]]

    def fit(
        self: Validated,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> Validated:
        """Choose K and any other settings on the folds, then fit all rows.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed. Only least squares takes Dask.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets or the labels. Only least squares takes several targets.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit, but is
            no more evidence that a column matters. For rates they are exposures.

        groups : array-like of shape (n_samples,), default=None
            Each row's subject. The default folds keep a subject's rows together, and so
            does a splitter such as `GroupKFold`.

        **params : dict
            Other metadata for the splitter and any scorer. They need metadata routing.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        return cast(Any, self)._fit(X, y, sample_weight, {"groups": groups, **params})

    def _store_search(self, searches: list[CrossValidation]) -> None:
        """Set the attributes for the scores and the winning options. There is one
        search for each support."""
        raise NotImplementedError

    def _error_curves(self) -> ErrorCurves:
        """What `CVDisplay` draws."""
        raise NotImplementedError

    def _choose(
        self,
        objective: Objective,
        grid: list[Settings],
        dataset: Dataset,
        metadata: dict,
    ) -> LinearFit:
        selection = check_choice("selection", self.selection, ("min", "1se"))
        for_splitter, for_scorer = self._route(dataset.data.weights, **metadata)
        folds = make_folds(self.cv, dataset, for_splitter)

        def new_search(part: Objective, grid: list[Settings]) -> CrossValidation:
            scorer_on = self._scorer_on(part, dataset, for_scorer)
            return CrossValidation(part, grid, folds, selection, scorer_on)

        limit_name = self._search_options(dataset.task)[0].K_name
        model, searches = search_sizes(objective, grid, dataset, new_search)
        warn_if_cut_off(searches, limit_name)
        self.sizes_ = all_sizes(searches)
        self.best_size_ = by_target([search.chosen.K for search in searches])
        self._store_search(searches)
        return model

    def _scorer_on(
        self, objective: Objective, dataset: Dataset, metadata: dict
    ) -> ScorerOn | None:
        """`scoring` as a function of some rows, and then of one of their models."""
        if self.scoring is None:
            return None
        # The objective may have only one of the targets.
        dataset = dataset._replace(data=objective.data)
        X = wrap(dataset.X.cells)
        scorer = Scorer(self._scorer(), X, dataset.true_values(), metadata)

        def scorer_on(rows: NDArray) -> Callable[[LinearFit], float]:
            # A scorer takes an estimator, so each model is put into a copy of this one.
            score_estimator, twin = scorer.on(rows), cast(Any, copy(self))

            def score(fit: LinearFit) -> float:
                twin._store(linear_model(fit, objective, dataset), dataset)
                return score_estimator(twin)

            return score

        return scorer_on

    def _route(self, weights: Any, /, groups: Any, **params: Any) -> tuple[dict, dict]:
        """The metadata for the splitter, and for the scorer."""
        split = {} if groups is None else {"groups": groups}
        weighted = {} if weights is None else {"sample_weight": weights}
        if not get_config()["enable_metadata_routing"]:
            if params:
                raise ValueError(
                    f"Passing {sorted(params)} to fit needs metadata routing. Call "
                    "sklearn.set_config(enable_metadata_routing=True)."
                )
            return split, weighted
        # The default folds take the groups themselves.
        own, split = (split, {}) if has_no_splitter(self.cv) else ({}, split)
        routed = process_routing(self, "fit", **split, **params)
        split, score = own | dict(routed.splitter.split), {}
        if weight_request(self._routed_splitter(), "split") is True:
            split |= weighted
        if self.scoring is not None:
            # Weights reach a scorer unless it declines them.
            wants = weight_request(self._scorer(), "score") in (True, None)
            score = (weighted if wants else {}) | dict(routed.scorer.score)
        return split, score

    def _scorer(self) -> Any:
        return check_scoring(self, self.scoring)

    def get_metadata_routing(self) -> MetadataRouter:
        """Say how metadata reach this estimator, its splitter and any scorer.

        Returns
        -------
        routing : MetadataRouter
            The routing of `fit`'s metadata to the splitter and the scorer.
        """
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if self.scoring is not None:
            mapping = MethodMapping().add(caller="fit", callee="score")
            router.add(scorer=self._scorer(), method_mapping=mapping)
        mapping = MethodMapping().add(caller="fit", callee="split")
        return router.add(splitter=self._routed_splitter(), method_mapping=mapping)

    def _routed_splitter(self) -> Any:
        # Folds given as an iterable take no metadata, and looking would use them up.
        return self.cv if hasattr(self.cv, "split") else check_cv()
