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
        others = cls.of_records(effects.intercept, effects.records).terms
        return cls(effects.intercept, terms + others)

    @classmethod
    def of_records(cls, intercept: NDArray, records: list[dict]) -> "FittedModel":
        return cls(intercept, [(term_from(each), each["coef"]) for each in records])

    def numeric_features(self) -> NDArray:
        """The columns that it reads as numbers."""
        features = {j for term, _ in self.terms for j in term.numeric_features()}
        return np.array(sorted(features), np.intp)

    def scores(
        self, table: Table, allows_gaps: bool, limit: float | None = None
    ) -> NDArray:
        """The sum of the terms, before any link, with a column for each output. No
        term's effect goes beyond `limit`, if that is given."""
        reader = ColumnReader(table, self.numeric_features(), allows_gaps)
        scores = np.zeros((reader.n_rows, len(self.intercept))) + self.intercept
        for term, coef in self.terms:
            effect = term.basis(reader) @ coef.T
            scores += effect if limit is None else effect.clip(-limit, limit)
        return scores
