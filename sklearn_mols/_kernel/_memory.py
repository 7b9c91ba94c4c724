"""Refuse at once what cannot fit, where the system would only fail much later."""

import os
from functools import cache


@cache
def physical_memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        # Windows refuses an allocation that is too large by itself.
        return float("inf")


def require_memory(n_bytes: int, purpose: str, advice: str) -> None:
    if n_bytes > physical_memory():
        raise MemoryError(
            f"{purpose} would need {n_bytes / 2**30:.0f} GiB, but this machine has "
            f"{physical_memory() / 2**30:.0f} GiB. {advice}"
        )


def require_room_for_pool(size: int, n_features: int, itemsize: int) -> None:
    # The projections, and seven square arrays for the factors and for pruning.
    require_memory(
        size * (n_features + 7 * size) * itemsize,
        f"A pool of {size} out of {n_features} columns",
        "Lower n_nonzero_coefs or L.",
    )
