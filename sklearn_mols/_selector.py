"""Feature selection as a transformer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._base import FixedSizeEstimator
from ._checks._data import all_finite, check_matrix
from ._designs import Problem, is_dask
from ._docs import shared_docs
from ._solver import Models, Monitor, Settings, independent_forced


@shared_docs
class MOLSSelector(SelectorMixin, FixedSizeEstimator):
    """Keep the K features that :class:`MOLSRegressor` would choose.

    With a 2-D `y`, they are those of :class:`MultiTaskMOLSRegressor`.

    Parameters
    ----------
    $n_nonzero_coefs $L $tol $max_iter $pruning $refine $always_include

    $fit_intercept $n_jobs $verbose

    Attributes
    ----------
    $subset

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSSelector
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> MOLSSelector(n_nonzero_coefs=3).fit(X, y).get_feature_names_out().tolist()
    ['bmi', 'bp', 's5']
    """

    _shares_support = True

    def _solve(self, problem: Problem, settings: Settings, monitor: Monitor) -> Models:
        # A forced column that adds nothing to the fit still takes one of the K places.
        forced = independent_forced(problem, settings.forced)
        if settings.K is not None:
            settings = settings._replace(
                K=settings.K - len(settings.forced) + len(forced)
            )
        return super()._solve(problem, settings._replace(forced=forced), monitor)

    def _store(self, problem: Problem, models: Models, y: NDArray) -> None:
        super()._store(problem, models, y)
        forced = self._forced()
        self.indices_ = np.r_[forced, self.indices_[~np.isin(self.indices_, forced)]]
        self.support_[forced], self.n_nonzero_coefs_ = True, len(self.indices_)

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
        try:
            return super().transform(X)
        except (ValueError, TypeError):
            # Our own checks say where the fault is.
            all_finite(X, check_matrix(X))
            raise

    def _get_support_mask(self) -> NDArray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
