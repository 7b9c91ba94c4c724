"""X as the solver sees it: centred, weighted and scaled to unit norm, with no copy."""

from ._base import Design, slices, squares
from ._dense import plain_gram
from ._gram import gram_problem
from ._problem import Data, Problem, is_dask, is_operator

__all__ = [
    "Data",
    "Design",
    "Problem",
    "gram_problem",
    "is_dask",
    "is_operator",
    "plain_gram",
    "slices",
    "squares",
]
