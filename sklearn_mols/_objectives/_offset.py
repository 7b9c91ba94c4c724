"""A loss whose scores have a fixed part."""

import numpy as np
from numpy.typing import NDArray

from ._loss import Derivatives, Loss

MOST_STEPS, SMALL_STEP = 100, 1e-9


def best_shift(loss: Loss, scores: NDArray) -> NDArray:
    """What to add to each output's scores, by Newton's method."""
    shift = np.zeros(scores.shape[1])
    for _ in range(MOST_STEPS):
        found = loss.derivatives(scores + shift)
        curvature = loss.weights @ found.working_curvature()
        step = (loss.weights @ found.residuals / (curvature + 1e-300)).clip(-1, 1)
        if found.coupling is not None:
            # Each class's step also moves the others' probabilities.
            step *= 1 - 1 / len(step)
        shift += step
        if abs(step).max() < SMALL_STEP:
            break
    return shift


class WithOffset(Loss):
    """Another loss of one output, at the given scores plus an offset for each row."""

    def __init__(self, loss: Loss, offsets: NDArray) -> None:
        self.loss, self.offsets = loss, offsets[:, None]
        self.weights, self.counter, self.unit = loss.weights, loss.counter, loss.unit
        self.assumed_dispersion = loss.assumed_dispersion
        self.has_dispersion, self.has_classes = loss.has_dispersion, loss.has_classes
        self.informative_share = loss.informative_share
        self.last: tuple[NDArray | None, NDArray] = None, self.offsets

    def whole(self, scores: NDArray) -> NDArray:
        # A family knows by the array itself whether it has seen these scores.
        if (last := self.last)[0] is not scores:
            self.last = last = scores, scores + self.offsets
        return last[1]

    def dispersion(self, scores: NDArray, degrees: float) -> float:
        return self.loss.dispersion(self.whole(scores), degrees)

    def heavy_row_factor(self, scores: NDArray) -> float:
        return self.loss.heavy_row_factor(self.whole(scores))

    def least_dispersion(self) -> float:
        return self.loss.least_dispersion()

    def estimates(self, scores: NDArray) -> dict[str, float]:
        return self.loss.estimates(self.whole(scores))

    def null_scores(self) -> NDArray:
        start = self.loss.null_scores() - np.average(self.offsets, 0, self.weights)
        return start + best_shift(self.loss, start + self.offsets)

    def value(self, scores: NDArray) -> float:
        return self.loss.value(self.whole(scores))

    def derivatives(self, scores: NDArray) -> Derivatives:
        return self.loss.derivatives(self.whole(scores))
