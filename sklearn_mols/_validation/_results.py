"""Checks on what a fit returns: its size, its range and whether it was cut short."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning, EfficiencyWarning

from .._kernel import require_memory
from .._solver import Models, Settings
from .._tables import Table
from .._warn import warn
from ..exceptions import FoldWarning, LevelsWarning
from ._features import Features

USE_FAST = 'search="fast" tries fewer, and usually predicts as well.'


def require_room_for(n_models: int, n_features: int) -> None:
    require_memory(
        8 * n_models * n_features,
        f"The dense coefficients of {n_models} models",
        "Ask for fewer, or use mols with sparse_output=True.",
    )


def as_precise_as(values: NDArray, dtype: Any) -> NDArray:
    """Results in single precision if products with X were."""
    if np.dtype(dtype).char in "fF":
        with np.errstate(over="ignore"):
            values = values.astype(
                np.complex64 if values.dtype.kind == "c" else np.float32
            )
    if not np.isfinite(values).all():
        raise ValueError(
            f"The coefficients are too large for {values.dtype}. Rescale X or y."
        )
    return values


def warn_if_unfinished(models: Models, settings: Settings) -> None:
    """Warn once if max_iter, or a lack of useful columns, ended a fit early."""
    if settings.tol is None and settings.max_iter is None:
        return
    unmet = models.unmet_rss > 0
    if settings.K is not None:
        unmet &= models.counts < settings.K
    reached = ""
    if unmet.any():
        reached = f"residual sum of squares is {models.unmet_rss[unmet].max():.6g}"
        if len(set(models.unmet_rss.tolist())) > 1:
            reached = f"largest {reached}, among {unmet.sum()} targets that miss tol"
    if models.cut_short.any():
        warn(
            "max_iter ended growth before n_nonzero_coefs or tol was reached. "
            + (reached and f"The {reached}. ")
            + "Raise max_iter, or leave it at None.",
            ConvergenceWarning,
        )
    elif reached:
        warn(
            f"tol={settings.tol:.6g} cannot be reached: no further column lowers the "
            f"residual. The {reached}. Raise tol, or set n_nonzero_coefs.",
            ConvergenceWarning,
        )


def warn_of_choice(used: NDArray, layout: Features, n_rows: int) -> None:
    warn_if_forced_are_idle(layout.of(used), layout)
    warn_of_large_groups(used, layout, n_rows)


def warn_if_forced_are_idle(used: NDArray, layout: Features) -> None:
    forced, groups = layout.forced, layout.groups
    if not len(forced):
        return
    used = groups.columns_in(groups.of(used)) if groups else used
    idle = forced[~np.isin(forced, used)]
    if len(idle):
        warn(
            f"always_include names {layout.listed(idle)}, but each is constant or "
            "depends on the columns named before it, so its coefficient is 0."
        )


def warn_of_large_groups(used: NDArray, layout: Features, n_rows: int) -> None:
    groups = layout.groups
    if groups is None or layout.origins is not None or not len(used):
        return
    sizes = np.bincount(groups.numbers[used])
    if sizes.max() > max(n_rows // 2, 1):
        warn(
            f"The chosen group {groups.labels[sizes.argmax()]!r} uses {sizes.max()} "
            "columns, which is over half of the rows. If it is an ID, it will predict "
            "nothing on new rows. Drop it, or merge its rare levels.",
            LevelsWarning,
        )


def warner_of_long_search(cure: str = USE_FAST) -> Callable[[int], None]:
    """A function that warns the first time that it is called."""
    sizes: list[int] = []

    def on_long(size: int) -> None:
        if not sizes:
            warn(
                f"Trying every size up to {size} will take long. {cure}",
                EfficiencyWarning,
            )
        sizes.append(size)

    return on_long


def warn_of_limit(size: int, name: str) -> None:
    warn(
        f"The best size is the largest one tried, {size}. "
        f"Raise {name}, or leave it at None."
    )


def warn_of_ruling_row(X: Table, layout: Features, row: int, column: int) -> None:
    name = layout.listed(layout.of(np.array([column])))
    warn(
        f"One held-out row rules the choice of the model: {X.place(row)} has "
        "most of its fold's loss under a model that the other folds prefer. Its "
        f"prediction comes mostly from column {name}. Mend or drop the row, or clip "
        "the column.",
        FoldWarning,
    )


def finished(models: Models, settings: Settings, dtype: Any) -> Models:
    warn_if_unfinished(models, settings)
    return models._replace(coef=as_precise_as(models.coef, dtype))
