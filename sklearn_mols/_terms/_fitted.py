"""A fitted model as a list of terms, and its scores on new rows."""

import numpy as np
from numpy.typing import NDArray

from .._tables import ColumnReader, Table
from ._effects import Effects
from ._term import Term, term_from
from ._terms import ATTRIBUTE_KINDS


class FittedModel:
    """An intercept, and the terms that have an effect, each with its coefficients."""

    def __init__(self, intercept: NDArray, terms: list[tuple[Term, NDArray]]) -> None:
        """Each term's coefficients have a row for each output."""
        self.intercept, self.terms = intercept, terms

    @classmethod
    def of_effects(cls, effects: Effects) -> "FittedModel":
        terms = [each for kind in ATTRIBUTE_KINDS for each in kind.load(effects)]
        terms += [(term_from(record), record["coef"]) for record in effects.records]
        return cls(effects.intercept, terms)

    def numeric_features(self) -> NDArray:
        """The columns that it reads as numbers."""
        features = {term.feature for term, _ in self.terms if not term.reads_levels}
        return np.array(sorted(features), np.intp)

    def scores(self, table: Table, allows_gaps: bool) -> NDArray:
        """The sum of the terms, before any link, with a column for each output."""
        reader = ColumnReader(table, self.numeric_features(), allows_gaps)
        scores = np.zeros((reader.n_rows, len(self.intercept))) + self.intercept
        for term, coef in self.terms:
            scores += term.basis(reader) @ coef.T
        return scores
