"""The coefficients along a path of sizes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone

from .._dataset import Dataset
from .._estimators import (
    BestSubsetRegressor,
    LeastSquaresMixin,
    coefficients,
    column_spreads,
    last_step,
    linear_model,
)
from .._model import Model
from .._objectives import LinearFit
from .._solver import Monitor
from .._tables import naming_bad_values, wrap
from .._validation import check_flag
from ._common import add_legend, mark_choice, size_axes, styled

# More labelled lines than the default colour cycle has colours cannot be told apart.
MOST_LABELS = 10
# A line this many times smaller than the largest looks flat on a linear axis.
MOST_SPREAD = 30


def largest_size(model: Any) -> int:
    """The model's own size, or twice that if it tried as many."""
    size = max(len(getattr(model, "selected_groups_", model.indices_)), 1)
    if hasattr(model, "sizes_"):
        return max(min(2 * size, int(model.sizes_[-1])), 1)
    return size


def deviations_of(dataset: Dataset) -> NDArray:
    with dataset.data._replace(centre=True).problem() as centred:
        return column_spreads(centred.table, dataset.features)


def path_of(model: Any, dataset: Dataset, largest: int) -> tuple[range, Model]:
    """The sizes, and a model with an output for each, by an estimator's settings."""
    options = model._fitted_options(dataset.task)[0]._replace(
        K=largest, K_name="max_n_nonzero_coefs", tol=None, max_iter=None
    )
    settings, features = dataset.settings(options), dataset.features
    sizes = range(max(settings.n_forced, 1), min(largest, features.n_choices) + 1)
    with dataset.objective(Monitor()) as objective:
        path = LinearFit.stack(list(objective.path(settings, sizes)))
        return sizes, linear_model(path, objective, dataset)


class PathDisplay:
    """The coefficients of the model of each size.

    A category is one line: the standard deviation of its effects. To compare with
    that, a slope must be multiplied by the standard deviation of its column.

    Parameters
    ----------
    sizes : array-like of shape (n_sizes,)
        The values of K.

    coefs : array-like of shape (n_features, n_sizes)
        The coefficients, as :func:`mols_path` returns them.

    feature_names : array-like of shape (n_features,), default=None
        The names for the legend. The default is x0, x1 and so on.

    best_size : int, default=None
        A size to mark.

    standardized : bool, default=False
        Whether `coefs` are for columns of standard deviation 1, as the axis then says.

    Attributes
    ----------
    lines_ : list of matplotlib Line2D
        One line for each feature that is ever chosen, in order of entry.

    ax_ : matplotlib Axes
        The axes drawn on.

    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, PathDisplay
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> display = PathDisplay.from_estimator(MOLSRegressor(6), X, y)
    >>> display.lines_[0].get_label()
    'bmi'
    """

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        coefs: ArrayLike,
        feature_names: Sequence[str] | None = None,
        best_size: int | None = None,
        standardized: bool = False,
    ) -> None:
        self.sizes = sizes
        self.coefs = coefs
        self.feature_names = feature_names
        self.best_size = best_size
        self.standardized = standardized

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        max_n_nonzero_coefs: int | None = None,
        feature_names: Sequence[str] | None = None,
        ax: Any = None,
        standardize: bool | None = None,
        **line_kwargs: Any,
    ) -> PathDisplay:
        """Compute the path with an estimator's settings, and plot it.

        Parameters
        ----------
        estimator : regressor or Pipeline
            A single-target regressor of this package, or a fitted Pipeline that
            ends in one. An unfitted regressor is cloned and fitted first.

        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,)
            The target.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit, but is
            no more evidence that a column matters.

        max_n_nonzero_coefs : int, default=None
            The largest size. The default is the estimator's own size, or twice
            that if it chose the size itself.

        feature_names : array-like of shape (n_features,), default=None
            The names for the legend. By default they come from X or the Pipeline.

        ax : matplotlib Axes, default=None
            The axes to draw on. By default a new figure is made.

        standardize : bool, default=None
            Whether to multiply each slope by its column's standard deviation, so that
            all lines are in y's unit. By default, only if X has categories.

        **line_kwargs : dict
            Passed to matplotlib's `plot`.

        Returns
        -------
        display : PathDisplay
            The display, already plotted.
        """
        model, X, names = last_step(estimator, X)
        is_exact = isinstance(model, BestSubsetRegressor)
        if is_exact or not isinstance(model, LeastSquaresMixin) or np.ndim(y) != 1:
            raise ValueError(
                "PathDisplay needs a greedy regressor of sklearn_mols and a 1D y."
            )
        if not hasattr(model, "support_"):
            model = clone(model).fit(X, y, sample_weight=sample_weight)
        model, table, target = model._as_fitted(), wrap(X), wrap(y, "y")
        largest = (
            largest_size(model) if max_n_nonzero_coefs is None else max_n_nonzero_coefs
        )
        with naming_bad_values(table, target):
            dataset = model._encode_again(X, target, sample_weight)
            sizes, path = path_of(model, dataset, largest)
        if standardize is None:
            standardize = bool(dataset.encoder.columns("category"))
        coefs = coefficients(path)
        if standardized := check_flag("standardize", standardize):
            # The `coef_` of a category, or of gaps, is a standard deviation already.
            coefs = coefs * np.where(path.slopes, deviations_of(dataset), 1)
        if feature_names is None:
            feature_names = getattr(model, "feature_names_in_", names)
        best = getattr(model, "best_size_", None)
        display = cls(
            sizes=np.array(sizes),
            coefs=coefs.T,
            feature_names=feature_names,
            best_size=best,
            standardized=standardized,
        )
        return display.plot(ax, **line_kwargs)

    def plot(self, ax: Any = None, **line_kwargs: Any) -> PathDisplay:
        """Draw the path. Ten features get a colour and a name, and the rest are grey.

        They are those of the marked size first, and then the earliest to enter. The
        axis is logarithmic on both sides of 0 if a named line would otherwise look
        flat.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            The axes to draw on. By default a new figure is made.

        **line_kwargs : dict
            Passed to matplotlib's `plot`.

        Returns
        -------
        display : PathDisplay
            This display.
        """
        sizes = np.asarray(self.sizes)
        coefs = np.asarray(self.coefs)
        names = self.feature_names
        if names is not None and len(names) != len(coefs):
            raise ValueError(
                f"feature_names has {len(names)} names for {len(coefs)} features."
            )
        ax = size_axes(ax)
        used = np.flatnonzero(coefs.any(axis=1))
        used = used[np.argsort((coefs[used] != 0).argmax(axis=1), kind="stable")]
        is_chosen = coefs[used][:, sizes == self.best_size].any(axis=1)
        labelled = used[np.argsort(~is_chosen, kind="stable")[:MOST_LABELS]]

        self.lines_ = []
        for j in used:
            style: dict[str, Any] = {"color": "0.8", "linewidth": 0.8, "zorder": 1}
            if j in labelled:
                style = {
                    "marker": ".",
                    "label": f"x{j}" if names is None else str(np.asarray(names)[j]),
                }
            self.lines_ += ax.plot(sizes, coefs[j], **styled(style, line_kwargs))
        mark_choice(ax, self.best_size)
        label = (
            "Effect of one standard deviation" if self.standardized else "Coefficient"
        )
        ax.set_ylabel(label)
        # Columns in small units, or nearly collinear ones, have huge coefficients.
        typical = [np.median(abs(coefs[j][coefs[j] != 0])) for j in labelled]
        if len(used) and abs(coefs).max() > MOST_SPREAD * min(typical):
            ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(min(typical))))
            ax.set_ylabel(f"{label}, on a logarithmic scale either side of 0")
        if len(used):
            named = [
                line for j, line in zip(used, self.lines_, strict=True) if j in labelled
            ]
            add_legend(
                ax, named, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
            )
        self.ax_, self.figure_ = ax, ax.figure
        return self
