"""What every kind of term must do. A new kind is one subclass of `Term`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._tables import ColumnReader
from ._effects import Effects


class Indicators(NamedTuple):
    """Basis columns of 0 and 1, of which each row has a 1 in one at most."""

    # The position of each row's 1, or `width` if it has none.
    codes: NDArray
    width: int

    def __matmul__(self, coef: NDArray) -> NDArray:
        return np.pad(coef, [(0, 1), (0, 0)])[self.codes]


class Term(ABC):
    """One piece of a model: a function of one of the user's columns.

    The function is a weighted sum of `width` basis columns, and the solver finds the
    weights. All the terms of one column are chosen together, and count once towards K.
    """

    # Every subclass, for a stored model to be read by.
    kinds: ClassVar[list[type["Term"]]] = []

    # The position of its column in X.
    feature: int
    width = 1

    # Whether it reads its column as levels. If not, as numbers.
    reads_levels = False
    # Whether positive=True keeps its coefficients at 0 or above.
    is_signed = False
    # Whether a penalty treats its basis columns as one standardised column, and not
    # as one each.
    is_scaled_together = False
    # Whether its basis columns add up to 1 in every row, and so span the intercept.
    sums_to_one = False

    def __init_subclass__(cls) -> None:
        Term.kinds.append(cls)

    @abstractmethod
    def basis(self, reader: ColumnReader) -> NDArray | Indicators:
        """Its basis columns on the reader's rows, in `fit` and in `predict` alike."""

    def save(self, effects: Effects, coef: NDArray, means: NDArray) -> None:
        """Write the fitted term into a model's plain arrays. `coef` has a row for each
        output, and `means` are those of the basis columns in training.

        By default it is a record of the term's attributes, which must be plain values
        and the arguments of its constructor. A term that has public attributes of its
        own, such as `levels_`, writes those instead.
        """
        if coef.any():
            kind, arguments = type(self).__name__, vars(self).copy()
            effects.records.append(
                {"kind": kind, "arguments": arguments, "coef": coef.copy()}
            )

    @classmethod
    def load(cls, effects: Effects) -> Iterator[tuple["Term", NDArray]]:
        """The terms of this kind that `save` wrote, each with its `coef`."""
        for record in effects.records:
            if record["kind"] == cls.__name__:
                yield cls(**record["arguments"]), record["coef"]
