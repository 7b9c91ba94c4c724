"""Pictures of paths and searches."""

from ._cv import CVDisplay
from ._path import PathDisplay
from ._stability import StabilityDisplay

__all__ = ["CVDisplay", "PathDisplay", "StabilityDisplay"]
