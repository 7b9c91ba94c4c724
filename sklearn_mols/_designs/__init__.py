"""X as the solver sees it: centred, weighted and scaled to unit norm, with no copy."""

from ._base import Design, triangle_of
from ._condensed import CondensedDesign, CondensedTargets, condensed
from ._gram import gram_problem
from ._operator import with_real_rows
from ._problem import Data, Problem, is_dask, is_operator
from ._table import TableDesign
from ._values import NotFiniteError, epsilon, plain_chunk, rounding

__all__ = [
    "CondensedDesign",
    "CondensedTargets",
    "Data",
    "Design",
    "NotFiniteError",
    "Problem",
    "TableDesign",
    "condensed",
    "epsilon",
    "gram_problem",
    "is_dask",
    "is_operator",
    "plain_chunk",
    "rounding",
    "triangle_of",
    "with_real_rows",
]
