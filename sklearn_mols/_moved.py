"""Keep the modules that old pickles name importable."""

import sys

from . import _classifier_cv, _glm_cv, _model_selection, _regressors_cv, _regressors_ic

# 0.2.0 and 0.3.0 had these in `_model_selection`.
for name, module in {
    "_cv": _regressors_cv,
    "_ic": _regressors_ic,
    "_classifier_cv": _classifier_cv,
    "_glm_cv": _glm_cv,
}.items():
    sys.modules[f"{_model_selection.__name__}.{name}"] = module

# In 0.1.0 that was one module.
vars(_model_selection).update(
    MOLSRegressorCV=_regressors_cv.MOLSRegressorCV,
    MOLSRegressorIC=_regressors_ic.MOLSRegressorIC,
)
