"""The greedy search for least squares: grow, prune, refine and refit.

Start at `solve` in _solve.py, which follows the steps of _steps.py. `_moves` says what
may enter and leave a model, and `_serving` sets up the compiled kernel and feeds it.
"""

from ._convergence import warn_if_unfinished
from ._monitor import Monitor, TimeUp
from ._moves import Choice
from ._penalty import Penalty
from ._settings import NO_COLUMNS, Settings, distinct
from ._solutions import Solutions
from ._solve import best_entries, independent_forced, propose, solve, solve_paths
from ._steps import swap

__all__ = [
    "NO_COLUMNS",
    "Choice",
    "Monitor",
    "Penalty",
    "Settings",
    "Solutions",
    "TimeUp",
    "best_entries",
    "distinct",
    "independent_forced",
    "propose",
    "solve",
    "solve_paths",
    "swap",
    "warn_if_unfinished",
]
