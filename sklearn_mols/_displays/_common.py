"""What the displays share."""

import pkgutil
from typing import Any


def new_axes(ax: Any) -> Any:
    """The given axes or new ones."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plotting needs matplotlib. Install it with `pip install matplotlib`."
        ) from error
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    return ax


def size_axes(ax: Any) -> Any:
    """The same, set up for sizes on the x axis."""
    ax = new_axes(ax)
    ax.set_xlabel("Number of features (K)")
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
    return ax


def mark_choice(ax: Any, size: int | None) -> None:
    if size is not None:
        ax.axvline(
            size, color="black", linestyle="--", linewidth=1, label=f"chosen K = {size}"
        )


def styled(defaults: dict, given: dict, artist: str = "lines.Line2D") -> dict:
    """A style in which the caller's choices win, by any of matplotlib's aliases."""
    from matplotlib import cbook

    kind = pkgutil.resolve_name(f"matplotlib.{artist}")
    return defaults | cbook.normalize_kwargs(given, kind)


def as_text(labels: Any) -> None:
    """Keep matplotlib from reading dollar signs as mathematics."""
    for label in labels:
        label.set(parse_math=False, usetex=False)


def add_legend(ax: Any, named: list, **options: Any) -> None:
    """A legend in which these lines' labels stay text, even if they begin with _."""
    handles = [
        *named,
        *(h for h in ax.get_legend_handles_labels()[0] if h not in named),
    ]
    texts = ax.legend(handles, ["."] * len(handles), **options).get_texts()
    for text, handle in zip(texts, handles, strict=True):
        text.set_text(handle.get_label())
    as_text(texts[: len(named)])
