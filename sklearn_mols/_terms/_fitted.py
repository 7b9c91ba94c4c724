"""A fitted model as a list of terms, and its scores on new rows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._tables import ColumnReader, Table
from ._effects import Effects
from ._term import Term, term_from
from ._terms import ATTRIBUTE_KINDS


class FittedTerm(NamedTuple):
    """A term and its coefficients, which have a row for each output."""

    term: Term
    coef: NDArray
    # The coefficients' standard errors, in an additive model.
    std_error: NDArray | None = None


class FittedModel(NamedTuple):
    """An intercept for each output, and the terms that have an effect."""

    intercept: NDArray
    terms: list[FittedTerm]
    intercept_std_error: NDArray | None = None
    # A term's effect is cut off here, so that wild values add up to a finite score.
    limit: float | None = None

    @classmethod
    def of_effects(cls, effects: Effects) -> "FittedModel":
        terms = [each for kind in ATTRIBUTE_KINDS for each in kind.load(effects)]
        others = cls.of_records(effects.intercept, effects.records).terms
        return cls(effects.intercept, [FittedTerm(*each) for each in terms] + others)

    @classmethod
    def of_records(cls, intercept: NDArray, records: list[dict]) -> "FittedModel":
        terms = [FittedTerm(term_from(each), each["coef"]) for each in records]
        return cls(intercept, terms)

    def std_errors(self) -> NDArray:
        """Those of the intercept and of every term, side by side."""
        terms = [each.std_error for each in self.terms]
        return np.column_stack([self.intercept_std_error, *terms])  # type: ignore[list-item]

    def with_std_errors(self, values: NDArray) -> "FittedModel":
        """The model with what `std_errors` gave."""
        ends = np.cumsum([1, *(each.term.width for each in self.terms)])
        first, *rest = np.split(values.astype(np.float64), ends[:-1], axis=1)
        pairs = zip(self.terms, rest, strict=True)
        terms = [each._replace(std_error=own) for each, own in pairs]
        return self._replace(terms=terms, intercept_std_error=first[:, 0])

    def numeric_features(self) -> NDArray:
        """The columns that it reads as numbers."""
        features = {j for each in self.terms for j in each.term.numeric_features()}
        return np.array(sorted(features), np.intp)

    def reader(self, table: Table, allows_gaps: bool) -> ColumnReader:
        return ColumnReader(table, self.numeric_features(), allows_gaps)

    def effect(self, fitted: FittedTerm, reader: ColumnReader) -> NDArray:
        """One term's part of the scores."""
        if self.limit is None:
            return fitted.term.effect(reader, fitted.coef)
        with np.errstate(over="ignore"):
            effect = fitted.term.effect(reader, fitted.coef)
        return effect.clip(-self.limit, self.limit)

    def scores(self, reader: ColumnReader) -> NDArray:
        """The sum of the terms, before any link, with a column for each output."""
        scores = np.zeros((reader.n_rows, len(self.intercept))) + self.intercept
        for fitted in self.terms:
            scores += self.effect(fitted, reader)
        return scores
