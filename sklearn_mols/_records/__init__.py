"""What every floor passes to the next: settings down, and models up."""

from ._levels import Levels
from ._models import Models
from ._monitor import Monitor, TimeUp
from ._settings import NO_COLUMNS, Settings, distinct

__all__ = [
    "NO_COLUMNS",
    "Levels",
    "Models",
    "Monitor",
    "Settings",
    "TimeUp",
    "distinct",
]
