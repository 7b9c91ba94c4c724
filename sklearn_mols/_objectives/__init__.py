"""What a fit minimises: squares, or a likelihood.

The layers above work through `Objective`, and the `LinearFit` that it returns.
"""

from ._folds import EmptyFoldError, Folds
from ._likelihood import (
    FALL_SAFETY_FACTOR,
    FAMILIES,
    FINE,
    IDENTITY,
    LINKS,
    LOGIT,
    ChoiceFit,
    Deviance,
    Likelihood,
    LikelihoodSearch,
    Link,
    LogLoss,
    direct_step,
    largest_exponent,
    log_probabilities,
    minimise,
)
from ._linear_fit import LinearFit
from ._loss import Derivatives, Loss, RowLoss
from ._objective import FEWEST_HELD_OUT, FoldErrors, Objective, ScorerOn
from ._offset import best_shift
from ._refits import Refit, Refits
from ._squares import CRITERIA, FIRST_RANGE, Criteria, LeastSquares, log_subsets

__all__ = [
    "CRITERIA",
    "FALL_SAFETY_FACTOR",
    "FAMILIES",
    "FEWEST_HELD_OUT",
    "FINE",
    "FIRST_RANGE",
    "IDENTITY",
    "LINKS",
    "LOGIT",
    "ChoiceFit",
    "Criteria",
    "Derivatives",
    "Deviance",
    "EmptyFoldError",
    "FoldErrors",
    "Folds",
    "LeastSquares",
    "Likelihood",
    "LikelihoodSearch",
    "LinearFit",
    "Link",
    "LogLoss",
    "Loss",
    "Objective",
    "Refit",
    "Refits",
    "RowLoss",
    "ScorerOn",
    "best_shift",
    "direct_step",
    "largest_exponent",
    "log_probabilities",
    "log_subsets",
    "minimise",
]
