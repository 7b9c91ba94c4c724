"""Pictures of effects, paths and searches."""

from ._cv import CVDisplay
from ._effects import EffectsDisplay
from ._path import PathDisplay
from ._stability import StabilityDisplay

__all__ = ["CVDisplay", "EffectsDisplay", "PathDisplay", "StabilityDisplay"]
