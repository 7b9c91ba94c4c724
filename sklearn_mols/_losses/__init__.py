"""Losses other than least squares, as weighted least squares."""

from ._classes import Classification
from ._logistic import log_probabilities
from ._select import Model

__all__ = ["Classification", "Model", "log_probabilities"]
