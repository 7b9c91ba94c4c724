"""The regressors that choose K themselves."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.exceptions import DataConversionWarning
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import (
    UNUSED,
    MetadataRouter,
    MethodMapping,
    process_routing,
)

from ._base import SubsetRegressor, all_or_nothing
from ._checks._parameters import check_choice, make_monitor, make_settings
from ._checks._warn import warn
from ._designs import Data, Problem
from ._docs import shared_docs
from ._search import CrossValidation, InformationSearch, Search
from ._solver import Monitor, Settings, solve


class SizeChoosingRegressor(SubsetRegressor):
    """A regressor for one target that tries each size up to a limit."""

    max_n_nonzero_coefs: int | None
    pruning: str
    refine: str | None

    def _check_data(self, X: Any, y: Any, sample_weight: Any) -> Data:
        data = super()._check_data(X, y, sample_weight)
        if data.y.shape[1:] == (1,):
            warn(
                "A column-vector y was passed when a 1d array was expected. Pass "
                "y.ravel() instead.",
                DataConversionWarning,
            )
            return data._replace(y=data.y[:, 0])
        return data

    def _settings(self, L: Any) -> Settings:
        """The settings, with K the stated limit or None."""
        n, limit = self.n_features_in_, self.max_n_nonzero_coefs
        settings = make_settings(
            n,
            limit,
            L,
            self.pruning,
            self.refine,
            forced=self._forced(),
            K_name="max_n_nonzero_coefs",
        )
        return settings._replace(K=None if limit is None else min(limit, n))

    def _refit(
        self, problem: Problem, search: Search, y: NDArray, monitor: Monitor
    ) -> None:
        """Run the search, and fit all rows at the size that it chooses."""
        settings = search.run()
        self.sizes_, self.best_size_ = np.array(search.sizes), settings.K
        if search.was_cut_off:
            warn(
                f"The best size is the largest one tried, {search.sizes[-1]}. Raise "
                "max_n_nonzero_coefs, or leave it at None."
            )
        monitor.report(f"chose K={settings.K}, L={settings.L}")
        self._store(problem, solve(problem, settings, monitor), y, shared=False)


@shared_docs
class MOLSRegressorCV(SizeChoosingRegressor):
    """:class:`MOLSRegressor` with K, and optionally L, chosen by cross-validation.

    It finds the errors that `GridSearchCV` would, from one pool for each fold and L.

    Parameters
    ----------
    max_n_nonzero_coefs : int, default=None
        The largest K to try. By default the search covers 100 sizes, and doubles
        its range until the best K lies in the lower half or no larger is possible.

    L : int or list of int, default=3
        The number of columns added in each round, or several to choose from.

    cv : int, cross-validation generator or iterable, default=None
        Any scikit-learn splitter, or a number of folds. The default is 5.

    selection : {"min", "1se"}, default="min"
        "min" takes the lowest mean error. "1se" takes the smallest K whose mean
        error is within one standard error of that.

    $pruning $refine $always_include $fit_intercept $n_jobs $verbose

    Attributes
    ----------
    sizes_ : ndarray of shape (n_sizes,)
        The values of K tried.

    mse_path_ : ndarray of shape (n_sizes, n_folds) or (n_L, n_sizes, n_folds)
        The mean squared error on each held-out fold, weighted by `sample_weight`.
        It has three axes if `L` is a list.

    best_size_ : int
        The chosen K. `n_nonzero_coefs_` is lower if fewer columns fit exactly.

    L_ : int
        The chosen L.

    $model $subset

    Examples
    --------
    >>> from sklearn.datasets import make_regression
    >>> from sklearn_mols import MOLSRegressorCV
    >>> X, y = make_regression(200, 50, n_informative=4, noise=1, random_state=0)
    >>> MOLSRegressorCV(selection="1se").fit(X, y).n_nonzero_coefs_
    4
    """

    # The splitter asks for the groups, not this estimator.
    __metadata_request__fit: ClassVar = {"groups": UNUSED}

    def __init__(
        self,
        max_n_nonzero_coefs: int | None = None,
        *,
        L: int | ArrayLike = 3,
        cv: Any = None,
        selection: str = "min",
        pruning: str = "residual",
        refine: str | None = None,
        always_include: ArrayLike | None = None,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.max_n_nonzero_coefs = max_n_nonzero_coefs
        self.L = L
        self.cv = cv
        self.selection = selection
        self.pruning = pruning
        self.refine = refine
        self.always_include = always_include
        self.fit_intercept = fit_intercept
        self.n_jobs = n_jobs
        self.verbose = verbose

    @all_or_nothing
    @shared_docs
    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> "MOLSRegressorCV":
        """Choose K and L on the folds, then fit all rows.

        Parameters
        ----------
        $X

        y : array-like of shape (n_samples,)
            The target.

        $sample_weight

        groups : array-like of shape (n_samples,), default=None
            Group labels, for a splitter such as `GroupKFold`.

        **params : dict
            Other metadata for the splitter. They need metadata routing enabled.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(self.n_jobs, self.verbose)
        selection = check_choice("selection", self.selection, ("min", "1se"))
        data = self._check_data(X, y, sample_weight)
        values = np.atleast_1d(np.asarray(self.L, dtype=object)).tolist()
        if not values:
            raise ValueError("L is an empty list. Give at least one value.")
        grid = [self._settings(L) for L in values]

        with data.problem() as problem:
            folds = self._split(X, data.y, groups, params)
            search = CrossValidation(data, problem, grid, monitor, folds, selection)
            self._refit(problem, search, data.y, monitor)
        self.L_ = int(values[search.best_setting])
        self.mse_path_ = search.mse if np.ndim(self.L) else search.mse[0]
        return self

    def _split(self, X: Any, y: NDArray, groups: Any, params: dict) -> list:
        given = {} if groups is None else {"groups": groups}
        if get_config()["enable_metadata_routing"]:
            given = process_routing(self, "fit", **given, **params).splitter.split
        elif params:
            raise ValueError(
                f"Passing {sorted(params)} to fit needs metadata routing. Call "
                "sklearn.set_config(enable_metadata_routing=True)."
            )
        splitter = check_cv(self.cv)
        n_folds = getattr(splitter, "n_splits", 0)
        if n_folds > len(y) and "KFold" in type(splitter).__name__:
            raise ValueError(
                f"cv has n_splits={n_folds}, but n_samples={len(y)}. Use fewer folds, "
                "or MOLSRegressorIC, which needs none."
            )
        return list(splitter.split(X, y, **given))

    def get_metadata_routing(self) -> MetadataRouter:
        """Say how metadata reach this estimator and its splitter.

        Returns
        -------
        routing : MetadataRouter
            The routing of `fit`'s metadata to the splitter's `split`.
        """
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        mapping = MethodMapping().add(caller="fit", callee="split")
        # Folds given as an iterable take no metadata, and looking would use them up.
        splitter = self.cv if hasattr(self.cv, "split") else check_cv()
        return router.add(splitter=splitter, method_mapping=mapping)


@shared_docs
class MOLSRegressorIC(SizeChoosingRegressor):
    """:class:`MOLSRegressor` with K chosen by an information criterion, from one path.

    Parameters
    ----------
    max_n_nonzero_coefs : int, default=None
        The largest K to try. By default the search covers 100 sizes, and doubles
        its range until the best K lies in the lower half or no larger is possible.

    criterion : {"aic", "bic", "ebic"}, default="bic"
        The penalty on size: 2K, K log(n_samples), or the latter plus twice the
        logarithm of the number of subsets of size K. Prefer "ebic" when there are
        many more columns than you expect to matter.

    $L $pruning $refine $always_include $fit_intercept $verbose

    Attributes
    ----------
    sizes_ : ndarray of shape (n_sizes,)
        The values of K tried, from 0 or the number of forced columns.

    criterion_ : ndarray of shape (n_sizes,)
        The criterion at each size, up to a constant. Lower is better.

    best_size_ : int
        The chosen K.

    $model $subset

    Notes
    -----
    The measure of fit is n_samples × log(RSS / n_samples), where n_samples is the
    sum of the weights if that is above the number of weighted rows.

    That measure is unbounded once the columns can fit any target. In that case K is
    at most half the rows, and the measure is RSS / σ², with σ² estimated from a
    conservative model on the same path.

    Examples
    --------
    >>> from sklearn.datasets import make_regression
    >>> from sklearn_mols import MOLSRegressorIC
    >>> X, y = make_regression(60, 500, n_informative=4, noise=1, random_state=0)
    >>> MOLSRegressorIC(criterion="ebic").fit(X, y).n_nonzero_coefs_
    4
    """

    def __init__(
        self,
        max_n_nonzero_coefs: int | None = None,
        *,
        criterion: str = "bic",
        L: int = 3,
        pruning: str = "residual",
        refine: str | None = None,
        always_include: ArrayLike | None = None,
        fit_intercept: bool = True,
        verbose: int = 0,
    ) -> None:
        self.max_n_nonzero_coefs = max_n_nonzero_coefs
        self.criterion = criterion
        self.L = L
        self.pruning = pruning
        self.refine = refine
        self.always_include = always_include
        self.fit_intercept = fit_intercept
        self.verbose = verbose

    @all_or_nothing
    @shared_docs
    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "MOLSRegressorIC":
        """Fit every size, and keep the one with the lowest criterion.

        Parameters
        ----------
        $X

        y : array-like of shape (n_samples,)
            The target.

        $sample_weight

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(None, self.verbose)
        criterion = check_choice("criterion", self.criterion, ("aic", "bic", "ebic"))
        data = self._check_data(X, y, sample_weight)
        settings = self._settings(self.L)
        with data.problem() as problem:
            search = InformationSearch(data, problem, settings, monitor, criterion)
            self._refit(problem, search, data.y, monitor)
        self.criterion_ = search.criterion
        return self
