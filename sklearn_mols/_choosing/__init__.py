"""Choosing K: folds and criteria, for any path of models and any score."""

from ._criteria import CRITERIA, Criteria
from ._cross_validation import CrossValidation
from ._folds import EmptyFoldError, Folds
from ._information import InformationSearch
from ._losses import LossPaths
from ._sizes import SizeSearch
from ._squares import FIRST_RANGE, SquarePaths

__all__ = [
    "CRITERIA",
    "FIRST_RANGE",
    "Criteria",
    "CrossValidation",
    "EmptyFoldError",
    "Folds",
    "InformationSearch",
    "LossPaths",
    "SizeSearch",
    "SquarePaths",
]
