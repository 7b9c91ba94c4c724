"""Selection by how often a column is chosen on half of the rows."""

from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone, is_classifier
from sklearn.utils import Tags, check_random_state, get_tags
from sklearn.utils.validation import validate_data

from ._base import SubsetEstimator, all_or_nothing
from ._checks._data import check_matrix
from ._checks._parameters import check_count, make_monitor
from ._regressors import MOLSRegressor
from ._splitting import rows_of
from ._transform import ColumnSelector


def chosen_by(model: Any) -> NDArray:
    chosen = getattr(model, "support_", None)
    if chosen is None and hasattr(model, "coef_"):
        chosen = model.coef_.toarray() if sparse.issparse(model.coef_) else model.coef_
    if chosen is None:
        raise ValueError(
            f"estimator must have support_ or coef_ once fitted, and "
            f"{type(model).__name__} has neither."
        )
    return np.count_nonzero(np.atleast_2d(chosen), axis=0) > 0


def half(strata: NDArray, index: int, seeds: NDArray) -> NDArray:
    """A mask of half the rows, and of each stratum. Halves 2i and 2i + 1 share none."""
    rng = np.random.default_rng(seeds[index // 2])
    order = rng.permutation(len(strata))[: len(strata) // 2 * 2]
    order = order[np.argsort(strata[order], kind="stable")]
    mask = np.zeros(len(strata), bool)
    mask[order[index % 2 :: 2]] = True
    return mask


class StabilitySelector(ColumnSelector, MetaEstimatorMixin, BaseEstimator):
    """Keep the features that an estimator chooses on most half-samples.

    This is Meinshausen and Bühlmann's stability selection, on complementary halves.
    For this package's estimators a half is a set of weights, so X is never copied.

    Parameters
    ----------
    estimator : estimator, default=None
        Anything with `support_` or `coef_` once fitted. The default is
        `MOLSRegressor()`. A classifier's halves are stratified.

    n_resamples : int, default=100
        The number of halves.

    threshold : float, default=0.6
        The least share of the halves that must choose a column.

    random_state : int or RandomState, default=None
        Fixes the halves.

    n_jobs : int, default=None
        The number of threads that share the halves. -1 means all cores. It does not
        change the result.

    verbose : int, default=0
        If positive, print progress.

    Attributes
    ----------
    selection_frequencies_ : ndarray of shape (n_features,)
        The share of the halves that chose each column.

    false_selection_bound_ : float
        q² / ((2 × threshold − 1) × n_features), for q columns chosen on average. It
        bounds the expected number of noise columns kept, if those are exchangeable
        and the estimator is no worse than chance. It is infinite for a threshold of
        0.5 or less.

    support_ : ndarray of shape (n_features,)
        The chosen columns, as a mask.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, StabilitySelector
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> selector = StabilitySelector(MOLSRegressor(2), random_state=0).fit(X, y)
    >>> selector.get_feature_names_out().tolist()
    ['bmi', 's5']
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        n_resamples: int = 100,
        threshold: float = 0.6,
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.n_resamples = n_resamples
        self.threshold = threshold
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _estimator(self) -> Any:
        return MOLSRegressor() if self.estimator is None else self.estimator

    def _passes_frames(self) -> bool:
        return getattr(self.estimator, "categorical_features", None) is not None

    @all_or_nothing
    def fit(self, X: Any, y: ArrayLike) -> "StabilitySelector":
        """Fit the estimator on each half, and count its choices.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets or the classes.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor, estimator = make_monitor(self.n_jobs, self.verbose), self._estimator()
        count, threshold = (
            check_count("n_resamples", self.n_resamples, 2),
            self.threshold,
        )
        if not isinstance(threshold, Real) or not 0 < float(threshold) <= 1:
            raise ValueError(f"threshold must be in (0, 1], not {threshold!r}.")
        if y is None:
            raise ValueError(
                "Fitting requires y to be passed, but the target y is None."
            )
        # A frame goes on as it is, since the estimator may need its names and types.
        table, labels = X if hasattr(X, "columns") else check_matrix(X), np.asarray(y)
        validate_data(self, X, skip_check_array=True)
        m = table.shape[0]
        if m < 2 or labels.shape[:1] != (m,):
            raise ValueError(
                f"Halves need 2 samples or more and a y for each, but n_samples={m} "
                f"and y has shape {labels.shape}."
            )
        strata = np.zeros(m, np.intp)
        if is_classifier(estimator) or (
            labels.ndim == 1 and labels.dtype.kind in "OSU"
        ):
            strata = np.unique(labels.astype(str), return_inverse=True)[1].ravel()
        seeds = check_random_state(self.random_state).randint(2**31 - 1, size=count)

        def choose(index: int) -> NDArray:
            monitor.poll(f"half {index + 1} of {count}")
            model, mask = clone(estimator), half(strata, index, seeds)
            if isinstance(model, SubsetEstimator):
                return chosen_by(cast(Any, model).fit(table, y, sample_weight=mask))
            rows = np.flatnonzero(mask)
            return chosen_by(model.fit(rows_of(table, rows), labels[rows]))

        self.selection_frequencies_ = np.mean(monitor.map(choose, range(count)), axis=0)
        self.support_ = self.selection_frequencies_ >= threshold
        q, margin = self.selection_frequencies_.sum(), 2 * threshold - 1
        bound = q**2 / (margin * self.n_features_in_) if margin > 0 else np.inf
        self.false_selection_bound_ = float(bound)
        monitor.report(f"done, with {self.support_.sum()} columns")
        return self

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self._estimator())
        tags.input_tags.sparse = inner.input_tags.sparse
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.target_tags.required = True
        return tags
