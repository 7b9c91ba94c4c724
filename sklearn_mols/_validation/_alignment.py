"""Rows and columns go by position. Warn where pandas's labels say otherwise."""

from collections.abc import Mapping
from typing import Any

from .._tables import Table
from .._warn import warn
from ..exceptions import AlignmentWarning
from ._groups import is_collection
from ._options import TableOptions
from ._parameters import is_integer


def are_positions(labels: list) -> bool:
    return labels == list(range(len(labels)))


def warn_if_misaligned(X: Table, *by_row: Table) -> None:
    """Warn of any series that has the row labels of X in another order."""
    if (rows := X.index) is None:
        return
    for table in by_row:
        name, other = table.name, table.index
        if other is None or len(other) != len(rows) or other.equals(rows):
            continue
        ours, theirs = rows.tolist(), other.tolist()
        if ours != theirs and set(ours) == set(theirs):
            warn(
                f"The index of {name} has the labels of X's index in another order, "
                f"but rows are matched by position. Pass {name}.loc[X.index], or "
                f"{name}.to_numpy() if the order is right.",
                AlignmentWarning,
            )


def items_in(given: Any) -> list:
    is_single = not is_collection(given) or getattr(given, "shape", None) == ()
    return [given] if is_single else list(given)


def columns_in_groups(given: Any) -> list:
    """The columns that `feature_groups` lists, if it does not label each in turn."""
    is_dict = isinstance(given, Mapping)
    items = list(given.values()) if is_dict else items_in(given)
    if all(map(is_collection, items)):
        return [column for group in items for column in group]
    return list(given) if is_dict else []


def warn_of_integer_labels(labels: list | None, given: TableOptions) -> None:
    """Warn of a position in a parameter that is also another column's label."""
    if not labels or are_positions(labels):
        return
    positions = dict(zip(labels, range(len(labels)), strict=True))
    for name, items in {
        "always_include": items_in(given.always_include),
        "categorical_features": items_in(given.categorical_features),
        "feature_groups": columns_in_groups(given.feature_groups),
    }.items():
        for item in filter(is_integer, items):
            if 0 <= item < len(labels) and positions.get(item, item) != item:
                warn(
                    f"{name} holds {item}, which is read as a position: the column "
                    f"labelled {labels[item]!r}. The column labelled {item} is at "
                    f"position {positions[item]}. To go by labels, make them text "
                    "with X.rename(columns=str).",
                    AlignmentWarning,
                )
                break
