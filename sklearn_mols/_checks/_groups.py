"""Read `feature_groups`."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._parameters import named_columns


class Groups(NamedTuple):
    # Each column's group, numbered in order of first appearance, and each group's
    # label.
    numbers: NDArray
    labels: NDArray

    def of(self, columns: NDArray) -> NDArray:
        """The groups of some columns, in order and without repeats."""
        return np.array(list(dict.fromkeys(self.numbers[columns].tolist())), np.intp)

    def columns_in(self, groups: NDArray) -> NDArray:
        members = [np.flatnonzero(self.numbers == group) for group in groups]
        return np.concatenate([np.empty(0, np.intp), *members])


def is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def labels_from_lists(lists: list, n_features: int, names: NDArray | None) -> list:
    """A list's label is its position. The columns in none take the next numbers."""
    labels = np.full(n_features, -1)
    for position, items in enumerate(lists):
        columns = named_columns("feature_groups", list(items), n_features, names)
        if (labels[columns] >= 0).any():
            j = int(columns[labels[columns].argmax()])
            raise ValueError(
                f"feature_groups has column {j if names is None else names[j]!r} in "
                "two groups. Groups must not overlap."
            )
        labels[columns] = position
    labels[labels < 0] = len(lists) + np.arange((labels < 0).sum())
    return labels.tolist()


def check_groups(given: Any, n_features: int, names: NDArray | None) -> Groups | None:
    if given is None:
        return None
    if callable(given):
        if names is None:
            raise ValueError(
                "feature_groups is a function of the feature names, but X has none. "
                'In a Pipeline, call set_output(transform="pandas").'
            )
        labels = [given(name) for name in names]
    elif not is_collection(given) or isinstance(given, Mapping | set):
        raise ValueError(
            "feature_groups must be a label for each column, a list of lists of "
            f"columns, or a function of a feature's name, not {given!r}."
        )
    elif all(map(is_collection, labels := list(given))):
        labels = labels_from_lists(labels, n_features, names)
    elif any(map(is_collection, labels)):
        raise ValueError("feature_groups mixes lists and labels. Use one or the other.")
    if len(labels) != n_features:
        raise ValueError(
            f"feature_groups has {len(labels)} labels, but X has {n_features} columns."
        )
    numbers = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    distinct = np.empty(len(numbers), object)
    for label, i in numbers.items():
        distinct[i] = label.item() if isinstance(label, np.generic) else label
    return Groups(np.array([numbers[label] for label in labels], np.intp), distinct)
