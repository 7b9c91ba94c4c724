"""Pictures of paths and searches."""

from ._cv import CVDisplay
from ._path import PathDisplay

__all__ = ["CVDisplay", "PathDisplay"]
