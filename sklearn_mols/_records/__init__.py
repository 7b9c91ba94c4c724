"""What every floor passes to the next: settings down, and models up."""

from ._models import Models
from ._monitor import Monitor, TimeUp
from ._settings import NO_COLUMNS, Settings

__all__ = ["NO_COLUMNS", "Models", "Monitor", "Settings", "TimeUp"]
