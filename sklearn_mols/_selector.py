"""Feature selection as a transformer."""

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Tags

from ._base import FixedSizeEstimator
from ._designs import Problem
from ._solver import Models, Monitor, Settings, independent_forced
from ._transform import ColumnSelector


class MOLSSelector(ColumnSelector, FixedSizeEstimator):
    """Keep the K features that :class:`MOLSRegressor` would choose.

    With a 2-D `y`, they are those of :class:`MultiTaskMOLSRegressor`.

    Parameters
    ----------
    n_nonzero_coefs : int, default=None
        K, the most columns to choose. It is clipped to the number of usable
        columns. The default is a tenth of the columns and at least 1, or no
        limit if `tol` is given.

    L : int, default=3
        The number of columns added in each round, clipped to K. With 1, this
        is exact forward selection.

    tol : float, default=None
        Stop once the squared norm of the residual is at most this. If K is
        given too, whichever comes first stops the fit.

    max_iter : int, default=None
        The most rounds of growth. There are never more than K.

    pruning : {"residual", "magnitude"}, default="residual"
        How the grown pool is cut to K columns. "residual" takes the better of
        backward elimination and the largest standardised coefficients.
        "magnitude" keeps the largest coefficients, as the paper does, and
        suits only columns of equal norm.

    refine : {None, "swap", "restart"}, default=None
        "swap" exchanges one column at a time while that lowers the residual
        sum of squares. "restart" does so from several starts and keeps the
        best result.

    always_include : array-like of int, bool or str, default=None
        Columns that enter first and never leave, as indices, a mask or feature
        names. They count towards K. If one is constant or depends on those
        before it, a regressor warns and gives it a coefficient of 0.

    fit_intercept : bool, default=True
        Whether to fit an intercept. It does not count towards K.

    n_jobs : int, default=None
        The number of threads that share the targets or the folds. -1 means all
        cores. It does not change the result.

    verbose : int, default=0
        If positive, print progress.

    Attributes
    ----------
    support_ : ndarray of shape (n_features,)
        The chosen columns, as a mask.

    indices_ : ndarray of shape (n_chosen,)
        The chosen columns, in order of entry.

    n_nonzero_coefs_ : int
        The number of columns chosen.

    n_iter_ : int
        The rounds of growth.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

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

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
