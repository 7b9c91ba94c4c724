"""The exact search's tolerances, for unit-norm columns and a unit-norm target."""

import numpy as np

EPS = float(np.finfo(np.float64).eps)

# The error of a tableau's entry, relative to the scales of its row and column. It
# covers a sum over 10,000 rows and as many pivots, whose errors have both signs.
ERROR = 512 * EPS

# A pivot may be uncertain by this fraction. Errors are then linear, as ERROR assumes.
TRUST = 1e-5

# An inverse is made again once rounding takes this fraction of the limit from a bound.
MOST_ALLOWANCE = 1e-3

# Sums of squares within about this fraction of each other are tied.
TIE = 1e-10


def factor_error(n_rows: int) -> float:
    """How far a QR factorisation may move a column. Equal terms, as in a column of
    dummies, all round the same way, so it grows with the rows."""
    return min(EPS * (32 + n_rows / 4), 1e-10)
