"""The warnings that sklearn-mols gives when a call is probably a mistake.

Each has a class of its own, so that one kind can be silenced or made an error:

>>> import warnings
>>> from sklearn_mols.exceptions import UnseenLevelsWarning
>>> with warnings.catch_warnings():
...     warnings.simplefilter("error", UnseenLevelsWarning)
"""

from sklearn.exceptions import ConvergenceWarning

__all__ = [
    "AlignmentWarning",
    "ColumnTypeWarning",
    "FoldWarning",
    "LevelsWarning",
    "MOLSWarning",
    "OverdispersionWarning",
    "SeparationWarning",
    "UnseenLevelsWarning",
    "WeightsWarning",
]


class MOLSWarning(UserWarning):
    """The base of all the warnings here."""


class AlignmentWarning(MOLSWarning):
    """Rows or columns are matched by position, and their labels disagree with that."""


class ColumnTypeWarning(MOLSWarning):
    """A column is probably not read as it was meant, such as dates read as levels."""


class FoldWarning(MOLSWarning):
    """Sorted rows, or one far-out row, mislead the cross-validation."""


class LevelsWarning(MOLSWarning):
    """A category's levels are probably not kept apart, or together, as was meant."""


class OverdispersionWarning(MOLSWarning):
    """Counts vary more than a Poisson criterion assumes, so it keeps noise."""


class SeparationWarning(MOLSWarning, ConvergenceWarning):
    """Some rows have no events, so the data set no limit to their effect."""


class UnseenLevelsWarning(MOLSWarning):
    """New rows have levels that the model does not know, and so gives no effect."""


class WeightsWarning(MOLSWarning):
    """`sample_weight` is probably not used as it was meant."""
