"""Losses other than least squares, as weighted least squares."""

from ._classes import Classification
from ._families import FAMILIES, Family
from ._fits import Fits, Model, State
from ._likelihood import Amounts, Likelihood
from ._logistic import log_probabilities
from ._newton import FINE
from ._select import Selection
from ._separation import separating_columns

__all__ = [
    "FAMILIES",
    "FINE",
    "Amounts",
    "Classification",
    "Family",
    "Fits",
    "Likelihood",
    "Model",
    "Selection",
    "State",
    "log_probabilities",
    "separating_columns",
]
