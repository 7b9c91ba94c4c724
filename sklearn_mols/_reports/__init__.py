"""Tables that describe a fitted model."""

from ._summary import summarize

__all__ = ["summarize"]
