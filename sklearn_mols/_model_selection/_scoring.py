"""Call a user's scorer on held-out rows, as scikit-learn's own searches do."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._tables import Table, wrap
from .._warn import warn
from ..exceptions import WeightsWarning


class Scorer:
    """A user's scorer, with the rows and the metadata that it is called on."""

    def __init__(self, scorer: Callable, X: Table, y: NDArray, metadata: dict) -> None:
        """`metadata` are the scorer's arguments, for all rows."""
        self.scorer, self.X, self.y, self.metadata = scorer, X, y, dict(metadata)

    def arguments(self, rows: NDArray) -> tuple[Any, NDArray, dict]:
        metadata = {
            name: wrap(value, name).take_rows(rows)
            if np.shape(value)[:1] == self.y.shape[:1]
            else value
            for name, value in self.metadata.items()
        }
        return self.X.take_rows(rows), self.y[rows], metadata

    def call(self, model: Any, X: Any, y: NDArray, metadata: dict) -> float:
        try:
            return self.scorer(model, X, y, **metadata)
        except TypeError as error:
            if "sample_weight" not in metadata or "sample_weight" not in str(error):
                raise
        del metadata["sample_weight"]
        if self.metadata.pop("sample_weight", None) is not None:
            warn(
                "scoring does not take sample_weight, so its scores are unweighted.",
                WeightsWarning,
            )
        return self.scorer(model, X, y, **metadata)

    def on(self, rows: NDArray) -> Callable[[Any], float]:
        """A function that scores a fitted estimator on these rows."""
        arguments = self.arguments(rows)

        def score(model: Any) -> float:
            try:
                return self.call(model, *arguments)
            except ValueError:
                # Only scikit-learn's own scorers have a routing.
                is_metric = hasattr(self.scorer, "get_metadata_routing")
                if not (is_metric and hasattr(model, "classes_")):
                    raise
                return self.with_every_class(model, rows)

        return score

    def with_every_class(self, model: Any, rows: NDArray) -> float:
        """A metric infers the classes from y, and may take 1 for the positive one. So
        number them, and give each a row of no weight."""
        numbers = np.searchsorted(model.classes_, self.y)
        examples = np.unique(numbers, return_index=True)[1]
        X, _, metadata = self.arguments(np.r_[rows, examples])
        weights = np.r_[np.ones(len(rows)), np.zeros(len(examples))]
        metadata["sample_weight"] = weights * metadata.get("sample_weight", 1)
        model = copy(model)
        model.classes_ = np.arange(len(examples))
        return self.scorer(model, X, numbers[np.r_[rows, examples]], **metadata)
