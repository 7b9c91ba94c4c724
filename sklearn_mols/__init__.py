"""Sparse linear models by Multiple Orthogonal Least Squares, for scikit-learn."""

from . import _built, theory  # noqa: F401  (the check comes first)
from ._displays import CVDisplay, PathDisplay
from ._functions import mols, mols_gram, mols_path
from ._model_selection import MOLSRegressorCV, MOLSRegressorIC, MultiTaskMOLSRegressorCV
from ._regressors import MOLSRegressor, MultiTaskMOLSRegressor, OLSRegressor
from ._selector import MOLSSelector

__version__ = "0.2.0"

__all__ = [
    "CVDisplay",
    "MOLSRegressor",
    "MOLSRegressorCV",
    "MOLSRegressorIC",
    "MOLSSelector",
    "MultiTaskMOLSRegressor",
    "MultiTaskMOLSRegressorCV",
    "OLSRegressor",
    "PathDisplay",
    "mols",
    "mols_gram",
    "mols_path",
    "theory",
]
