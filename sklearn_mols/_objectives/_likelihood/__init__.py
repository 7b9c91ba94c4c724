"""Classes, counts and amounts. Weighted least squares proposes columns, and Newton's
method fits them and decides."""

from ._classes import LogLoss
from ._deviance import Deviance
from ._families import FAMILIES
from ._fits import ChoiceFit
from ._likelihood import Likelihood
from ._links import IDENTITY, LINKS, LOGIT, Link, largest_exponent
from ._logistic import log_probabilities
from ._newton import FALL_SAFETY_FACTOR, FINE, direct_step, minimise
from ._search import LikelihoodSearch

__all__ = [
    "FALL_SAFETY_FACTOR",
    "FAMILIES",
    "FINE",
    "IDENTITY",
    "LINKS",
    "LOGIT",
    "ChoiceFit",
    "Deviance",
    "Likelihood",
    "LikelihoodSearch",
    "Link",
    "LogLoss",
    "direct_step",
    "largest_exponent",
    "log_probabilities",
    "minimise",
]
