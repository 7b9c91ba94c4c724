"""Between the caller's columns and those that the search sees."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._solver import NO_COLUMNS, Levels, distinct
from ._encode import Coding
from ._groups import Groups

# The most columns that one message names.
MOST_LISTED = 10


class Layout(NamedTuple):
    # The caller's columns.
    n_features: int
    names: NDArray | None = None
    forced: NDArray = NO_COLUMNS
    groups: Groups | None = None
    # If the table was raw.
    coding: Coding | None = None
    # A frame's column labels, if they are no names.
    labels: list | None = None

    def label(self, column: int) -> Any:
        """What to call one of the caller's columns in a message."""
        if self.names is not None:
            return self.names[column]
        return self.labels[column] if self.labels else int(column)

    def listed(self, columns: NDArray) -> str:
        first = ", ".join(repr(self.label(j)) for j in columns[:MOST_LISTED].tolist())
        n_more = len(columns) - MOST_LISTED
        return f"{first} and {n_more} more" if n_more > 0 else first

    @property
    def origins(self) -> NDArray | None:
        """If any were encoded, the caller's column that each new one came from."""
        coding = self.coding
        is_plain = coding is None or coding.n_numbers == len(coding.origins)
        return None if coding is None or is_plain else coding.origins

    def levels(self, is_centred: bool) -> Levels | None:
        if self.coding is None or not self.coding.categories:
            return None
        categories = self.coding.origins.copy()
        categories[: self.coding.gaps.stop] = -1
        return Levels(categories, is_centred)

    @property
    def width(self) -> int:
        return self.n_features if self.origins is None else len(self.origins)

    @property
    def n_choices(self) -> int:
        """What K counts: the caller's columns, or their groups."""
        return len(self.groups.labels) if self.groups else self.n_features

    def forced_columns(self) -> NDArray:
        if self.origins is None:
            return self.forced
        return np.flatnonzero(np.isin(self.origins, self.forced))

    def owners(self) -> NDArray | None:
        if self.groups is None:
            return self.origins
        return self.groups.numbers[... if self.origins is None else self.origins]

    def own_columns(self, columns: NDArray) -> NDArray:
        """The caller's columns that some of the search's came from, in order."""
        if self.origins is None:
            return columns
        return distinct(self.origins[columns])
