"""What the selectors share: reducing X to the chosen columns."""

from typing import Any

from numpy.typing import NDArray
from scipy import sparse
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._designs import is_dask
from ._reading._categories import refuse_gaps_in_measurements
from ._reading._data import all_finite, check_matrix
from ._reading._frames import as_table, take_columns


class ColumnSelector(SelectorMixin):
    support_: NDArray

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
        if is_dask(X):
            validate_data(self, check_matrix(X), skip_check_array=True, reset=False)
            return all_finite(X, X)[:, self.get_support(indices=True)]
        if self._passes_frames():
            table = as_table(X)
            if not sparse.issparse(table) and len(table.shape) == 2:
                validate_data(self, table, skip_check_array=True, reset=False)
                if not get_tags(self).input_tags.allow_nan:
                    owner = getattr(self, "estimator", self)
                    named = getattr(owner, "categorical_features", None)
                    refuse_gaps_in_measurements(table, named)
                return take_columns(table, self.get_support(indices=True).tolist())
        try:
            return super().transform(X)
        except (ValueError, TypeError):
            # Our own checks say where the fault is.
            all_finite(X, check_matrix(X))
            raise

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
