"""Sparse linear models by Multiple Orthogonal Least Squares, for scikit-learn."""

from . import _built, _moved, exceptions, theory  # noqa: F401  (the check comes first)
from ._best_subset import BestSubsetRegressor, best_subsets
from ._classifier import MOLSClassifier
from ._classifier_cv import MOLSClassifierCV
from ._displays import CVDisplay, EffectsDisplay, PathDisplay, StabilityDisplay
from ._functions import mols, mols_gram, mols_path
from ._gam import MOLSGAMRegressor
from ._gam_classifier import MOLSGAMClassifier
from ._glm import MOLSGLMRegressor
from ._glm_cv import MOLSGLMRegressorCV
from ._regressors import MOLSRegressor, MultiTaskMOLSRegressor, OLSRegressor
from ._regressors_cv import MOLSRegressorCV, MultiTaskMOLSRegressorCV
from ._regressors_ic import MOLSRegressorIC
from ._reports import (
    contributions,
    effects_table,
    export_onnx,
    export_sql,
    export_text,
    split_inference,
    summarize,
)
from ._selector import MOLSSelector
from ._stability import StabilitySelector

__version__ = "0.4.0"

__all__ = [
    "BestSubsetRegressor",
    "CVDisplay",
    "EffectsDisplay",
    "MOLSClassifier",
    "MOLSClassifierCV",
    "MOLSGAMClassifier",
    "MOLSGAMRegressor",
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
    "contributions",
    "effects_table",
    "export_onnx",
    "export_sql",
    "export_text",
    "mols",
    "mols_gram",
    "mols_path",
    "split_inference",
    "summarize",
    "theory",
]
