"""The choice of K and the penalty, by folds or by a criterion."""

from ._cross_validation import CrossValidation
from ._curves import ErrorCurves
from ._held_out import FEWEST_DATES, Errors, forward_folds, shuffled_folds
from ._information import InformationSearch
from ._routing import weight_request
from ._scoring import Scorer
from ._sizes import all_sizes, by_target, search_sizes, warn_if_cut_off
from ._splits import has_no_splitter, make_folds
from ._stepwise import StepwiseSearch, fit_by_criterion

__all__ = [
    "FEWEST_DATES",
    "CrossValidation",
    "ErrorCurves",
    "Errors",
    "InformationSearch",
    "Scorer",
    "StepwiseSearch",
    "all_sizes",
    "by_target",
    "fit_by_criterion",
    "forward_folds",
    "has_no_splitter",
    "make_folds",
    "search_sizes",
    "shuffled_folds",
    "warn_if_cut_off",
    "weight_request",
]
