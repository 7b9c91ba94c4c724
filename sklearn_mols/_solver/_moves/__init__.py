"""What may enter and leave a model, and at what gain. A new rule is one class."""

from ._base import Best, Choice, Moves, Trail
from ._columns import ColumnMoves
from ._groups import GroupMoves
from ._signs import SignMoves

__all__ = ["Best", "Choice", "ColumnMoves", "GroupMoves", "Moves", "SignMoves", "Trail"]
