"""The regressors that choose K themselves. Pickles name them by this module."""

from ._cross_validated import CrossValidatedRegressor
from ._cv import MOLSRegressorCV, MultiTaskMOLSRegressorCV
from ._ic import MOLSRegressorIC

__all__ = [
    "CrossValidatedRegressor",
    "MOLSRegressorCV",
    "MOLSRegressorIC",
    "MultiTaskMOLSRegressorCV",
]
