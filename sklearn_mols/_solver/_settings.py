"""What a fit is asked for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._terms import Terms
from ._penalty import Penalty

NO_COLUMNS = np.empty(0, np.intp)


def distinct(numbers: ArrayLike) -> NDArray:
    """Columns or groups without repeats, in the order of their first appearance."""
    return np.array(list(dict.fromkeys(np.ravel(numbers).tolist())), np.intp)


class Settings(NamedTuple):
    """The validated parameters. K is None when tol alone ends the fit."""

    K: int | None
    L: int = 1
    tol: float | None = None
    max_iter: int | None = None
    pruning: str = "residual"
    refine: str | None = None
    forced: NDArray = NO_COLUMNS
    penalty: Penalty = Penalty()
    # With positive=True, the columns whose coefficients may not be below 0. Without
    # groups, those are all that are not forced.
    bounds: NDArray | None = None
    # Each column's group, numbered from 0. K and L then count groups.
    groups: NDArray | None = None
    # Whether the models are wanted only for their errors.
    errors_only: bool = False
    # Whether the kernel may go back to the rows where cross-products are imprecise.
    reads_rows: bool = True
    # Whether a search may take short cuts.
    is_fast: bool = False
    # Whether it becomes so if trying every size would take long.
    may_be_fast: bool = False
    # The terms, if any has columns that are penalised together, as a category has.
    terms: Terms | None = None
    # The independent rows for each stored one, when a group is compared with others.
    evidence_per_row: float = 1.0
    # Groups that may not enter.
    barred: tuple[int, ...] = ()

    def owners(self, columns: NDArray) -> NDArray:
        """The group of each column. Without groups, a column is its own."""
        return columns if self.groups is None else self.groups[columns]

    def choice_of(self, columns: NDArray) -> tuple[int, ...]:
        """The groups that some columns are in, each once and in their order."""
        return tuple(distinct(self.owners(columns)).tolist())

    def columns_in(self, choice: Sequence[int]) -> NDArray:
        """Those of some columns or groups, in their order."""
        if self.groups is None:
            return np.array(choice, np.intp)
        members = (np.flatnonzero(self.groups == group) for group in choice)
        return np.concatenate([NO_COLUMNS, *members])

    def bound_mask(self, n_columns: int) -> NDArray:
        return np.zeros(n_columns, bool) if self.bounds is None else self.bounds

    def count(self, columns: NDArray) -> int:
        """How many of the K places some columns take."""
        return len(columns if self.groups is None else np.unique(self.groups[columns]))

    @property
    def n_forced(self) -> int:
        return self.count(self.forced)

    @property
    def positive(self) -> bool:
        return self.bounds is not None

    @property
    def has_groups_or_signs(self) -> bool:
        """Whether columns are not free to enter and leave one by one."""
        return self.positive or self.groups is not None
