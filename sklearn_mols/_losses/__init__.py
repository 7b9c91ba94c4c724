"""Losses other than least squares, as weighted least squares."""

from ._classes import Classification
from ._families import FAMILIES
from ._fits import Fits, Model, State
from ._likelihood import Amounts, Likelihood
from ._logistic import log_probabilities
from ._newton import FINE

__all__ = [
    "FAMILIES",
    "FINE",
    "Amounts",
    "Classification",
    "Fits",
    "Likelihood",
    "Model",
    "State",
    "log_probabilities",
]
