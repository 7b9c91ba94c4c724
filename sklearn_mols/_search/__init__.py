"""Grow, prune, swap and restart, over any kind of moves."""

from ._solve import best_entries, independent_forced, propose, solve, solve_paths
from ._steps import swap

__all__ = [
    "best_entries",
    "independent_forced",
    "propose",
    "solve",
    "solve_paths",
    "swap",
]
