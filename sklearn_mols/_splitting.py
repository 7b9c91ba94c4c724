"""What the cross-validated estimators share: their folds, and the metadata for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, is_classifier
from sklearn.metrics import check_scoring
from sklearn.model_selection import KFold, StratifiedKFold, check_cv
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)

from ._choosing import Folds
from ._validation import Reading
from ._warn import warn
from .exceptions import FoldWarning


def weight_request(consumer: Any, method: str) -> Any:
    """True, False, an alias, or None if a consumer has not said."""
    routing = get_routing_for_object(consumer)
    if isinstance(routing, MetadataRouter):
        if routing.consumes(method, ["sample_weight"]):
            return True
        # A router that uses weights itself lists its own request among its children.
        routing = getattr(dict(iter(routing)).get("$self_request"), "router", None)
    requests = getattr(routing, method, None)
    return getattr(requests, "requests", {}).get("sample_weight")


def is_split_by(folds: Folds, codes: NDArray) -> bool:
    """Whether most test rows have a level that no other fold has, and far more of
    them than with shuffled rows."""
    totals, n_unseen = np.bincount(codes), 0
    for _, test in folds.sides:
        is_all_here = np.bincount(codes[test], minlength=len(totals)) == totals
        n_unseen += totals[is_all_here].sum()
    by_chance = totals @ (1 / len(folds)) ** np.maximum(totals - 1, 0)
    return bool(2 * n_unseen > len(codes) and n_unseen > 2 * by_chance)


def warn_if_sorted(folds: Folds, reading: Reading) -> None:
    layout = reading.layout
    found = [j for j, codes in reading.level_codes.items() if is_split_by(folds, codes)]
    if found:
        warn(
            f"The rows are sorted by {layout.listed(np.array(found))}, so the test "
            "folds mostly hold levels that their training rows lack. If new rows will "
            "have the same levels, pass cv=KFold(shuffle=True), or StratifiedKFold "
            "for classes. If they will have new ones, pass cv=GroupKFold() and groups.",
            FoldWarning,
        )


class SplittingMixin(BaseEstimator):
    cv: Any
    selection: str
    scoring: Any = None

    def _route(self, weights: Any, groups: Any, params: dict) -> tuple[dict, dict]:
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
        routed = process_routing(self, "fit", **split, **params)
        split, score = dict(routed.splitter.split), {}
        if weight_request(self._routed_splitter(), "split") is True:
            split |= weighted
        if self.scoring is not None:
            # Weights reach a scorer unless it declines them.
            wants = weight_request(self._scorer(), "score") in (True, None)
            score = (weighted if wants else {}) | dict(routed.scorer.score)
        return split, score

    def _scorer(self) -> Any:
        return check_scoring(self, self.scoring)

    def _split(self, X: Any, y: NDArray, given: dict, reading: Reading) -> Folds:
        splitter = check_cv(self.cv, y, classifier=is_classifier(self))
        n_folds = getattr(splitter, "n_splits", 0)
        if n_folds > len(y) and "KFold" in type(splitter).__name__:
            raise ValueError(
                f"cv has n_splits={n_folds}, but n_samples={len(y)}. Use fewer folds"
                + (
                    "."
                    if is_classifier(self)
                    else ", or MOLSRegressorIC, which needs none."
                )
            )
        folds = Folds(splitter.split(X, y, **given), len(y))
        # Other splitters hold out whole groups, or later rows, on purpose.
        if type(splitter) in (KFold, StratifiedKFold) and not splitter.shuffle:
            warn_if_sorted(folds, reading)
        return folds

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
