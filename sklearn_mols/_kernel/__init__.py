"""The compiled steps of the algorithm, on unit-norm columns and a unit-norm target."""

import numpy as np

from . import _complex, _real
from ._memory import require_memory, require_room_for_pool
from ._real import (
    SMALL_GROUP,
    Factor,
    Kernel,
    OverlapExits,
    product,
    small_gains,
    small_triangle,
    variance_upper_bound,
)
from ._records import Measurement, Plan, Remeasured, Results
from ._tolerances import Tolerances, tolerances_for

__all__ = [
    "SMALL_GROUP",
    "Factor",
    "Kernel",
    "Measurement",
    "OverlapExits",
    "Plan",
    "Remeasured",
    "Results",
    "Tolerances",
    "kernel_for",
    "product",
    "require_memory",
    "require_room_for_pool",
    "small_gains",
    "small_triangle",
    "tolerances_for",
    "variance_upper_bound",
]


def kernel_for(dtype: np.dtype) -> type[Kernel]:
    return (_complex if dtype.kind == "c" else _real).Kernel
