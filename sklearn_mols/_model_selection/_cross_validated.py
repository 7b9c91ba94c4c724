"""What the cross-validated regressors share: their grid and their search."""

from functools import cache
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metadata_routing import (
    UNUSED,
)

from .._base import all_or_nothing
from .._choosing import CrossValidation
from .._splitting import SplittingMixin
from .._validation import check_choice, check_values, make_monitor
from ._base import SizeChoosingRegressor, by_target

# The 0 matters: spectra want no shrinkage.
AUTO_ALPHAS = (0.0, 0.001, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)

Validated = TypeVar("Validated", bound="CrossValidatedRegressor")


def alphas_of(given: Any) -> tuple[list, tuple[int, ...]]:
    """The values to try, and the axes that they give the scores."""
    given = AUTO_ALPHAS if isinstance(given, str) and given == "auto" else given
    return check_values("alpha", given), np.shape(given)


class CrossValidatedRegressor(SplittingMixin, SizeChoosingRegressor):
    """A regressor that chooses K and L on held-out rows."""

    L: Any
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
        alpha: float | str | ArrayLike = 0.0,
        positive: bool = False,
        feature_groups: Any = None,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        verbose: int = 0,
        search: str = "full",
        categorical_features: Any = None,
        missing_values: str = "error",
    ) -> None:
        self._keep(locals())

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
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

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
        reading = self._read(X, y, sample_weight)
        (alphas, shape), lengths = alphas_of(self.alpha), check_values("L", self.L)
        grid = [
            self._settings(reading, 0, L=L, alpha=alpha)
            for alpha in alphas
            for L in lengths
        ]
        # Faults in the data are reported before those of the folds.
        for_split = self._route(reading.data.weights, groups, params)[0]
        folds = cache(lambda: self._split(X, reading.data.y, for_split, reading))
        searches = self._search(
            reading,
            monitor,
            grid,
            lambda paths: CrossValidation(paths, folds(), selection),
        )
        best = [divmod(each.best_setting, len(lengths)) for each in searches]
        self.alphas_ = np.array(alphas, float)
        self.alpha_ = by_target([float(alphas[i]) for i, _ in best])
        self.L_ = by_target([int(lengths[j]) for _, j in best])
        shape += np.shape(self.L)
        errors = [each.paths.in_own_units(each.errors) for each in searches]
        self.mse_path_ = by_target([e.reshape(shape + e.shape[1:]) for e in errors])
        return self
