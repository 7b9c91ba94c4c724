"""Pictures of a path and of a cross-validated search."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from ._base import SubsetRegressor
from ._checks._data import naming_bad_values
from ._checks._parameters import check_count
from ._model_selection import CrossValidatedRegressor
from ._regressors import MOLSRegressor
from ._solver import Monitor, solve_paths

# More labelled lines than the default colour cycle has colours cannot be told apart.
MOST_LABELS = 10


def new_axes(ax: Any) -> Any:
    """The given axes or new ones, set up for sizes on the x axis."""
    try:
        from matplotlib import pyplot, ticker
    except ImportError as error:
        raise ImportError(
            "Plotting needs matplotlib. Install it with `pip install matplotlib`."
        ) from error
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    ax.set_xlabel("Number of features (K)")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return ax


def mark_choice(ax: Any, size: int | None) -> None:
    if size is not None:
        ax.axvline(
            size, color="black", linestyle="--", linewidth=1, label=f"chosen K = {size}"
        )


def last_step(estimator: Any, X: Any = None) -> tuple[Any, Any, Any]:
    """The last step of a fitted Pipeline, its input and the input's names."""
    if not isinstance(estimator, Pipeline):
        return estimator, X, None
    head, names = estimator[:-1], None
    if X is not None and len(head):
        X = head.transform(X)
        if hasattr(head[-1], "get_feature_names_out"):
            names = head.get_feature_names_out()
    return estimator[-1], X, names


def path_of(
    model: Any, X: Any, y: Any, sample_weight: Any, largest: int | None
) -> tuple[NDArray, NDArray]:
    """The sizes and coefficients of the path with a fitted model's settings."""
    if largest is None:
        largest = max(model.n_nonzero_coefs_, 1)
        if hasattr(model, "sizes_"):
            largest = max(min(2 * largest, int(model.sizes_[-1])), 1)
    twin = MOLSRegressor(
        check_count("max_n_nonzero_coefs", largest),
        L=getattr(model, "L_", model.L),
        pruning=model.pruning,
        refine=model.refine,
        always_include=model.always_include,
        fit_intercept=model.fit_intercept,
    )
    data, settings = twin._check_data(X, y, sample_weight), twin._settings()
    sizes = range(max(len(settings.forced), 1), min(largest, twin.n_features_in_) + 1)
    with naming_bad_values(X=X, y=y), data.problem() as problem:
        (path,) = solve_paths(problem, settings, Monitor(), sizes)
    return np.array(sizes), path.dense().T


class PathDisplay:
    """The coefficients of the model of each size.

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
    ) -> None:
        self.sizes = sizes
        self.coefs = coefs
        self.feature_names = feature_names
        self.best_size = best_size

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
        **line_kwargs: Any,
    ) -> "PathDisplay":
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
            Non-negative row weights. A weight of 2 repeats the row.

        max_n_nonzero_coefs : int, default=None
            The largest size. The default is the estimator's own size, or twice
            that if it chose the size itself.

        feature_names : array-like of shape (n_features,), default=None
            The names for the legend. By default they come from X or the Pipeline.

        ax : matplotlib Axes, default=None
            The axes to draw on. By default a new figure is made.

        **line_kwargs : dict
            Passed to matplotlib's `plot`.

        Returns
        -------
        display : PathDisplay
            The display, already plotted.
        """
        model, X, names = last_step(estimator, X)
        if not isinstance(model, SubsetRegressor) or np.ndim(y) != 1:
            raise ValueError(
                "PathDisplay needs a regressor of sklearn_mols and a 1D y."
            )
        if not hasattr(model, "support_"):
            model = clone(model).fit(X, y, sample_weight=sample_weight)
        sizes, coefs = path_of(model, X, y, sample_weight, max_n_nonzero_coefs)
        if feature_names is None:
            feature_names = getattr(model, "feature_names_in_", names)
        best = getattr(model, "best_size_", None)
        display = cls(
            sizes=sizes, coefs=coefs, feature_names=feature_names, best_size=best
        )
        return display.plot(ax, **line_kwargs)

    def plot(self, ax: Any = None, **line_kwargs: Any) -> "PathDisplay":
        """Draw the path. Ten features get a colour and a name, and the rest are grey.

        They are those of the marked size first, and then the earliest to enter.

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
        sizes, coefs, names = (
            np.asarray(self.sizes),
            np.asarray(self.coefs),
            self.feature_names,
        )
        if names is not None and len(names) != len(coefs):
            raise ValueError(
                f"feature_names has {len(names)} names for {len(coefs)} features."
            )
        ax = new_axes(ax)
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
            self.lines_ += ax.plot(sizes, coefs[j], **(style | line_kwargs))
        mark_choice(ax, self.best_size)
        ax.set_ylabel("Coefficient")
        if len(used):
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        self.ax_, self.figure_ = ax, ax.figure
        return self


class CVDisplay:
    """The cross-validated error at each size, with its standard error.

    Parameters
    ----------
    sizes : array-like of shape (n_sizes,)
        The values of K.

    mse_path : array-like of shape (n_sizes, n_folds) or (n_L, n_sizes, n_folds)
        The mean squared error on each fold.

    L : list of int, default=None
        The values of L, to name the curves of a 3-D `mse_path`.

    best_size : int, default=None
        A size to mark.

    Attributes
    ----------
    lines_ : list of matplotlib Line2D
        The mean error, one line for each L.

    fill_between_ : list of matplotlib PolyCollection
        One standard error on each side of each line.

    ax_ : matplotlib Axes
        The axes drawn on.

    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import CVDisplay, MOLSRegressorCV
    >>> model = MOLSRegressorCV(L=[1, 3]).fit(*load_diabetes(return_X_y=True))
    >>> [line.get_label() for line in CVDisplay.from_estimator(model).lines_]
    ['L = 1', 'L = 3']
    """

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        mse_path: ArrayLike,
        L: Sequence[int] | None = None,
        best_size: int | None = None,
    ) -> None:
        self.sizes = sizes
        self.mse_path = mse_path
        self.L = L
        self.best_size = best_size

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        y: ArrayLike | None = None,
        *,
        ax: Any = None,
        **line_kwargs: Any,
    ) -> "CVDisplay":
        """Plot the search of a :class:`MOLSRegressorCV`.

        Parameters
        ----------
        estimator : MOLSRegressorCV, MultiTaskMOLSRegressorCV or Pipeline
            The search, or a Pipeline that ends in one.

        X : {array-like, sparse matrix} of shape (n_samples, n_features), default=None
            Needed only for an unfitted estimator, which is cloned and fitted.

        y : array-like of shape (n_samples,), default=None
            The target that goes with X.

        ax : matplotlib Axes, default=None
            The axes to draw on. By default a new figure is made.

        **line_kwargs : dict
            Passed to matplotlib's `plot`.

        Returns
        -------
        display : CVDisplay
            The display, already plotted.
        """
        model = last_step(estimator)[0]
        if not isinstance(model, CrossValidatedRegressor):
            raise ValueError(
                f"CVDisplay needs a MOLSRegressorCV, not {type(model).__name__}."
            )
        if X is not None and not hasattr(model, "mse_path_"):
            model = last_step(clone(estimator).fit(X, y))[0]
        check_is_fitted(model)
        if np.ndim(model.best_size_):
            raise ValueError(
                "This search chose a K for each of several targets. Plot one with "
                "CVDisplay(sizes=model.sizes_, mse_path=model.mse_path_[t]).plot()."
            )
        display = cls(
            sizes=model.sizes_,
            mse_path=model.mse_path_,
            L=np.atleast_1d(model.L).tolist(),
            best_size=model.best_size_,
        )
        return display.plot(ax, **line_kwargs)

    def plot(self, ax: Any = None, **line_kwargs: Any) -> "CVDisplay":
        """Draw the errors, on a logarithmic axis if they span more than a factor of 10.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            The axes to draw on. By default a new figure is made.

        **line_kwargs : dict
            Passed to matplotlib's `plot`.

        Returns
        -------
        display : CVDisplay
            This display.
        """
        ax = new_axes(ax)
        errors = np.array(self.mse_path, ndmin=3)
        n_folds = errors.shape[2]
        means = errors.mean(axis=2)
        spreads = errors.std(axis=2, ddof=int(n_folds > 1)) / np.sqrt(n_folds)

        self.lines_, self.fill_between_ = [], []
        for i, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
            style = {
                "marker": ".",
                "label": "mean" if self.L is None else f"L = {self.L[i]}",
            }
            (line,) = ax.plot(self.sizes, mean, **(style | line_kwargs))
            band = ax.fill_between(
                self.sizes,
                mean - spread,
                mean + spread,
                color=line.get_color(),
                alpha=0.2,
                lw=0,
            )
            self.lines_.append(line)
            self.fill_between_.append(band)
        if means.max() > 10 * means.min() > 0:
            ax.set_yscale("log")
        mark_choice(ax, self.best_size)
        ax.set_ylabel("Held-out mean squared error ± 1 s.e.")
        ax.legend()
        self.ax_, self.figure_ = ax, ax.figure
        return self
