"""The estimators that choose K themselves. Pickles name them by this module."""

from ._classifier_cv import MOLSClassifierCV
from ._cross_validated import CrossValidatedRegressor
from ._cv import MOLSRegressorCV, MultiTaskMOLSRegressorCV
from ._ic import MOLSRegressorIC

__all__ = [
    "CrossValidatedRegressor",
    "MOLSClassifierCV",
    "MOLSRegressorCV",
    "MOLSRegressorIC",
    "MultiTaskMOLSRegressorCV",
]
