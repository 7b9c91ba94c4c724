"""Warnings that point at the caller's line."""

import sys
import warnings
from types import FrameType

from .exceptions import MOLSWarning

# A Pipeline or a search calls us on the user's behalf.
GO_BETWEENS = {"sklearn_mols", "sklearn", "joblib", "contextlib"}


def warn(message: str, category: type[Warning] = MOLSWarning) -> None:
    frame: FrameType = sys._getframe()
    level = 1
    while frame.f_back and package_of(frame) in GO_BETWEENS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]
