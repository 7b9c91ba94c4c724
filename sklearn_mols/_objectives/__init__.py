"""What a fit minimises: squares, or a likelihood.

The layers above work through `Objective`, and the `Model` that it returns.
"""

from ._folds import EmptyFoldError, Folds
from ._likelihood import (
    FAMILIES,
    FINE,
    ChoiceFit,
    Deviance,
    Family,
    Likelihood,
    LikelihoodSearch,
    LogLoss,
    log_probabilities,
)
from ._model import Model
from ._objective import DominantRow, FoldErrors, Objective, ScorerOn
from ._refits import Refits
from ._squares import CRITERIA, FIRST_RANGE, Criteria, LeastSquares, log_subsets

__all__ = [
    "CRITERIA",
    "FAMILIES",
    "FINE",
    "FIRST_RANGE",
    "ChoiceFit",
    "Criteria",
    "Deviance",
    "DominantRow",
    "EmptyFoldError",
    "Family",
    "FoldErrors",
    "Folds",
    "LeastSquares",
    "Likelihood",
    "LikelihoodSearch",
    "LogLoss",
    "Model",
    "Objective",
    "Refits",
    "ScorerOn",
    "log_probabilities",
    "log_subsets",
]
