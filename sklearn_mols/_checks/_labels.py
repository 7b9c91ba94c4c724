"""Read class labels, their weights and C."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from ._data import warn_of_column_vector
from ._faults import TEXT, fault_of, is_missing, place, refuse_non_finite


def are_labels(y: Any) -> bool:
    """Whether y is not numeric. Numbers held as objects, even as text, are numeric."""
    if hasattr(getattr(y, "dtype", None), "kind") and y.dtype.kind in "biufcmM":
        return False
    values = np.asarray(y)
    if values.dtype.kind == "O":
        return any(fault_of(value) is TEXT for value in values.flat)
    return values.dtype.kind in "SUT"


def check_labels(y: Any, n_samples: int) -> tuple[NDArray, NDArray]:
    """The classes, and each row's position among them."""
    if y is None:
        raise ValueError("Fitting requires y to be passed, but the target y is None.")
    labels = np.asarray(y)
    if labels.shape[1:] == (1,):
        warn_of_column_vector()
        labels = labels[:, 0]
    if labels.shape != (n_samples,):
        raise ValueError(
            f"y should be a 1d array with a label for each of the {n_samples} samples, "
            f"but has shape {labels.shape}."
        )
    if labels.dtype.kind == "f":
        refuse_non_finite("y", y, labels)
    for row, label in enumerate(labels if labels.dtype == object else ()):
        if is_missing(label):
            raise ValueError(
                f"y has no label in {place(y, row, None)}. Drop such rows."
            )
    check_classification_targets(labels)
    return np.unique(labels, return_inverse=True)


def check_class_weight(given: Any, classes: NDArray) -> NDArray | None:
    """A weight for each class, or None for "balanced"."""
    if isinstance(given, str) and given == "balanced":
        return None
    if given is not None and not isinstance(given, dict):
        raise ValueError(
            f'class_weight must be None, "balanced" or a dict, not {given!r}.'
        )
    weights = compute_class_weight(given, classes=classes, y=classes)
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(f"class_weight must be finite and at least 0, not {given!r}.")
    return weights


def check_C(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"C must be a number above 0, or numpy.inf, not {value!r}.")
    return float(value)
