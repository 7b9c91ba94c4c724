"""What the cross-validated estimators share: their folds, and the metadata for them."""

from typing import Any

from numpy.typing import NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)

from ._designs import Data
from ._search import Folds


def rows_of(table: Any, rows: NDArray) -> Any:
    if hasattr(table, "iloc"):
        return table.iloc[rows]
    return (table.tocsr() if sparse.issparse(table) else table)[rows]


class SplittingMixin(BaseEstimator):
    cv: Any

    def _split(self, X: Any, data: Data, groups: Any, params: dict) -> Folds:
        given, y = {} if groups is None else {"groups": groups}, data.y
        if get_config()["enable_metadata_routing"]:
            routing = get_routing_for_object(self._routed_splitter())
            if data.weights is not None and routing.consumes(
                "split", ["sample_weight"]
            ):
                given["sample_weight"] = data.weights
            given = process_routing(self, "fit", **given, **params).splitter.split
        elif params:
            raise ValueError(
                f"Passing {sorted(params)} to fit needs metadata routing. Call "
                "sklearn.set_config(enable_metadata_routing=True)."
            )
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
        return Folds(splitter.split(X, y, **given), len(y))

    def get_metadata_routing(self) -> MetadataRouter:
        """Say how metadata reach this estimator and its splitter.

        Returns
        -------
        routing : MetadataRouter
            The routing of `fit`'s metadata to the splitter's `split`.
        """
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        mapping = MethodMapping().add(caller="fit", callee="split")
        return router.add(splitter=self._routed_splitter(), method_mapping=mapping)

    def _routed_splitter(self) -> Any:
        # Folds given as an iterable take no metadata, and looking would use them up.
        return self.cv if hasattr(self.cv, "split") else check_cv()
