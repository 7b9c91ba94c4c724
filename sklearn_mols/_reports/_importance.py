"""How much a model needs each of its columns, and what could stand in for it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._objectives import Refits


class Importance(NamedTuple):
    """The rises in the loss are shares of the null model's loss."""

    if_dropped: float
    # The unchosen column or group that best takes its place, and the rise with that.
    stand_in: int | None
    if_swapped: float


def importances(refits: Sequence[Refits]) -> dict[int, Importance]:
    """For each chosen column or group. `refits` has one entry for each support."""
    members = tuple(dict.fromkeys(each for one in refits for each in one.choice))
    null_loss = sum(one.null_loss for one in refits) or np.inf
    losses, likely = {}, defaultdict[int, set](set)
    for one in (one for one in refits if one.choice):
        rests = [one.without(member) for member in one.choice]
        for member, entries in zip(
            one.choice, one.entries(rests, members), strict=True
        ):
            likely[member].update(entries)
        losses[one] = one.refit(one.choice).loss

    def replaced(member: int, *new: int) -> tuple[float, float]:
        """The priced loss and the rise, with a member replaced by none or one."""
        users = [one for one in losses if member in one.choice]
        fits = [one.refit((*one.without(member), *new)) for one in users]
        loss, priced_loss = np.sum(fits, axis=0)
        return priced_loss, (loss - sum(losses[one] for one in users)) / null_loss

    found = {}
    for member in members:
        dropped = replaced(member)[1]
        swaps = [(*replaced(member, new), new) for new in sorted(likely[member])]
        _, swapped, stand_in = min(swaps, default=(0, dropped, None))
        found[member] = Importance(dropped, stand_in, swapped)
    return found
