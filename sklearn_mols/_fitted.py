"""What every fitted estimator has, whatever it is built on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from ._validation import are_positions


@contextmanager
def all_or_nothing(estimator: Any) -> Iterator[None]:
    """Make a failed or interrupted `fit` leave the estimator as it was."""
    before = vars(estimator).copy()
    try:
        yield
    except BaseException:
        estimator.__dict__ = before
        raise


def feature_names(estimator: Any, otherwise: Any = None) -> NDArray:
    """A name for each column of `fit`: its own, one from `otherwise`, its label if that
    is no mere position, or x0, x1 and so on."""
    names = getattr(estimator, "feature_names_in_", otherwise)
    labels = getattr(estimator, "_column_labels", None)
    if names is None and labels and not are_positions(labels):
        names = labels
    if names is None:
        names = [f"x{j}" for j in range(estimator.n_features_in_)]
    return np.array(names, object)


class SelectedFeaturesMixin:
    """Gives `selected_features_`. It is worked out, so that old pickles have it too."""

    support_: NDArray
    n_features_in_: int

    @property
    def selected_features_(self) -> NDArray:
        """The names of the chosen columns, in X's order."""
        check_is_fitted(self)
        return feature_names(self)[np.atleast_2d(self.support_).any(axis=0)]
