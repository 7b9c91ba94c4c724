"""The proved best subsets, by branch and bound."""

from ._find import MOST_COLUMNS, ExactRequest, ExactResult, find_best

__all__ = ["MOST_COLUMNS", "ExactRequest", "ExactResult", "find_best"]
