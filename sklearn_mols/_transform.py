"""What the selectors share: reducing X to the chosen columns."""

from typing import Any

from numpy.typing import NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from ._designs import is_dask
from ._reading import (
    all_finite,
    as_days,
    as_table,
    check_columns,
    check_matrix,
    date_columns,
    in_library,
    index_of,
    is_frame,
    numbers_as_in_fit,
    refuse_gaps_in_measurements,
    take_columns,
)


class ColumnSelector(SelectorMixin):
    """A selector that takes whatever its `fit` takes."""

    support_: NDArray
    _output_library: str | None = None

    def transform(self, X: Any) -> Any:
        """Reduce X to the chosen columns.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The rows to reduce.

        Returns
        -------
        X_reduced : array of shape (n_samples, n_chosen)
            The chosen columns. They are a lazy Dask array if X is one.
        """
        check_is_fitted(self)
        chosen = self.get_support(indices=True)
        if is_dask(X):
            return numbers_as_in_fit(self, X)[:, chosen]
        if self._passes_frames():
            table = as_table(X)
            if not sparse.issparse(table) and len(table.shape) == 2:
                return self._cut(table, chosen)
        if is_frame(X) and index_of(X) is None:
            # Some versions of scikit-learn do not see these frames' names.
            return numbers_as_in_fit(self, X)[:, chosen]
        if is_frame(X) or date_columns(X):
            X = as_days(check_columns(self, X))
        try:
            return super().transform(X)
        except (ValueError, TypeError):
            # Our own checks say where the fault is.
            all_finite(X, check_matrix(X))
            raise

    def _cut(self, table: Any, chosen: NDArray) -> Any:
        """The chosen columns of a raw table, with their types."""
        check_columns(self, table, used=())
        if not get_tags(self).input_tags.allow_nan:
            owner = getattr(self, "estimator", self)
            named = getattr(owner, "categorical_features", None)
            refuse_gaps_in_measurements(table, named)
        # scikit-learn would turn another library's frame into objects, or fail.
        library = self._output_library or get_config()["transform_output"]
        return in_library(take_columns(table, chosen.tolist()), library)

    def set_output(self, *, transform: str | None = None) -> Any:
        """Set the container that `transform` returns.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, default=None
            The library of the frame. None leaves the setting as it is.

        Returns
        -------
        self : object
            This selector.
        """
        if transform is not None:
            self._output_library = transform
        return super().set_output(transform=transform)

    def __sklearn_clone__(self) -> Any:
        twin = super().__sklearn_clone__()
        return twin.set_output(transform=self._output_library)

    def _passes_frames(self) -> bool:
        """Whether X may be raw, and so is to be cut without any conversion."""
        return False

    def _get_support_mask(self) -> NDArray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
