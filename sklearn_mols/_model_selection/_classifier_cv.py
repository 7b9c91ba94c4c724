"""The classifier that chooses K on held-out rows."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.metadata_routing import UNUSED

from .._base import all_or_nothing
from .._choosing import CrossValidation, LossPaths
from .._classifier import SubsetClassifier, pose
from .._losses import Model
from .._reading import CLASSES, Reading
from .._reading._frames import is_frame
from .._reading._labels import check_C
from .._reading._parameters import check_choice, check_values, make_monitor
from .._reading._results import warn_of_limit, warner_of_long_search
from .._reading._scoring import Scorer
from .._splitting import SplittingMixin


class MOLSClassifierCV(SplittingMixin, SubsetClassifier):
    """:class:`MOLSClassifier` with K, and optionally C, chosen by cross-validation.

    Parameters
    ----------
    max_n_nonzero_coefs : int, default=None
        The largest K to try. By default the search covers 10 sizes, and doubles its
        range while the best K lies in the upper half or the score is still rising
        there. That misses a better model of more columns if there is no sign of it.

    L : int, default=3
        The number of columns added in each round, clipped to K. With 1, this
        is exact forward selection.

    C : float or list of float, default=1.0
        The inverse strength of the penalty, as in :class:`MOLSClassifier`, or several
        to choose from.

    cv : int, cross-validation generator or iterable, default=None
        Any scikit-learn splitter, or a number of stratified folds. The default is 5.

    scoring : str or callable, default=None
        Any scikit-learn scorer. The default is minus the log-loss.

    selection : {"min", "1se"}, default="min"
        "min" takes the lowest mean error. "1se" takes the smallest K whose mean
        error is within one standard error of that.

    refine : {None, "swap", "restart"}, default="swap"
        How each proposal is refined, as in :class:`MOLSRegressor`. Unless it is
        None, the likeliest single swaps are tried by the true loss too.

    always_include : array-like of int, bool or str, default=None
        Columns that enter first and never leave, as indices, a mask or feature
        names. They count towards K. A constant one gets a warning.

    feature_groups : array-like, dict, list of lists or callable, default=None
        Columns that are chosen together: a label for each column, a dict or Series of
        labels by name, lists of indices or names, or a function from a name to its
        label. A column left out is a group of its own. K and L then count groups.

    class_weight : dict or "balanced", default=None
        A weight for each class, as in `LogisticRegression`. It multiplies
        `sample_weight` in the loss, but not in the standardisation.

    fit_intercept : bool, default=True
        Whether to fit an intercept. It does not count towards K.

    n_jobs : int, default=None
        The number of threads that share the folds. -1 means all cores. By default a
        large search takes as many as BLAS may. It does not change the result.

    verbose : int, default=0
        If positive, print progress.

    search : {"full", "fast"}, default="full"
        "full" tries every size with every setting. "fast" tries sizes about 15% apart,
        and drops the settings that fall behind. Scores that it skipped are NaN.

    Attributes
    ----------
    sizes_ : ndarray of shape (n_sizes,)
        The values of K tried.

    scores_ : ndarray of shape (n_sizes, n_folds) or (n_Cs, n_sizes, n_folds)
        The score on each held-out fold, weighted by `sample_weight`. Higher is better.
        It has three axes if `C` is a list. Rows of a class that a fold never trained on
        are left out. A fold that trained on one class has no say in the choice.

    best_size_ : int
        The chosen K.

    C_ : float
        The chosen C.

    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.

    coef_ : ndarray of shape (1, n_features) or (n_classes, n_features)
        The coefficients in the columns' own units, exactly 0 outside those chosen.

    intercept_ : ndarray of shape (1,) or (n_classes,)
        The intercepts.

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
        The rounds of proposals.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

    Examples
    --------
    >>> from sklearn.datasets import make_classification
    >>> from sklearn_mols import MOLSClassifierCV
    >>> X, y = make_classification(
    ...     300, n_redundant=0, n_clusters_per_class=1, shuffle=False, random_state=0
    ... )
    >>> model = MOLSClassifierCV(selection="1se").fit(X, y)
    >>> bool(model.support_[:2].any()), bool(model.support_[2:].any())
    (True, False)
    """

    _K_name = "max_n_nonzero_coefs"
    search = "full"
    # The splitter asks for the groups, not this estimator.
    __metadata_request__fit: ClassVar = {"groups": UNUSED}

    def __init__(
        self,
        max_n_nonzero_coefs: int | None = None,
        *,
        L: int = 3,
        C: float | ArrayLike = 1.0,
        cv: Any = None,
        scoring: Any = None,
        selection: str = "min",
        refine: str | None = "swap",
        always_include: ArrayLike | None = None,
        feature_groups: Any = None,
        class_weight: dict | str | None = None,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
        search: str = "full",
    ) -> None:
        self._keep(locals())

    @all_or_nothing
    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> "MOLSClassifierCV":
        """Choose K and C on the folds, then fit all rows.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,)
            The labels, of any type.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

        groups : array-like of shape (n_samples,), default=None
            Group labels, for a splitter such as `StratifiedGroupKFold`.

        **params : dict
            Other metadata for the splitter and the scorer. They need metadata routing.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        monitor = make_monitor(self.n_jobs, self.verbose)
        selection = check_choice("selection", self.selection, ("min", "1se"))
        Cs = [check_C(C) for C in check_values("C", self.C)]
        reading = self._read(X, y, sample_weight, CLASSES)
        grid = [self._settings(reading, 0, alpha=1 / C) for C in Cs]
        data, whole = reading.data, pose(reading, self.class_weight, monitor)
        for_split, for_score = self._route(data.weights, groups, params)
        scorer_on, labels = None, reading.classes[data.y]
        if self.scoring is not None:
            table = X if is_frame(X) else data.X
            scorer = Scorer(self._scorer(), table, labels, for_score)
            scorer_on = partial(self._scorer_on, scorer, reading)
        paths, folds = (
            LossPaths(whole, grid, scorer_on),
            self._split(X, labels, for_split),
        )
        search = CrossValidation(paths, folds, selection)
        settings = search.run(warner_of_long_search())
        self.best_size_, self.C_ = settings.K, Cs[search.best_setting]
        monitor.report(f"chose K={self.best_size_}, C={self.C_:g}")

        self._finish(reading, whole, settings._replace(is_fast=False))
        self.sizes_ = np.array(search.sizes)
        self.scores_ = -(search.errors if np.ndim(self.C) else search.errors[0])
        if search.was_cut_off:
            warn_of_limit(search.sizes[-1], self._K_name)
        return self

    def _scorer_on(
        self, scorer: Scorer, reading: Reading, rows: NDArray
    ) -> Callable[[Model], float]:
        score_estimator, twin = scorer.on(rows), copy(self)

        def score(model: Model) -> float:
            twin._store_model(reading, model)
            return score_estimator(twin)

        return score
