"""The links between a model's linear scores and the mean of y."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray


class Link(ABC):
    """A rising function from means to scores."""

    # Whether every mean is above 0, so that rows where y is always 0 push their score
    # towards minus infinity.
    is_positive = False

    @abstractmethod
    def scores(self, means: NDArray) -> NDArray:
        """The link itself."""

    @abstractmethod
    def means(self, scores: NDArray) -> NDArray:
        """Its inverse, which is finite for every score."""


class LogLink(Link):
    """Effects multiply the mean."""

    is_positive = True

    def scores(self, means: NDArray) -> NDArray:
        return np.log(means)

    def means(self, scores: NDArray) -> NDArray:
        most = -np.log(np.finfo(scores.dtype).tiny)
        return np.exp(scores.clip(-most, most))
