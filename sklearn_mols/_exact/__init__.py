"""The proved best subsets, by branch and bound."""

from ._find import Found, Request, find_best
from ._reduced import MOST_COLUMNS

__all__ = ["MOST_COLUMNS", "Found", "Request", "find_best"]
