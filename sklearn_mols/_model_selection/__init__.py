"""The estimators that choose K themselves. Pickles name them by this module."""

from ._classifier_cv import MOLSClassifierCV
from ._cross_validated import CrossValidatedRegressor
from ._cv import MOLSRegressorCV, MultiTaskMOLSRegressorCV
from ._glm_cv import MOLSGLMRegressorCV
from ._ic import MOLSRegressorIC
from ._scored import ScoredSearch

__all__ = [
    "CrossValidatedRegressor",
    "MOLSClassifierCV",
    "MOLSGLMRegressorCV",
    "MOLSRegressorCV",
    "MOLSRegressorIC",
    "MultiTaskMOLSRegressorCV",
    "ScoredSearch",
]
