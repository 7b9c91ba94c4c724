"""Grow, prune, refine and refit, on any design. Nothing here knows scikit-learn."""

from ._models import Models
from ._monitor import Monitor, TimeUp
from ._settings import NO_COLUMNS, Settings
from ._solve import independent_forced, propose, solve, solve_paths

__all__ = [
    "NO_COLUMNS",
    "Models",
    "Monitor",
    "Settings",
    "TimeUp",
    "independent_forced",
    "propose",
    "solve",
    "solve_paths",
]
