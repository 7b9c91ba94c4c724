"""What a fit minimises: squares, or a likelihood.

The layers above work through `Objective`, and the `Model` that it returns.
"""

from ._folds import EmptyFoldError, Folds
from ._likelihood import (
    FAMILIES,
    FINE,
    HOPE,
    ChoiceFit,
    Deviance,
    Likelihood,
    LikelihoodSearch,
    LogLoss,
    direct_step,
    log_probabilities,
)
from ._loss import Derivatives, Loss, RowLoss
from ._model import Model
from ._objective import DominantRow, FoldErrors, Objective, ScorerOn
from ._refits import Refit, Refits
from ._squares import CRITERIA, FIRST_RANGE, Criteria, LeastSquares, log_subsets

__all__ = [
    "CRITERIA",
    "FAMILIES",
    "FINE",
    "FIRST_RANGE",
    "HOPE",
    "ChoiceFit",
    "Criteria",
    "Derivatives",
    "Deviance",
    "DominantRow",
    "EmptyFoldError",
    "FoldErrors",
    "Folds",
    "LeastSquares",
    "Likelihood",
    "LikelihoodSearch",
    "LogLoss",
    "Loss",
    "Model",
    "Objective",
    "Refit",
    "Refits",
    "RowLoss",
    "ScorerOn",
    "direct_step",
    "log_probabilities",
    "log_subsets",
]
