"""The proved best subsets, by branch and bound."""

from ._find import MOST_EXACT_COLUMNS, ExactRequest, ExactResult, find_best

__all__ = ["MOST_EXACT_COLUMNS", "ExactRequest", "ExactResult", "find_best"]
