"""What may enter and leave a model, and at what gain. A new rule is one class."""

from ._base import BestChoice, Choice, ExitOrder, Moves
from ._columns import ColumnMoves
from ._groups import GroupMoves
from ._signed_groups import SignedGroupMoves
from ._signs import SignMoves

__all__ = [
    "BestChoice",
    "Choice",
    "ColumnMoves",
    "ExitOrder",
    "GroupMoves",
    "Moves",
    "SignMoves",
    "SignedGroupMoves",
]
