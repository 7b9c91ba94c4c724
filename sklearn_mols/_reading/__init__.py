"""Frames, categories, labels and parameters become one problem, with its messages."""

from ._labels import AMOUNTS, CLASSES, NUMBERS
from ._layout import Layout
from ._read import Reading, read, read_signals, refuse_dask
from ._settings import Parameters, make_settings, refuse_positive

__all__ = [
    "AMOUNTS",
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
