"""Feature selection as a transformer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags

from ._base import FixedSizeEstimator
from ._likelihood import pose_amounts, pose_classes
from ._losses import FAMILIES, Likelihood
from ._solver import Monitor, Settings, distinct, independent_forced
from ._tables import wrap
from ._transform import ColumnSelector
from ._validation import (
    AMOUNTS,
    CLASSES,
    NUMBERS,
    Parameters,
    Reading,
    are_labels,
    check_choice,
    check_non_negative,
    warn_of_large_groups,
)

TWEEDIE_POWER = 1.5
# What y holds in each task.
KINDS = {"regression": NUMBERS, "classification": CLASSES} | dict.fromkeys(
    FAMILIES, AMOUNTS
)


def keeping_places(settings: Settings, useful: NDArray) -> Settings:
    """Force only the useful columns. The idle ones still take a place each."""
    K = settings.K and settings.K - len(settings.forced) + len(useful)
    return settings._replace(K=K, forced=useful)


class MOLSSelector(ColumnSelector, FixedSizeEstimator):
    """Keep the K features that :class:`MOLSRegressor` would choose.

    With a 2-D `y`, they are those of :class:`MultiTaskMOLSRegressor`. With
    `categorical_features` or `missing_values`, `transform` returns X's own columns.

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
        names. They count towards K. They are kept even if they add nothing.

    alpha : float, default=0.0
        A ridge penalty inside the search, as `Ridge(alpha * n_samples)` on
        standardised columns. Every sum of squares, and any `tol`, includes it.

    positive : bool, default=False
        Whether the coefficients must be at least 0. They are then the non-negative
        least-squares fit on the chosen columns. The intercept and the forced columns
        may take either sign.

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
        takes a frame's categorical, boolean and text columns. Each counts once towards
        K. A missing value is a level, and the levels seen once are one level.

    task : str, default="auto"
        "regression", "classification", or "auto" to read y as classes if it is not
        numeric. The columns are then those of :class:`MOLSClassifier`, always with
        swaps. C is 1, or 1 / (alpha × n_samples). With "poisson", "gamma" or "tweedie"
        they are those of :class:`MOLSGLMRegressor`, at its default power.

    missing_values : {"error", "indicate"}, default="error"
        "indicate" fills a numeric column's gaps with its mean, and gives them an
        effect of their own. The column and its gaps count once towards K.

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
        missing_values: str = "error",
    ) -> None:
        self._keep(locals())

    def _task(self, y: Any) -> str:
        task = check_choice(
            "task", self.task, ("auto", "regression", "classification", *FAMILIES)
        )
        if task != "auto":
            return task
        return "classification" if are_labels(wrap(y, "y")) else "regression"

    def _problem_and_penalty(
        self, reading: Reading, y: Any, monitor: Monitor
    ) -> tuple[Likelihood, float]:
        """Those of a task other than regression."""
        alpha = check_non_negative("alpha", self.alpha)
        if reading.classes is None:
            return pose_amounts(reading, y, self.task, TWEEDIE_POWER, monitor), alpha
        problem = pose_classes(reading, None, self.positive, monitor)
        return problem, alpha * problem.weights.sum() or 1.0

    def _fit(self, X: Any, y: Any, sample_weight: Any, monitor: Monitor) -> None:
        task = self._task(y)
        reading = self._read(X, y, sample_weight, KINDS[task])
        if task == "regression":
            chosen = self._regress(reading, monitor)
        else:
            chosen = self._select_by_loss(reading, y, task, monitor)
        layout = reading.layout
        warn_of_large_groups(chosen, layout, len(reading.data.y) - reading.data.centre)
        columns = distinct(np.r_[layout.forced, layout.of(chosen)])
        self._store_columns(layout, [columns])

    def _regress(self, reading: Reading, monitor: Monitor) -> NDArray:
        settings = self._settings(reading)
        with reading.data.problem() as problem:
            settings = keeping_places(settings, independent_forced(problem, settings))
            models = self._solve(problem, settings, monitor)
        self.n_iter_ = int(models.n_rounds[0])
        return models.indices(0)

    def _select_by_loss(
        self, reading: Reading, y: Any, task: str, monitor: Monitor
    ) -> NDArray:
        for name in ("tol", "max_iter", "pruning"):
            if getattr(self, name) != (usual := getattr(Parameters(), name)):
                raise ValueError(
                    f"{name} cannot be combined with the task of {task}. "
                    f"Leave it at {usual!r}."
                )
        least = 1 if reading.classes is None else len(reading.classes) - 1
        settings = self._settings(reading, least)
        problem, alpha = self._problem_and_penalty(reading, y, monitor)
        forced = settings.forced
        if settings.groups is None:
            # With a penalty, only the constant columns are idle.
            settings = keeping_places(
                settings, forced[problem.table.scales[forced] > 0]
            )
        refine = settings.refine or "swap"
        model = problem.fit(settings._replace(refine=refine, alpha=alpha))
        self.n_iter_ = model.n_rounds
        return model.columns

    def _passes_frames(self) -> bool:
        return self._parameters().is_raw()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        is_family = isinstance(self.task, str) and self.task in FAMILIES
        tags.target_tags.multi_output = not is_family
        tags.target_tags.positive_only = is_family
        return tags
