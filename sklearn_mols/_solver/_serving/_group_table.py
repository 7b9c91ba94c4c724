"""What is known of the groups before any fit."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from ..._designs import Design
from ..._kernel import require_memory, tolerances_for
from ..._kernel._tolerances import CLEAR_OF_NOISE
from ..._passes import interruptibly, slices

# Small groups are read together, about this many columns at a time.
BATCH = 40
# Each round factors every group, which for a wider one would take many minutes.
WIDEST_GROUP = 12_000


def by_length(arrays: list[NDArray]) -> list[tuple[NDArray, NDArray]]:
    """For each length from 2 up, the positions of its arrays and their stack."""
    positions = defaultdict(list)
    for position, array in enumerate(arrays):
        positions[len(array)].append(position)
    return [
        (np.array(found), np.array([arrays[each] for each in found]))
        for length, found in sorted(positions.items())
        if length > 1
    ]


def gram_blocks(design: Design, J: NDArray) -> NDArray:
    """The Gram matrix of each row of columns."""
    count, size = J.shape
    if design.whole_gram is not None:
        return design.whole_gram[J[:, :, None], J[:, None]]
    require_memory(
        48 * count * size**2, f"A group of {size} columns", "Merge its rare terms."
    )
    if size > WIDEST_GROUP:
        raise ValueError(
            f"A group or category of {size} columns is too wide. Only a few categories "
            "of so many levels can be fitted together. Drop some, or merge rare levels."
        )
    blocks = np.zeros((count, size, size))
    for part in slices(count, BATCH // size):
        columns = J[part].ravel()
        if design.capabilities.is_dense:
            # One product for each group is too small to wake BLAS's threads, which
            # would then spin through the passes that follow.
            for _, block in design.column_blocks(columns):
                stack = block.T.reshape(-1, size, len(block))
                blocks[part] += stack @ stack.transpose(0, 2, 1)
        else:
            batches = slices(len(columns), design.capabilities.batch_size)
            gram = np.concatenate(
                [design.gram(columns[b])[:, columns] for b in batches]
            )
            own = np.arange(len(columns)).reshape(-1, size)
            blocks[part] = gram[own[:, :, None], own[:, None]]
    return blocks


class GroupTable:
    """Each group's usable columns, their Gram matrix and their rank."""

    def __init__(
        self,
        design: Design,
        groups: NDArray,
        hidden: NDArray,
        ranks: NDArray | None,
        n_rows: int,
        forced: tuple[int, ...],
        is_bound: NDArray,
    ) -> None:
        """`hidden` is the rank that each group has beyond its columns here. Under a
        penalty, which makes all columns independent, `ranks` may overrule it."""
        self.groups, self.hidden, self.is_bound = groups, hidden, is_bound
        self.n_rows, self.forced = n_rows, forced
        usable = np.flatnonzero(design.scales)
        ordered = usable[np.argsort(groups[usable], kind="stable")]
        self.sizes = np.bincount(groups[usable], minlength=len(hidden))
        self.members = np.split(ordered, self.sizes.cumsum()[:-1])
        singles = np.flatnonzero(self.sizes == 1)
        # The groups of one column, and those columns.
        self.singles = singles, ordered[self.sizes.cumsum()[singles] - 1]
        # For each larger size, ascending: the groups, their columns and Gram matrices.
        self.stacks = [
            (numbers, J, gram_blocks(design, J))
            for numbers, J in by_length(self.members)
        ]
        if ranks is None:
            ranks = hidden + self.own_ranks(design)
        else:
            self.hidden = np.where(self.sizes > 0, ranks - self.sizes, 0)
        # What each group adds to the `noise_spread` of `variance_upper_bound`.
        self.noise_spreads = np.sqrt(np.maximum(ranks - 1, 0))

    def own_ranks(self, design: Design) -> NDArray:
        noise = tolerances_for(design.dtype, design.capabilities.product_error).noise
        ranks = np.minimum(self.sizes, 1)
        for numbers, J, grams in self.stacks:
            values = interruptibly(np.linalg.eigvalsh, grams)
            least = CLEAR_OF_NOISE * noise * J.shape[1] ** 0.5
            ranks[numbers] = (values > least).sum(axis=1)
        return ranks

    def most_columns(self, count: int) -> int:
        return int(np.sort(self.sizes)[::-1][:count].sum())
