"""Read `feature_groups`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._solver import distinct
from .._tables import is_missing
from ._parameters import by_name, named_columns, positions_of

# The label of a column that is in no list, until it gets a number.
ALONE = object()


class Groups(NamedTuple):
    """The user's `feature_groups`, numbered from 0."""

    # Each column's group, numbered in order of first appearance, and each group's
    # label.
    numbers: NDArray
    labels: NDArray

    def of(self, columns: NDArray) -> NDArray:
        """The groups of some columns, in order and without repeats."""
        return distinct(self.numbers[columns])

    def columns_in(self, groups: NDArray) -> NDArray:
        places = np.full(len(self.labels), len(groups))
        places[groups] = np.arange(len(groups))
        columns = np.flatnonzero(places[self.numbers] < len(groups))
        return columns[np.argsort(places[self.numbers[columns]], kind="stable")]


def is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def labels_from_lists(lists: dict, n_features: int, positions: dict) -> list:
    """Each column's label, or ALONE. `lists` has the columns of each label."""
    labels = [ALONE] * n_features
    for label, items in lists.items():
        for j in named_columns("feature_groups", list(items), n_features, positions):
            if labels[j] is not ALONE:
                name = list(positions)[j] if positions else int(j)
                raise ValueError(
                    f"feature_groups has column {name!r} in two groups. Groups must "
                    "not overlap."
                )
            labels[j] = label
    return labels


def are_lists(items: list) -> bool:
    kinds = set(map(is_collection, items))
    if len(kinds) > 1:
        raise ValueError("feature_groups mixes lists and labels. Use one or the other.")
    return False not in kinds


def labels_of_columns(given: Any, n_features: int, names: NDArray | None) -> list:
    positions = positions_of(names)
    if callable(given):
        if names is None:
            raise ValueError(
                "feature_groups is a function of the feature names, but X has none. "
                'In a Pipeline, call set_output(transform="pandas").'
            )
        return [given(name) for name in names]
    if not is_collection(given) or isinstance(given, set):
        raise ValueError(
            "feature_groups must be a label for each column, a dict, a list of lists "
            f"of columns, or a function of a feature's name, not {given!r}."
        )
    is_dict = isinstance(given, Mapping)
    items = list(given.values() if is_dict else given)
    if are_lists(items):
        lists = dict(given) if is_dict else dict(enumerate(items))
    elif named := given if is_dict else by_name("feature_groups", given, positions):
        lists = defaultdict(list)
        for column, label in named.items():
            if not is_missing(label):
                lists[label].append(column)
    else:
        return items
    numbers = (number for number in count(len(lists)) if number not in lists)
    labels = labels_from_lists(lists, n_features, positions)
    return [next(numbers) if label is ALONE else label for label in labels]


def check_groups(given: Any, n_features: int, names: NDArray | None) -> Groups | None:
    if given is None:
        return None
    labels = labels_of_columns(given, n_features, names)
    if len(labels) != n_features:
        raise ValueError(
            f"feature_groups has {len(labels)} labels, but X has {n_features} columns."
        )
    numbers = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    distinct = np.empty(len(numbers), object)
    for label, i in numbers.items():
        distinct[i] = label.item() if isinstance(label, np.generic) else label
    return Groups(np.array([numbers[label] for label in labels], np.intp), distinct)
