"""Which size to take from the errors on folds."""

import numpy as np
from numpy.typing import NDArray

# Mean errors that differ by less than this fraction are tied.
TIED_ERRORS = 1e-10
# An error that drops by this fraction over the upper half of the range is falling.
LEAST_FALL = 0.01


def is_falling(errors: NDArray, floor: float) -> bool:
    """With many small effects the error first rises, and falls once most are in."""
    means = errors.mean(axis=2).min(axis=0)
    middle = means[len(means) // 2]
    return bool(means[-1] < middle - LEAST_FALL * abs(middle) - floor)


def best_position(
    errors: NDArray, floor: float, selection: str = "min"
) -> tuple[int, int]:
    """The setting and size to take, from errors by setting, size and fold."""
    means = errors.mean(axis=2)

    def near_best(values: NDArray, slack: float) -> NDArray:
        return values <= values.min() + TIED_ERRORS * abs(values.min()) + floor + slack

    def smallest_within(slack: float) -> tuple[int, int]:
        size = int(near_best(means, slack).any(axis=0).argmax())
        return int(near_best(means[:, size], 0.0).argmax()), size

    best, n_folds = smallest_within(0.0), errors.shape[2]
    if selection == "min" or n_folds == 1:
        return best
    return smallest_within(errors[best].std(ddof=1) / np.sqrt(n_folds))
