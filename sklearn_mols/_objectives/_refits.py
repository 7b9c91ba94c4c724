"""Fits of given columns, for a report on what each one adds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import NDArray

from .._solver import Choice

# Where the quadratic model is not the loss itself, stand-ins are tried by a refit.
FEW_TRIALS, MOST_TRIALS = 6, 24


class Refit(NamedTuple):
    """How well one choice fits."""

    # Without any penalty.
    loss: float
    # What stand-ins are compared by. It may include a price for a group's size.
    priced_loss: float


class Refits(ABC):
    """Refits one `choice`, and others that differ from it by a member or two."""

    choice: Choice
    null_loss: float

    @abstractmethod
    def refit(self, choice: Choice) -> Refit:
        """Fit all of a choice's members, with no search."""

    @abstractmethod
    def entries(self, choices: Sequence[Choice], barred: Choice) -> list[list[int]]:
        """The likeliest additions to each choice."""

    @abstractmethod
    def coef(self) -> NDArray:
        """Those of the whole choice, with a row for each output."""

    def without(self, member: int) -> Choice:
        return tuple(each for each in self.choice if each != member)
