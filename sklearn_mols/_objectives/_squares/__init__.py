"""Least squares, which the solver minimises directly."""

from ._criteria import CRITERIA, Criteria, log_subsets
from ._least_squares import LeastSquares
from ._paths import FIRST_RANGE

__all__ = ["CRITERIA", "FIRST_RANGE", "Criteria", "LeastSquares", "log_subsets"]
