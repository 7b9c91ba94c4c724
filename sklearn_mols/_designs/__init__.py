"""X as the solver sees it: centred, weighted and scaled to unit norm, with no copy."""

from ._base import Design, StoredArray, triangle_of
from ._condense import condensed
from ._condensed import CondensedDesign
from ._conjugate_gradients import conjugate_gradients
from ._gram import gram_problem
from ._limits import FEW_LEVELS
from ._mixed import Mixed
from ._operator import with_real_rows
from ._part import PartDesign, PartTargets
from ._problem import Data, Problem, is_dask, is_operator
from ._row_keys import ranks
from ._sample_size import RowCounter, SampleSize, sample_size
from ._table import TableDesign
from ._values import NotFiniteError, epsilon, plain_chunk, rounding

__all__ = [
    "FEW_LEVELS",
    "CondensedDesign",
    "Data",
    "Design",
    "Mixed",
    "NotFiniteError",
    "PartDesign",
    "PartTargets",
    "Problem",
    "RowCounter",
    "SampleSize",
    "StoredArray",
    "TableDesign",
    "condensed",
    "conjugate_gradients",
    "epsilon",
    "gram_problem",
    "is_dask",
    "is_operator",
    "plain_chunk",
    "ranks",
    "rounding",
    "sample_size",
    "triangle_of",
    "with_real_rows",
]
