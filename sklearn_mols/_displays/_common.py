"""What the displays share."""

from typing import Any

from sklearn.pipeline import Pipeline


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
    ax.xaxis.get_major_locator().set_params(integer=True)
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
