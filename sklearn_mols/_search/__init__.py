"""Grow, prune, swap and restart, over any kind of moves."""

from ._solve import independent_forced, propose, solve, solve_paths
from ._steps import swap

__all__ = ["independent_forced", "propose", "solve", "solve_paths", "swap"]
