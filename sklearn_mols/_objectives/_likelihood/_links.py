"""The links between a model's linear scores and the mean of y."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit


class Link(NamedTuple):
    """A rising function from means to scores, and its inverse."""

    scores: Callable[[NDArray], NDArray]
    means: Callable[[NDArray], NDArray]
    # Whether every mean is above 0, so that rows where y is always 0 push their score
    # towards minus infinity.
    is_positive: bool = False
    # What the exports know it by. They refuse a link without a name.
    name: str = ""
    # Whether every mean is also below 1, and rows where y is always 1 push the other
    # way.
    is_below_one: bool = False


def finite_exp(scores: NDArray) -> NDArray:
    most = -np.log(np.finfo(scores.dtype).tiny)
    return np.exp(scores.clip(-most, most))


LOG = Link(np.log, finite_exp, is_positive=True, name="log")
LOGIT = Link(logit, expit, is_positive=True, name="logit", is_below_one=True)
IDENTITY = Link(np.asarray, np.asarray, name="identity")
