"""Choosing K: folds and criteria, for any path of models and any score."""

from ._criteria import CRITERIA, Criteria
from ._cross_validation import CrossValidation
from ._folds import EmptyFoldError, Folds
from ._influence import ruling_row
from ._information import InformationSearch
from ._losses import LossPaths
from ._refits import LossRefits, Refits, SquareRefits, rises
from ._sizes import SizeSearch
from ._squares import FIRST_RANGE, SquarePaths
from ._stepwise import StepwiseSearch

__all__ = [
    "CRITERIA",
    "FIRST_RANGE",
    "Criteria",
    "CrossValidation",
    "EmptyFoldError",
    "Folds",
    "InformationSearch",
    "LossPaths",
    "LossRefits",
    "Refits",
    "SizeSearch",
    "SquarePaths",
    "SquareRefits",
    "StepwiseSearch",
    "rises",
    "ruling_row",
]
