"""The regressors that choose K themselves."""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import MultiOutputMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import (
    UNUSED,
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)

from ._base import MultiTaskMixin, SubsetRegressor, all_or_nothing
from ._checks._data import warn_unless_counts
from ._checks._parameters import (
    check_choice,
    check_count,
    check_ignored,
    make_monitor,
    make_settings,
)
from ._checks._warn import warn
from ._designs import Data, Problem
from ._search import CrossValidation, InformationSearch, Search
from ._solver import Models, Monitor, Settings, solve

Searching = TypeVar("Searching", bound=Search)
Validated = TypeVar("Validated", bound="CrossValidatedRegressor")


def by_target(values: list) -> Any:
    """One search's result, or those of all with NaN for the sizes that one skipped."""
    if len(values) == 1:
        return values[0]
    if not np.ndim(values[0]):
        return np.array(values)
    longest = max(values, key=np.size)
    stacked = np.full((len(values), *longest.shape), np.nan)
    for row, value in zip(stacked, values, strict=True):
        row[tuple(map(slice, value.shape))] = value
    return stacked


class SizeChoosingRegressor(MultiOutputMixin, SubsetRegressor):
    """A regressor that tries each size up to a limit."""

    max_n_nonzero_coefs: int | None
    pruning: str
    refine: str | None

    def _check_data(self, X: Any, y: Any, sample_weight: Any) -> Data:
        data = super()._check_data(X, y, sample_weight)
        if data.y.shape[1:] == (1,) and not self._shares_support:
            warn(
                "A column-vector y was passed when a 1d array was expected. Pass "
                "y.ravel() instead.",
                DataConversionWarning,
            )
            return data._replace(y=data.y[:, 0])
        return data

    def _limit(self) -> tuple[str, Any]:
        """The parameter that limits K, and its value."""
        return "max_n_nonzero_coefs", self.max_n_nonzero_coefs

    def _settings(self, L: Any) -> Settings:
        """The settings, with K the stated limit or None."""
        n, (name, limit) = self.n_features_in_, self._limit()
        settings = make_settings(
            n,
            limit,
            L,
            self.pruning,
            self.refine,
            forced=self._forced(),
            K_name=name,
        )
        return settings._replace(K=None if limit is None else min(limit, n))

    def _search(
        self,
        data: Data,
        monitor: Monitor,
        new_search: Callable[[Data, Problem], Searching],
    ) -> list[Searching]:
        """Run a search for each support, and fit all rows at the chosen size."""
        searches, sizes, models = [], [], []

        def run(part: Data, problem: Problem) -> None:
            searches.append(new_search(part, problem))
            settings = searches[-1].run()
            monitor.report(f"chose K={settings.K}, L={settings.L}")
            sizes.append(settings.K)
            models.append(solve(problem, settings, monitor, self._shares_support))

        with data.problem() as whole:
            if self._shares_support or data.y.ndim == 1:
                run(data, whole)
            else:
                for part in data.by_target():
                    with part.problem() as problem:
                        run(part, problem)
            self._store(whole, Models.stack(models), data.y)
        self.sizes_ = np.array(max((search.sizes for search in searches), key=len))
        self.best_size_ = by_target(sizes)
        if any(search.was_cut_off for search in searches):
            warn(
                f"The best size is the largest one tried, {self.sizes_[-1]}. Raise "
                f"{self._limit()[0]}, or leave it at None."
            )
        return searches


class CrossValidatedRegressor(SizeChoosingRegressor):
    """A regressor that chooses K and L on held-out rows."""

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
    def fit(
        self: Validated,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> Validated:
        """Choose K and L on the folds, then fit all rows.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row.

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

        # Faults in the data are reported before those of the folds.
        folds = cache(lambda: self._split(X, data, groups, params))
        searches = self._search(
            data,
            monitor,
            lambda part, problem: CrossValidation(
                part, problem, grid, monitor, folds(), selection
            ),
        )
        self.L_ = by_target([int(values[each.best_setting]) for each in searches])
        paths = [each.mse if np.ndim(self.L) else each.mse[0] for each in searches]
        self.mse_path_ = by_target(paths)
        return self

    def _split(self, X: Any, data: Data, groups: Any, params: dict) -> list:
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
        return router.add(splitter=self._routed_splitter(), method_mapping=mapping)

    def _routed_splitter(self) -> Any:
        # Folds given as an iterable take no metadata, and looking would use them up.
        return self.cv if hasattr(self.cv, "split") else check_cv()


class MOLSRegressorCV(CrossValidatedRegressor):
    """:class:`MOLSRegressor` with K, and optionally L, chosen by cross-validation.

    It finds the errors that `GridSearchCV` would, from one pool for each fold and L.

    Parameters
    ----------
    max_n_nonzero_coefs : int, default=None
        The largest K to try. By default the search covers 100 sizes, and doubles
        its range while the best K lies in the upper half or the held-out error
        is still falling there. That misses a better model of more columns if
        there is no sign of it by then. Pass the number of columns to try all.

    L : int or list of int, default=3
        The number of columns added in each round, or several to choose from.

    cv : int, cross-validation generator or iterable, default=None
        Any scikit-learn splitter, or a number of folds. The default is 5.

    selection : {"min", "1se"}, default="min"
        "min" takes the lowest mean error. "1se" takes the smallest K whose mean
        error is within one standard error of that.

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

    max_iter : int, default=None
        Another limit on K, as in `OrthogonalMatchingPursuitCV`. The lower one holds.

    copy : bool, default=True
        Accepted as in `OrthogonalMatchingPursuitCV`. X is never changed.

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

    coef_ : ndarray of shape (n_features,)
        The coefficients, exactly 0 outside the chosen columns.

    intercept_ : float
        The intercept, or 0.0 if none is fitted.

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

    Notes
    -----
    With a 2-D `y`, each target gets its own K and columns. The attributes other than
    `sizes_` then have a first axis for the targets, and `mse_path_` is NaN at sizes
    that a target's search did not need.

    Examples
    --------
    >>> from sklearn.datasets import make_regression
    >>> from sklearn_mols import MOLSRegressorCV
    >>> X, y = make_regression(200, 50, n_informative=4, noise=1, random_state=0)
    >>> MOLSRegressorCV(selection="1se").fit(X, y).n_nonzero_coefs_
    4
    """

    max_iter: int | None = None
    copy = True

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
        max_iter: int | None = None,
        copy: bool = True,
    ) -> None:
        super().__init__(
            max_n_nonzero_coefs,
            L=L,
            cv=cv,
            selection=selection,
            pruning=pruning,
            refine=refine,
            always_include=always_include,
            fit_intercept=fit_intercept,
            n_jobs=n_jobs,
            verbose=verbose,
        )
        self.max_iter = max_iter
        self.copy = copy

    def _limit(self) -> tuple[str, Any]:
        check_ignored(copy=self.copy)
        name, limit = super()._limit()
        # As in OMP's search, 0 stands for no limit.
        if self.max_iter is None or not check_count("max_iter", self.max_iter, least=0):
            return name, limit
        if limit is None or self.max_iter < check_count(name, limit):
            return "max_iter", self.max_iter
        return name, limit


class MultiTaskMOLSRegressorCV(MultiTaskMixin, CrossValidatedRegressor):
    """:class:`MultiTaskMOLSRegressor` with K, and optionally L, chosen on folds.

    The error is the mean over the targets, so one in larger units counts for more.

    Parameters
    ----------
    max_n_nonzero_coefs : int, default=None
        The largest K to try. By default the search covers 100 sizes, and doubles
        its range while the best K lies in the upper half or the held-out error
        is still falling there. That misses a better model of more columns if
        there is no sign of it by then. Pass the number of columns to try all.

    L : int or list of int, default=3
        The number of columns added in each round, or several to choose from.

    cv : int, cross-validation generator or iterable, default=None
        Any scikit-learn splitter, or a number of folds. The default is 5.

    selection : {"min", "1se"}, default="min"
        "min" takes the lowest mean error. "1se" takes the smallest K whose mean
        error is within one standard error of that.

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
    sizes_ : ndarray of shape (n_sizes,)
        The values of K tried.

    mse_path_ : ndarray of shape (n_sizes, n_folds) or (n_L, n_sizes, n_folds)
        The mean squared error on each held-out fold, weighted by `sample_weight`.
        It has three axes if `L` is a list.

    best_size_ : int
        The chosen K. `n_nonzero_coefs_` is lower if fewer columns fit exactly.

    L_ : int
        The chosen L.

    coef_ : ndarray of shape (n_targets, n_features)
        The coefficients, exactly 0 outside the chosen columns.

    intercept_ : ndarray of shape (n_targets,)
        The intercepts, or 0.0 if none are fitted.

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
    >>> from sklearn.datasets import make_regression
    >>> from sklearn_mols import MultiTaskMOLSRegressorCV
    >>> X, Y = make_regression(
    ...     200, 50, n_informative=4, n_targets=3, noise=1, random_state=0
    ... )
    >>> MultiTaskMOLSRegressorCV().fit(X, Y).n_nonzero_coefs_
    4
    """


class MOLSRegressorIC(SizeChoosingRegressor):
    """:class:`MOLSRegressor` with K chosen by an information criterion, from one path.

    Parameters
    ----------
    max_n_nonzero_coefs : int, default=None
        The largest K to try. By default the search covers 100 sizes, and doubles
        its range until the best K lies in the lower half. That misses a better model of
        more columns if none of 50 to 100 is best.

    criterion : {"aic", "bic", "ebic"}, default="bic"
        The penalty on size: 2K, K log(n_samples), or the latter plus twice the
        logarithm of the number of subsets of size K. Prefer "ebic" when there are
        many more columns than you expect to matter.

    L : int, default=3
        The number of columns added in each round, clipped to K. With 1, this
        is exact forward selection.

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

    verbose : int, default=0
        If positive, print progress.

    Attributes
    ----------
    sizes_ : ndarray of shape (n_sizes,)
        The values of K tried, from 0 or the number of forced columns.

    criterion_ : ndarray of shape (n_sizes,)
        The criterion at each size, up to a constant. Lower is better.

    best_size_ : int
        The chosen K.

    coef_ : ndarray of shape (n_features,)
        The coefficients, exactly 0 outside the chosen columns.

    intercept_ : float
        The intercept, or 0.0 if none is fitted.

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

    Notes
    -----
    The measure of fit is n_samples × log(RSS / n_samples), where n_samples is the
    sum of the weights if that is above the number of weighted rows.
    Weights are thus counts: divide those such as 1 / variance by their mean.

    That measure is unbounded once the columns can fit any target. In that case K is
    at most half the rows, and the measure is RSS / σ², with σ² estimated from a
    conservative model on the same path. As the columns go from half of the rows to
    all of them, the first measure gives way linearly to the second.

    A 2-D `y` is treated as in :class:`MOLSRegressorCV`.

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
    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "MOLSRegressorIC":
        """Fit every size, and keep the one with the lowest criterion.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(None, self.verbose)
        criterion = check_choice("criterion", self.criterion, ("aic", "bic", "ebic"))
        data = self._check_data(X, y, sample_weight)
        settings = self._settings(self.L)
        warn_unless_counts(data.weights)
        searches = self._search(
            data,
            monitor,
            lambda part, problem: InformationSearch(
                part, problem, settings, monitor, criterion
            ),
        )
        self.criterion_ = by_target([each.criterion for each in searches])
        return self
