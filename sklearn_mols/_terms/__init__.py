"""The user's columns as basis columns for the solver, and back.

A `Term` is one piece of a model, such as a slope or a category. `encode` finds a raw
table's terms and builds their basis columns. After the search, each term writes its
coefficients into `Effects`, from which `FittedModel` gets the terms back to predict.
"""

from ._effects import Effects
from ._encode import Response, encode
from ._fitted import FittedModel
from ._terms import Terms

__all__ = ["Effects", "FittedModel", "Response", "Terms", "encode"]
