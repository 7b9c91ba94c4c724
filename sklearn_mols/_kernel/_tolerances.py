"""The solver's tolerances. All refer to unit-norm columns and a unit-norm target."""

from typing import NamedTuple

import numpy as np

EPS = float(np.finfo(np.float64).eps)

# Rounding in a residual summed over k columns is this times 4 + √k ...
ARITHMETIC_ERROR = 2 * EPS

# ... times the coefficients' norm, which counts up to this. Nearly dependent
# columns have huge coefficients, and must not make a poor fit pass for exact.
MOST_CANCELLATION = 16.0

# Up to this variance inflation, cross-products lose under a digit against QR.
HARMLESS_INFLATION = 10.0

# Where only the error of a model is wanted, cross-products may lose up to this factor
# in its coefficients, unless the RSS is so small that this would show.
HARMLESS_TO_ERRORS = 1e4
SMALL_RSS = 1e-6

# Up to this variance inflation, backward elimination works on the inverse Gram matrix.
MILD_INFLATION = 1e5
# Up to this one, a factor is updated in place of being made again, and a subset is
# factored from its cross-products. After this many updates it is made again anyway.
MILD_TO_UPDATE = 1e4
MOST_UPDATES = 400
# Up to this growth of rounding, the screen's directions are orthogonal enough.
MOST_SCREENED = 1e6
# A norm that subtraction has cut by this factor is summed again.
MOST_DOWNDATE = 16.0

# The error of one column's distance from a span, as Gram-Schmidt measures it.
PROJECTION_ERROR = 16 * EPS

# Below this, a squared norm that was projected only once may be a trace of the span.
TRACE_OF_SPAN = 1e-20

# A block this near to orthonormal is made so by one more step. Each step gains about
# sixteen digits of conditioning, so few are ever needed.
NEARLY_ORTHONORMAL = 0.25
MOST_REPEATS = 4

# A group adds a direction if its squared length is this many times the error.
CLEAR_OF_NOISE = 4.0

# A group must beat what noise would give it by this many standard deviations.
DEVIATIONS = 3.0

# A swap or a restart must lower the RSS by this fraction, so that it cannot cycle.
LEAST_IMPROVEMENT = 1e-10


class Tolerances(NamedTuple):
    """What depends on the precision of the products with X."""

    # A generous bound on the error of one cross-product.
    noise: float
    # A downdated norm is measured again below this, times the pool's amplification.
    norm_trust: float
    # The same for the RSS. Correlations lose only half the digits that it loses.
    rss_trust: float
    # Gains further apart than this fraction are never a tie, whatever their error.
    widest_tie: float


DOUBLE = Tolerances(noise=1e-13, norm_trust=1e-9, rss_trust=1e-9, widest_tie=1e-6)
SINGLE = Tolerances(noise=5e-7, norm_trust=3e-4, rss_trust=1e-5, widest_tie=1e-4)


def tolerances_for(dtype: np.dtype, error: float) -> Tolerances:
    """The tolerances for products of a type, whose error may be as large as `error`."""
    usual = SINGLE if dtype.char in "fF" else DOUBLE
    if error <= usual.noise:
        return usual
    # What is trusted must stay well above the noise.
    return Tolerances(error, *(max(level, 16 * error) for level in usual[1:]))
