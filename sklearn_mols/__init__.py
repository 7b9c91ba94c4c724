"""Sparse linear models by Multiple Orthogonal Least Squares, for scikit-learn."""

try:
    from . import _solver  # noqa: F401
except ModuleNotFoundError as _error:
    if _error.name != f"{__name__}._designs._moments":
        raise
    raise ImportError(
        f"{__path__[0]} is a source checkout whose kernels are not compiled. Run "
        "`pip install -e .` in the checkout. If you have installed it with "
        "`pip install .`, start Python from another directory."
    ) from None

from . import theory
from ._displays import CVDisplay, PathDisplay
from ._functions import mols, mols_gram, mols_path
from ._model_selection import MOLSRegressorCV, MOLSRegressorIC
from ._regressors import MOLSRegressor, MultiTaskMOLSRegressor, OLSRegressor
from ._selector import MOLSSelector

__version__ = "0.1.0"

__all__ = [
    "CVDisplay",
    "MOLSRegressor",
    "MOLSRegressorCV",
    "MOLSRegressorIC",
    "MOLSSelector",
    "MultiTaskMOLSRegressor",
    "OLSRegressor",
    "PathDisplay",
    "mols",
    "mols_gram",
    "mols_path",
    "theory",
]
