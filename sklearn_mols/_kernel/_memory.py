"""Refuse at once what cannot fit, where the system would only fail much later."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def limit_files(root: Path) -> Iterator[Path]:
    """Where Linux may keep a memory limit for this process's control groups."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            folder, name = "", "memory.max"
        elif "memory" in controllers.split(","):
            folder, name = "memory", "memory.limit_in_bytes"
        else:
            continue
        # A limit on a parent binds too. In a container, the top is its own group.
        path = PurePosixPath(group.lstrip("/"))
        for each in (path, *path.parents):
            yield root / "sys/fs/cgroup" / folder / each / name


def container_limit(root: Path = Path("/")) -> float:
    """The bytes that a container or a job scheduler allows, or infinity."""
    limit = float("inf")
    with suppress(OSError, ValueError):
        for file in limit_files(root):
            # Most files are absent, and one with no limit says "max".
            with suppress(OSError, ValueError):
                limit = min(limit, int(file.read_text()))
    return limit


@cache
def physical_memory() -> float:
    """The bytes that this process can have at most."""
    try:
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        # Windows refuses an allocation that is too large by itself.
        return float("inf")
    return min(installed, container_limit())


def in_gib(n_bytes: float) -> str:
    size = n_bytes / 2**30
    return f"{size:.0f} GiB" if size >= 10 else f"{size:.2g} GiB"


def require_memory(n_bytes: int, purpose: str, advice: str) -> None:
    if n_bytes > physical_memory():
        raise MemoryError(
            f"{purpose} would need {in_gib(n_bytes)}, but this machine or container "
            f"has {in_gib(physical_memory())}. {advice}"
        )


def require_room_for_pool(size: int, n_features: int, itemsize: int) -> None:
    # The projections, and seven square arrays for the factors and for pruning.
    require_memory(
        size * (n_features + 7 * size) * itemsize,
        f"A pool of {size} out of {n_features} columns",
        "Lower n_nonzero_coefs or L.",
    )
