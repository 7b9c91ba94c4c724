"""X as the solver sees it: centred, weighted and scaled to unit norm, with no copy."""

from ._base import Design, NotFiniteError, rounding, slices, squares
from ._dense import plain_gram
from ._gram import gram_problem
from ._operator import with_real_rows
from ._problem import Data, Problem, is_dask, is_operator
from ._tiles import plain_chunk

__all__ = [
    "Data",
    "Design",
    "NotFiniteError",
    "Problem",
    "gram_problem",
    "is_dask",
    "is_operator",
    "plain_chunk",
    "plain_gram",
    "rounding",
    "slices",
    "squares",
    "with_real_rows",
]
