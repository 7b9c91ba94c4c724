"""The user's columns as basis columns for the solver, and back.

A `Term` is one piece of a model, such as a slope or a category. `TermFinder` fits a raw
table's terms, and `AdditiveTerms` adds curves and pairs. After the search, the terms
and their coefficients are stored as plain values, from which `FittedModel` gets
them back.
"""

from ._additive import AdditiveTerms
from ._basis import build_basis
from ._effects import Effects
from ._encode import Response, TermFinder
from ._fitted import FittedModel
from ._numbers import Gaps
from ._pair import Pair
from ._term import Entries, Term
from ._terms import Terms

__all__ = [
    "AdditiveTerms",
    "Effects",
    "Entries",
    "FittedModel",
    "Gaps",
    "Pair",
    "Response",
    "Term",
    "TermFinder",
    "Terms",
    "build_basis",
]
