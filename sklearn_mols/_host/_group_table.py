"""What is known of the groups before any fit."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._designs import Design
from .._kernel import require_memory, tolerances_for
from .._kernel._tolerances import CLEAR_OF_NOISE
from .._passes import patiently, slices

# Small groups are read together, about this many columns at a time.
BATCH = 40


def by_length(items: Iterable[tuple[int, NDArray]]) -> list[tuple[list[int], NDArray]]:
    """Numbered arrays, stacked with the others of their length."""
    numbers, arrays = defaultdict(list), defaultdict(list)
    for number, array in items:
        if len(array):
            numbers[len(array)].append(number)
            arrays[len(array)].append(array)
    return [(numbers[length], np.array(arrays[length])) for length in numbers]


def gram_blocks(design: Design, J: NDArray) -> NDArray:
    """The Gram matrix of each row of columns."""
    count, size = J.shape
    if design.whole_gram is not None:
        return design.whole_gram[J[:, :, None], J[:, None]]
    require_memory(
        48 * count * size**2, f"A group of {size} columns", "Merge its rare levels."
    )
    blocks = np.zeros((count, size, size))
    for part in slices(count, BATCH // size):
        columns = J[part].ravel()
        if design.abilities.is_dense:
            # One product for each group is too small to wake BLAS's threads, which
            # would then spin through the passes that follow.
            for _, block in design.column_blocks(columns):
                stack = block.T.reshape(-1, size, len(block))
                blocks[part] += stack @ stack.transpose(0, 2, 1)
        else:
            batches = slices(len(columns), design.abilities.batch_size)
            gram = np.concatenate(
                [design.gram(columns[b])[:, columns] for b in batches]
            )
            own = np.arange(len(columns)).reshape(-1, size)
            blocks[part] = gram[own[:, :, None], own[:, None]]
    return blocks


class GroupTable:
    def __init__(
        self,
        design: Design,
        groups: NDArray,
        hidden: NDArray,
        ranks: NDArray | None,
        n_rows: int,
        forced: tuple[int, ...],
    ) -> None:
        """`hidden` is the rank that each group has beyond its columns here. Under a
        penalty, which makes all columns independent, `ranks` may overrule it."""
        self.groups, self.hidden = groups, hidden
        self.n_rows, self.forced = n_rows, forced
        usable = np.flatnonzero(design.scales)
        ordered = usable[np.argsort(groups[usable], kind="stable")]
        self.sizes = np.bincount(groups[usable], minlength=len(hidden))
        self.members = np.split(ordered, self.sizes.cumsum()[:-1])
        # For each size: the groups, their columns and their Gram matrices.
        self.stacks = [
            (numbers, J, gram_blocks(design, J) if J.shape[1] > 1 else None)
            for numbers, J in by_length(enumerate(self.members))
        ]
        if ranks is None:
            ranks = hidden + self.own_ranks(design)
        else:
            self.hidden = np.where(self.sizes > 0, ranks - self.sizes, 0)
        # What each group adds to the `doubt` of `judged`.
        self.doubts = np.sqrt(np.maximum(ranks - 1, 0))

    def own_ranks(self, design: Design) -> NDArray:
        noise = tolerances_for(design.dtype, design.abilities.product_error).noise
        ranks = np.minimum(self.sizes, 1)
        for numbers, J, grams in self.stacks:
            if grams is not None:
                values = patiently(np.linalg.eigvalsh, grams)
                least = CLEAR_OF_NOISE * noise * J.shape[1] ** 0.5
                ranks[numbers] = (values > least).sum(axis=1)
        return ranks

    def most_columns(self, count: int) -> int:
        return int(np.sort(self.sizes)[::-1][:count].sum())
