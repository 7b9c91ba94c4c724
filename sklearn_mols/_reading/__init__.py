"""Frames, categories, labels and parameters become one problem, with its messages."""

from ._layout import Layout
from ._read import CLASSES, NUMBERS, Reading, read, read_signals, refuse_dask
from ._settings import Parameters, make_settings, refuse_positive

__all__ = [
    "CLASSES",
    "NUMBERS",
    "Layout",
    "Parameters",
    "Reading",
    "make_settings",
    "read",
    "read_signals",
    "refuse_dask",
    "refuse_positive",
]
