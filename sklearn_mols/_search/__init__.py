"""Choosing K: the errors along paths, and the rules that read them."""

from ._base import FIRST_RANGE, Search
from ._class_folds import ClassSearch
from ._criteria import CRITERIA, Criteria
from ._cross_validation import CrossValidation
from ._folds import EmptyFoldError, Folds
from ._information import InformationSearch

__all__ = [
    "CRITERIA",
    "FIRST_RANGE",
    "ClassSearch",
    "Criteria",
    "CrossValidation",
    "EmptyFoldError",
    "Folds",
    "InformationSearch",
    "Search",
]
