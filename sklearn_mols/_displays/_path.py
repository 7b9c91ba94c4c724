"""The coefficients along a path of sizes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone

from .._base import SubsetRegressor
from .._pipelines import last_step
from .._solver import Monitor, solve_paths
from .._tables import naming_bad_values, wrap
from .._validation import NUMBERS, check_flag, make_settings, read
from ._common import add_legend, mark_choice, size_axes, styled

# More labelled lines than the default colour cycle has colours cannot be told apart.
MOST_LABELS = 10
# A line this many times smaller than the largest looks flat on a linear axis.
MOST_SPREAD = 30


def path_of(
    model: Any,
    X: Any,
    y: Any,
    sample_weight: Any,
    largest: int | None,
    standardize: bool | None,
) -> tuple[NDArray, NDArray, bool]:
    """The sizes and coefficients of the path with a fitted model's settings, and
    whether those are standardised."""
    if largest is None:
        largest = max(len(getattr(model, "selected_groups_", model.indices_)), 1)
        if hasattr(model, "sizes_"):
            largest = max(min(2 * largest, int(model.sizes_[-1])), 1)
    given = model._parameters()._replace(
        K=largest,
        K_name="max_n_nonzero_coefs",
        L=getattr(model, "L_", model.L),
        alpha=getattr(model, "alpha_", model.alpha),
        tol=None,
        max_iter=None,
    )
    data, layout, *_ = read(wrap(X), wrap(y, "y"), sample_weight, given, NUMBERS)
    settings = make_settings(given, layout)
    sizes = range(max(settings.n_forced, 1), min(largest, layout.n_choices) + 1)
    with naming_bad_values(wrap(X), wrap(y, "y")), data.problem() as problem:
        (path,) = solve_paths(problem, settings, Monitor(), sizes)
    effects = layout.effects(path.dense(), np.zeros(len(sizes)), data.centre)
    if standardize is None:
        standardize = bool(layout.terms and layout.terms.is_joint.any())
    if not check_flag("standardize", standardize):
        return np.array(sizes), effects.coef.T, False
    with data._replace(centre=True).problem() as centred:
        deviations = centred.table.scales / centred.table.rows.total**0.5
    if terms := layout.terms:
        # The `coef_` of a category is a standard deviation already.
        numbers, own = terms.is_signed, np.ones(layout.n_features)
        own[terms.features[numbers]] = deviations[numbers]
        deviations = own
    coefs = effects.coef * np.where(effects.is_gaps_only, 1, deviations)
    return np.array(sizes), coefs.T, True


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

    standardized = False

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
            Non-negative row weights. A weight of 2 repeats the row in the fit. Groups
            and categories are still judged by the number of rows, not their weight.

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
        is_greedy = isinstance(model, SubsetRegressor) and hasattr(model, "pruning")
        if not is_greedy or np.ndim(y) != 1:
            raise ValueError(
                "PathDisplay needs a greedy regressor of sklearn_mols and a 1D y."
            )
        if not hasattr(model, "support_"):
            model = clone(model).fit(X, y, sample_weight=sample_weight)
        sizes, coefs, standardized = path_of(
            model, X, y, sample_weight, max_n_nonzero_coefs, standardize
        )
        if feature_names is None:
            feature_names = getattr(model, "feature_names_in_", names)
        best = getattr(model, "best_size_", None)
        display = cls(
            sizes=sizes,
            coefs=coefs,
            feature_names=feature_names,
            best_size=best,
            standardized=standardized,
        )
        return display.plot(ax, **line_kwargs)

    def plot(self, ax: Any = None, **line_kwargs: Any) -> "PathDisplay":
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
        sizes, coefs, names = (
            np.asarray(self.sizes),
            np.asarray(self.coefs),
            self.feature_names,
        )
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
