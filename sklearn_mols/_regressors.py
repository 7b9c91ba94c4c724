"""The regressors that are told K or tol."""

from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin

from ._base import FixedSizeEstimator, MultiTaskMixin, SubsetRegressor
from ._checks._parameters import check_ignored
from ._docs import shared_docs
from ._solver import Settings


class DropInRegressor(MultiOutputMixin, SubsetRegressor, FixedSizeEstimator):
    """A regressor that takes the parameters of `OrthogonalMatchingPursuit`."""

    precompute: bool | str = "auto"

    def _settings(self) -> Settings:
        check_ignored(precompute=self.precompute)
        return super()._settings()


@shared_docs
class MOLSRegressor(DropInRegressor):
    """A linear model on K columns, chosen by Multiple Orthogonal Least Squares.

    Each round adds the L columns that would each lower the residual sum of squares
    most. The pool is then pruned to K columns, and those are fitted by least squares.

    Parameters
    ----------
    $n_nonzero_coefs $L $tol $max_iter $pruning $refine $always_include

    $fit_intercept $n_jobs $verbose $precompute

    Attributes
    ----------
    $model $subset

    Notes
    -----
    With a 2-D `y`, each target gets its own columns. The attributes that describe
    the model then have a first axis for the targets, and `indices_` is a list.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> model = MOLSRegressor(n_nonzero_coefs=3).fit(X, y)
    >>> X.columns[model.support_].tolist()
    ['bmi', 'bp', 's5']
    """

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
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
        precompute: bool | str = "auto",
    ) -> None:
        super().__init__(
            n_nonzero_coefs,
            L=L,
            tol=tol,
            max_iter=max_iter,
            pruning=pruning,
            refine=refine,
            always_include=always_include,
            fit_intercept=fit_intercept,
            n_jobs=n_jobs,
            verbose=verbose,
        )
        self.precompute = precompute


@shared_docs
class OLSRegressor(DropInRegressor):
    """A linear model on K columns, chosen by exact forward selection.

    This is *orthogonal* least squares, which is :class:`MOLSRegressor` with L=1.

    Parameters
    ----------
    $n_nonzero_coefs $tol $refine $always_include $fit_intercept $n_jobs $verbose

    $precompute

    Attributes
    ----------
    $model $subset

    Notes
    -----
    A 2-D `y` is treated as in :class:`MOLSRegressor`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import OLSRegressor
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> X.columns[OLSRegressor(n_nonzero_coefs=3).fit(X, y).indices_].tolist()
    ['bmi', 's5', 'bp']
    """

    L = 1
    max_iter = None
    pruning = "residual"

    def __init__(
        self,
        n_nonzero_coefs: int | None = None,
        *,
        tol: float | None = None,
        refine: str | None = None,
        always_include: ArrayLike | None = None,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
        precompute: bool | str = "auto",
    ) -> None:
        self.n_nonzero_coefs = n_nonzero_coefs
        self.tol = tol
        self.refine = refine
        self.always_include = always_include
        self.fit_intercept = fit_intercept
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.precompute = precompute


@shared_docs
class MultiTaskMOLSRegressor(
    MultiOutputMixin, MultiTaskMixin, SubsetRegressor, FixedSizeEstimator
):
    """Linear models for several targets, all on the same K columns.

    Columns are chosen by the fall in the residual sum of squares summed over the
    targets, and `tol` bounds that sum. A target in larger units counts for more.

    Parameters
    ----------
    $n_nonzero_coefs $L $tol $max_iter $pruning $refine $always_include

    $fit_intercept $n_jobs $verbose

    Attributes
    ----------
    coef_ : ndarray of shape (n_targets, n_features)
        The coefficients, exactly 0 outside the chosen columns.

    intercept_ : ndarray of shape (n_targets,)
        The intercepts, or 0.0 if none are fitted.

    $subset

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from sklearn_mols import MultiTaskMOLSRegressor
    >>> X, Y = load_linnerud(return_X_y=True, as_frame=True)
    >>> model = MultiTaskMOLSRegressor(n_nonzero_coefs=1).fit(X, Y)
    >>> X.columns[model.support_].tolist(), model.coef_.shape
    (['Situps'], (3, 3))
    """
