"""Feature selection as a transformer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from ._base import FixedSizeEstimator, all_or_nothing
from ._checks._categories import Encoded, categories_of, encode
from ._checks._data import check_weights
from ._checks._faults import refuse_repeated_names
from ._checks._frames import as_table
from ._checks._labels import are_labels, first_target
from ._checks._parameters import check_choice, make_monitor, make_settings
from ._checks._results import warn_of_large_groups
from ._classifier import pose, read_classes
from ._designs import Data
from ._solver import Monitor, Settings, independent_forced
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

    alpha : float, default=0.0
        A ridge penalty inside the search, as `Ridge(alpha * n_samples)` on
        standardised columns. Every sum of squares, and any `tol`, includes it.

    positive : bool, default=False
        Whether the coefficients must be at least 0. They are then the non-negative
        least-squares fit on the chosen columns. The intercept is free.

    feature_groups : array-like, dict, list of lists or callable, default=None
        Columns that are chosen together: a label for each column, a dict or Series of
        labels by name, lists of indices or names, or a function from a name to its
        label. A column left out is a group of its own. K and L then count groups.

    fit_intercept : bool, default=True
        Whether to fit an intercept. It does not count towards K.

    n_jobs : int, default=None
        The number of threads that share the targets or the folds. -1 means all
        cores. It does not change the result.

    verbose : int, default=0
        If positive, print progress.

    categorical_features : "from_dtype" or array-like of int, bool or str, default=None
        The columns that hold categories, as indices, a mask or names. "from_dtype"
        takes a frame's categorical, boolean and text columns. Each is chosen whole. A
        missing value is a level, and the levels seen once are one level. `transform`
        then returns a frame's own columns.

    task : {"auto", "regression", "classification"}, default="auto"
        "auto" reads y as classes if it is not numeric. The columns are then those of
        :class:`MOLSClassifier`, always with swaps. C is 1, or 1 / (alpha × n_samples).

    Attributes
    ----------
    support_ : ndarray of shape (n_features,)
        The chosen columns, as a mask.

    indices_ : ndarray of shape (n_chosen,)
        The chosen columns, in order of entry.

    selected_groups_ : ndarray of shape (n_chosen_groups,)
        With `feature_groups`, the chosen groups' labels in order of entry. A list's
        label is its position, and the columns in no list take the next numbers.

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
    categorical_features: Any = None
    task = "auto"

    def __init__(
        self,
        n_nonzero_coefs: int | None = None,
        *,
        L: int = 3,
        tol: float | None = None,
        max_iter: int | None = None,
        pruning: str = "residual",
        refine: str | None = None,
        always_include: ArrayLike | None = None,
        alpha: float = 0.0,
        positive: bool = False,
        feature_groups: Any = None,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
        categorical_features: Any = None,
        task: str = "auto",
    ) -> None:
        super().__init__(
            n_nonzero_coefs,
            L=L,
            tol=tol,
            max_iter=max_iter,
            pruning=pruning,
            refine=refine,
            always_include=always_include,
            alpha=alpha,
            positive=positive,
            feature_groups=feature_groups,
            fit_intercept=fit_intercept,
            n_jobs=n_jobs,
            verbose=verbose,
        )
        self.categorical_features = categorical_features
        self.task = task

    @all_or_nothing
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None
    ) -> "MOLSSelector":
        """Choose the columns that fit y best.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets or the classes.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(self.n_jobs, self.verbose)
        encoded = self._encode(X, y, sample_weight)
        table = X if encoded is None else encoded.X
        task = check_choice("task", self.task, ("auto", "regression", "classification"))
        classes = None
        if task == "classification" or (task == "auto" and are_labels(y)):
            data, classes = read_classes(table, y, sample_weight, self.fit_intercept)
        else:
            data = self._read(table, y, sample_weight)
        if encoded is None:
            validate_data(self, X, skip_check_array=True)
            settings = self._settings()
        else:
            data = data._replace(X_rounding=encoded.rounding)
            settings = self._encoded_settings(encoded.origins)
        self._check_sharing(settings, data.y)

        with data.problem() as problem:
            # A forced column that adds nothing to the fit still takes one of the
            # places. A classifier's penalty leaves only the constant ones idle.
            penalised = settings if classes is None else settings._replace(alpha=1.0)
            forced = independent_forced(problem, penalised)
            K = settings.K and settings.K - len(settings.forced) + len(forced)
            settings = settings._replace(K=K, forced=forced)
            if classes is None:
                models = self._solve(problem, settings, monitor)
                chosen, self.n_iter_ = models.indices(0), int(models.n_rounds[0])
            else:
                chosen, self.n_iter_ = self._classify(data, classes, settings, monitor)
            if encoded is None:
                warn_of_large_groups(chosen, self._groups(), problem.max_rank())
        chosen = chosen if encoded is None else encoded.origins[chosen]
        columns = dict.fromkeys([*self._forced().tolist(), *chosen.tolist()])
        self._store_columns([np.array(list(columns), np.intp)], is_single=True)
        monitor.report(f"done, with {self.n_nonzero_coefs_} columns")
        return self

    def _classify(
        self, data: Data, classes: NDArray, settings: Settings, monitor: Monitor
    ) -> tuple[NDArray, int]:
        for name, usual in [
            ("tol", None),
            ("max_iter", None),
            ("positive", False),
            ("pruning", "residual"),
        ]:
            if getattr(self, name) != usual:
                raise ValueError(
                    f"{name} cannot be combined with the task of classification. "
                    f"Leave it at {usual!r}."
                )
        if self.n_nonzero_coefs is None:
            settings = settings._replace(K=max(settings.K or 0, len(classes) - 1))
        total = len(data.y) if data.weights is None else data.weights.sum()
        C = 1 / (self.alpha * total) if self.alpha else 1.0
        settings = settings._replace(refine=settings.refine or "swap")
        model = pose(data, classes, None, monitor).fit(settings, C)
        return model.columns, model.n_rounds

    def _encode(self, X: Any, y: Any, sample_weight: Any) -> Encoded | None:
        """X with indicators for its categorical columns, or None if it has none."""
        if self.categorical_features is None:
            return None
        X = as_table(X)
        if len(X.shape) != 2 or 0 in X.shape:
            return None
        refuse_repeated_names("X", X)
        validate_data(self, X, skip_check_array=True)
        categories = categories_of(self.categorical_features, X, self._names())
        weights = check_weights(sample_weight, X.shape[0])
        if not categories:
            return None
        return encode(X, categories, first_target(y, X.shape[0]), weights)

    def _encoded_settings(self, origins: NDArray) -> Settings:
        groups = self._groups()
        return make_settings(
            len(origins),
            self.n_nonzero_coefs,
            self.L,
            self.pruning,
            self.refine,
            self.tol,
            self.max_iter,
            np.flatnonzero(np.isin(origins, self._forced())),
            alpha=self.alpha,
            positive=self.positive,
            groups=groups.numbers[origins] if groups else origins,
        )

    def _passes_frames(self) -> bool:
        return self.categorical_features is not None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = self.categorical_features is not None
        if not isinstance(self.categorical_features, str | None):
            tags.input_tags.sparse = not np.size(self.categorical_features)
        tags.target_tags.multi_output = True
        return tags
