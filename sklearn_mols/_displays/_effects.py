"""A page that shows what each of a model's columns does."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil
from textwrap import fill
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._reports import NamedModel, label_of
from .._validation import position_of
from ._common import add_legend, as_text, new_axes
from ._draw_effects import (
    draw_levels,
    draw_line,
    draw_pair,
    mark_as_factors,
    set_title,
    shortened,
)
from ._panels import LinePanel, PairPanel, Panel, PanelMaker

# A panel's width and height in inches.
PANEL_SIZE = 3.8, 3.0
# The shared scale spans at most this many standard deviations of the strongest effect.
WIDEST = 9


def scale_of(reach: NDArray) -> tuple[float, float]:
    """With room at the bottom for the rows' density."""
    span = np.ptp(reach) or 1.0
    return reach.min() - 0.25 * span, reach.max() + 0.05 * span


def parts_named(named: NamedModel, features: Any) -> list[tuple[int, ...]]:
    """The model's columns and pairs that the user asked for."""
    if features is None:
        return list(named.parts)
    positions = {name: j for j, name in enumerate(named.names)}
    found = []
    for item in [features] if isinstance(features, str) else features:
        part = tuple(
            sorted(
                position_of("features", each, len(named.names), positions)
                for each in (item if isinstance(item, tuple | list) else [item])
            )
        )
        if part not in named.parts:
            known = ", ".join(repr(named.name(each)) for each in named.parts)
            raise ValueError(f"features has {item!r}, but the model has only {known}.")
        found.append(part)
    return found


def scale_label(named: NamedModel) -> str:
    if named.classes is not None and named.n_outputs == 1:
        return f"odds of {label_of(named.classes[1])}"
    if named.link == "logit":
        return "odds" if named.classes is None else "odds of each class"
    return "score" if named.link not in ("identity", "log") else "prediction"


class EffectsDisplay:
    """Each chosen column's effect on one shared scale, and a heat map for each pair.

    A number is a line over the density of its rows, and a category is a point for each
    level over its count. Effects are measured from their mean on the rows. With a link
    they are marked as factors. An additive model's have approximate 95% bands. A panel
    whose few extreme rows would flatten all the others has its own scale, and says so.

    Make it with :meth:`from_estimator`.

    Parameters
    ----------
    panels : list
        What each panel shows, as `from_estimator` works it out.

    label : str, default="prediction"
        What the columns have an effect on.

    are_factors : bool, default=False
        Whether the effects are logarithms, to be marked as factors.

    output_names : list of str, default=None
        The legend, if there are several targets or classes.

    Attributes
    ----------
    axes_ : ndarray of matplotlib Axes
        One for each panel, strongest column first.

    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import EffectsDisplay, MOLSGAMRegressor
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> display = EffectsDisplay.from_estimator(MOLSGAMRegressor(2).fit(X, y), X)
    >>> [ax.get_title() for ax in display.axes_]
    ['bmi', 's5']
    """

    def __init__(
        self,
        *,
        panels: Sequence[Panel],
        label: str = "prediction",
        are_factors: bool = False,
        output_names: Sequence[str] | None = None,
    ) -> None:
        self.panels = panels
        self.label = label
        self.are_factors = are_factors
        self.output_names = output_names

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, *, features: Any = None, ax: Any = None
    ) -> EffectsDisplay:
        """Plot the effects of a fitted model.

        Parameters
        ----------
        estimator : estimator or Pipeline
            A fitted regressor or classifier of this package, or a fitted Pipeline that
            ends in one.

        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows that give the ranges and the counts, such as the training rows. A
            number's line leaves out the outer 0.5% at each end. Values that lie far
            off, such as -999, are drawn beside it.

        features : list of str, int or tuple, default=None
            The columns to show, with a tuple for a pair. By default, all of the
            model's.

        ax : matplotlib Axes or array-like of them, default=None
            One to divide among the panels, or one for each. By default a new figure is
            made.

        Returns
        -------
        display : EffectsDisplay
            The display, already plotted.
        """
        named = NamedModel(estimator)
        parts = parts_named(named, features)
        maker = PanelMaker(named, named.read(X))
        names = [label_of(each) for each in named.output_names()]
        display = cls(
            panels=[panel for part in parts for panel in maker.panels(part)],
            label=scale_label(named),
            are_factors=named.link in ("log", "logit"),
            output_names=names if len(names) > 1 else None,
        )
        return display.plot(ax)

    def _new_axes(self, ax: Any) -> tuple[NDArray, int]:
        """An Axes for each panel, and how many stand in a row."""
        count = len(self.panels)
        if isinstance(ax, Sequence | np.ndarray):
            axes = np.asarray(ax, object).ravel()
            if len(axes) != count:
                raise ValueError(
                    f"ax has {len(axes)} Axes, but there are {count} panels."
                )
            return axes, 1
        n_rows = ceil(count / (3 if count <= 9 else 4))
        n_columns, whole = ceil(count / n_rows), new_axes(ax)
        if ax is None:
            whole.figure.set_size_inches(
                PANEL_SIZE[0] * n_columns + 0.5, PANEL_SIZE[1] * n_rows + 0.3
            )
        if count == 1:
            return np.array([whole]), 1
        if whole.get_subplotspec() is None:
            raise ValueError(
                f"ax cannot be divided. Pass {count} Axes, one for each panel."
            )
        grid = whole.get_subplotspec().subgridspec(n_rows, n_columns)
        figure = whole.figure
        whole.remove()
        return np.array([figure.add_subplot(grid[i]) for i in range(count)]), n_columns

    def _limits(self) -> tuple[tuple[float, float], dict[int, tuple[float, float]]]:
        """The shared scale. Also the own scale of each panel in which a few rows have
        such large effects that they would flatten all the others."""
        singles = {
            i: p for i, p in enumerate(self.panels) if not isinstance(p, PairPanel)
        }
        most = WIDEST * max((each.spread() for each in singles.values()), default=0)
        reaches = {i: np.r_[0, each.reach()] for i, each in singles.items()}
        shared = [each for each in reaches.values() if np.ptp(each) <= most]
        own = {
            i: scale_of(r) for i, r in reaches.items() if shared and np.ptp(r) > most
        }
        return scale_of(np.concatenate([[0], *(shared or reaches.values())])), own

    def plot(self, ax: Any = None) -> EffectsDisplay:
        """Draw the panels.

        Parameters
        ----------
        ax : matplotlib Axes or array-like of them, default=None
            One to divide among the panels, or one for each. By default a new figure is
            made.

        Returns
        -------
        display : EffectsDisplay
            This display.
        """
        if not self.panels:
            raise ValueError("No column has an effect, so there is nothing to show.")
        self.axes_, n_columns = self._new_axes(ax)
        self.figure_, (shared, scales) = self.axes_[0].figure, self._limits()
        pairs = [p.effects.ravel() for p in self.panels if isinstance(p, PairPanel)]
        # A few cells far out must not leave all the others pale.
        cells = abs(np.concatenate([[0], *pairs]))
        most = float(np.nanpercentile(cells, 98) or np.nanmax(cells) or 1)
        for i, (own, panel) in enumerate(zip(self.axes_, self.panels, strict=True)):
            set_title(own, panel.title)
            if isinstance(panel, PairPanel):
                bar = self.figure_.colorbar(
                    draw_pair(own, panel, most), ax=own, extend="both"
                )
                if self.are_factors:
                    mark_as_factors(bar.ax.yaxis, -most, most)
                continue
            own.axhline(0, color="0.6", linewidth=0.6, zorder=1)
            if isinstance(panel, LinePanel):
                draw_line(own, panel)
            else:
                draw_levels(own, panel)
            own.set_ylim(*(limits := scales.get(i, shared)))
            if i in scales:
                place = {"transform": own.transAxes, "va": "top", "fontsize": "small"}
                own.text(0.03, 1, "own scale", color="C3", **place)
            own.spines[["top", "right"]].set_visible(False)
            if self.are_factors:
                mark_as_factors(own.yaxis, *limits)
            if i % n_columns == 0:
                as_text([own.set_ylabel(f"Effect on the {shortened(self.label, 30)}")])
        self._add_legend(self.figure_ if ax is None else self.axes_[0])
        if ax is None:
            self._add_key(bool(pairs))
        return self

    def _add_legend(self, owner: Any) -> None:
        from matplotlib.lines import Line2D

        if names := self.output_names:
            lines = [
                Line2D([], [], color=f"C{i}", label=n) for i, n in enumerate(names)
            ]
            above = {"loc": "outside upper center", "ncols": min(len(names), 5)}
            add_legend(owner, lines, **(above if owner is self.figure_ else {}))

    def _add_key(self, has_pairs: bool) -> None:
        singles = [p for p in self.panels if not isinstance(p, PairPanel)]
        notes = ["Effects are relative to the average row."]
        if singles:
            notes.append("Grey bars count the rows.")
        if any(np.isfinite(panel.points.margins).any() for panel in singles):
            notes.append("Bands are approximate 95% intervals.")
        if has_pairs:
            notes.append(
                "A pair adds to its two columns' own effects. Its grey cells have no "
                "rows."
            )
        width = int(13 * self.figure_.get_figwidth())
        self.figure_.supxlabel(
            fill(" ".join(notes), width), fontsize="small", color="0.3"
        )
