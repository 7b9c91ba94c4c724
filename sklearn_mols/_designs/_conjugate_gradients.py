"""Preconditioned conjugate gradients."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray


def conjugate_gradients(
    times: Callable[[NDArray], NDArray],
    guess: Callable[[NDArray], NDArray],
    sides: NDArray,
    most_steps: int,
    fall: float,
) -> tuple[NDArray, bool]:
    """Solve times(x) = sides, which `guess` does roughly, for an array of any shape.

    Also return whether the error fell to `fall` of its first value. Unlike SciPy's
    `cg`, it measures that error through `guess`, so the columns' units do not matter.
    """
    found, left, direction = np.zeros_like(sides), sides.copy(), guess(sides)
    error = first_error = (left * direction).sum()
    for _ in range(most_steps):
        moved = times(direction)
        if not (length := (direction * moved).sum()) > 0:
            break
        found += error / length * direction
        left -= error / length * moved
        guessed = guess(left)
        error, last_error = (left * guessed).sum(), error
        if error <= fall * first_error:
            break
        direction = guessed + error / last_error * direction
    return found, bool(error <= fall * first_error)
