"""Sparse linear models by Multiple Orthogonal Least Squares, for scikit-learn."""

from . import _built, exceptions, theory  # noqa: F401  (the check comes first)
from ._best_subset import BestSubsetRegressor, best_subsets
from ._classifier import MOLSClassifier
from ._displays import CVDisplay, PathDisplay, StabilityDisplay
from ._functions import mols, mols_gram, mols_path
from ._glm import MOLSGLMRegressor
from ._model_selection import (
    MOLSClassifierCV,
    MOLSGLMRegressorCV,
    MOLSRegressorCV,
    MOLSRegressorIC,
    MultiTaskMOLSRegressorCV,
)
from ._regressors import MOLSRegressor, MultiTaskMOLSRegressor, OLSRegressor
from ._selector import MOLSSelector
from ._stability import StabilitySelector
from ._summary import summarize

__version__ = "0.3.0"

__all__ = [
    "BestSubsetRegressor",
    "CVDisplay",
    "MOLSClassifier",
    "MOLSClassifierCV",
    "MOLSGLMRegressor",
    "MOLSGLMRegressorCV",
    "MOLSRegressor",
    "MOLSRegressorCV",
    "MOLSRegressorIC",
    "MOLSSelector",
    "MultiTaskMOLSRegressor",
    "MultiTaskMOLSRegressorCV",
    "OLSRegressor",
    "PathDisplay",
    "StabilityDisplay",
    "StabilitySelector",
    "best_subsets",
    "mols",
    "mols_gram",
    "mols_path",
    "summarize",
    "theory",
]
