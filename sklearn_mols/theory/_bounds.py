"""The theorems: conditions and bounds, from given isometry constants."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from .._validation import check_count, check_non_negative

_Constants = float | Mapping[int, float] | Callable[[int], float]


def _check_sizes(K: int, L: int) -> None:
    if check_count("L", L) > check_count("K", K):
        raise ValueError(f"The theorems assume L <= K, but L={L} and K={K}.")


def _constant(delta: _Constants, order: int) -> float:
    """The isometry constant of an order, which must be below 1."""
    if order == 0:
        return 0.0
    if isinstance(delta, Mapping):
        if order not in delta:
            raise ValueError(
                f"delta has no isometry constant of order {order}. Add it."
            )
        delta = delta[order]
    value = check_non_negative("delta", delta(order) if callable(delta) else delta)
    if value >= 1:
        raise ValueError(
            f"The theorem assumes the restricted isometry property of order {order}, "
            f"which is delta < 1, but delta is {value:.4g}."
        )
    return value


def _recovery_constant(delta: _Constants, K: int, L: int) -> float:
    """The isometry constant in Theorem 1, which must meet its condition."""
    order, bound = recovery_condition(K, L)
    value = _constant(delta, order)
    if value >= bound:
        raise ValueError(
            f"The theorem assumes the recovery condition, that the isometry constant "
            f"of order {order} is below {bound:.4g}, but it is {value:.4g}."
        )
    return value


def _after_pruning(pool_error: float, noise_norm: float, delta_2K: float) -> float:
    """The error after pruning and refitting, from the error of the fit on the pool."""
    return 2 * (sqrt(1 + delta_2K) * pool_error + noise_norm) / sqrt(1 - delta_2K)


def recovery_condition(K: int, L: int = 1) -> tuple[int, float]:
    """The condition for exact recovery without noise, within K rounds (Theorem 1).

    Parameters
    ----------
    K : int
        The number of non-zero entries.

    L : int, default=1
        The number of columns added in each round.

    Returns
    -------
    order : int
        The order of the isometry constant that matters: LK, or K + 1 if L is 1.

    bound : float
        That constant must be below this: √L / (√K + 2√L).

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> theory.recovery_condition(K=4, L=1)
    (5, 0.25)
    """
    _check_sizes(K, L)
    return max(L * K, K + 1), sqrt(L) / (sqrt(K) + 2 * sqrt(L))


def decay_factor(delta: _Constants, K: int, L: int = 1, *, k: int = 0) -> float:
    """The factor α by which round k + 1 shrinks the RSS, without noise (Theorem 2).

    After k + 1 rounds the RSS is at most α ** (k + 1) times the squared norm of y.

    Parameters
    ----------
    delta : float, mapping or callable
        The isometry constants of orders L, Lk, Lk + 1 and Lk + K.

    K : int
        The number of non-zero entries.

    L : int, default=1
        The number of columns added in each round.

    k : int, default=0
        The number of rounds already done, below K.

    Returns
    -------
    alpha : float
        The factor, in [0, 1).

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> theory.decay_factor(0.0, K=4, L=1)
    0.75
    """
    _check_sizes(K, L)
    if check_count("k", k, least=0) >= K:
        raise ValueError(f"The theorem assumes k < K, but k={k} and K={K}.")
    batch, pool, one_more, whole = (
        _constant(delta, order) for order in (L, L * k, L * k + 1, L * k + K)
    )
    margin = 1 - pool - one_more**2
    if margin <= 0:
        raise ValueError(
            f"The theorem assumes delta({L * k}) + delta({L * k + 1}) ** 2 < 1, "
            f"but that is {1 - margin:.4g}."
        )
    return 1 - L * margin * (1 - whole) ** 2 / (
        K * (1 + batch) * (1 - pool) * (1 + whole)
    )


def early_stop_error_bound(
    delta: _Constants, K: int, L: int = 1, *, n_iter: int, tol: float, noise_norm: float
) -> float:
    """The error of a fit that `tol` ended before round K (Theorem 3, corrected).

    Parameters
    ----------
    delta : float, mapping or callable
        The isometry constants of orders L × n_iter + K and 2K.

    K : int
        The number of non-zero entries.

    L : int, default=1
        The number of columns added in each round.

    n_iter : int
        The number of rounds done, below K.

    tol : float
        The bound that the pool's RSS met. It is a squared norm, the paper's ε².

    noise_norm : float
        The norm of the noise.

    Returns
    -------
    bound : float
        A bound on the norm of the error in the coefficients.

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> theory.early_stop_error_bound(0.0, K=4, L=2, n_iter=2, tol=1, noise_norm=1)
    6.0
    """
    _check_sizes(K, L)
    if check_count("n_iter", n_iter, least=0) >= K:
        raise ValueError(
            f"The theorem assumes n_iter < K, but n_iter={n_iter} and K={K}."
        )
    noise = check_non_negative("noise_norm", noise_norm)
    misfit = sqrt(check_non_negative("tol", tol)) + noise
    pool_error = misfit / sqrt(1 - _constant(delta, L * n_iter + K))
    return _after_pruning(pool_error, noise, _constant(delta, 2 * K))


def required_snr(delta: _Constants, K: int, L: int = 1, *, mar: float) -> float:
    """The SNR from which K rounds find every true column (Theorem 4).

    Parameters
    ----------
    delta : float, mapping or callable
        The isometry constant of :func:`recovery_condition`, which must hold.

    K : int
        The number of non-zero entries.

    L : int, default=1
        The number of columns added in each round.

    mar : float
        The signal's :func:`minimum_to_average_ratio`.

    Returns
    -------
    snr : float
        The least ratio of the squared norms of Xx and the noise. It is not in decibels.

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> theory.required_snr(0.0, K=4, L=1, mar=1.0)
    16.0
    """
    value = _recovery_constant(delta, K, L)
    if not 0 < check_non_negative("mar", mar) <= 1:
        raise ValueError(f"A minimum-to-average ratio lies in (0, 1], but mar={mar}.")
    margin = sqrt(L) - (sqrt(K) + 2 * sqrt(L)) * value
    return K * ((sqrt(L) + 1) * (1 + value) / (mar * margin)) ** 2


def error_bound(
    delta: _Constants, K: int, L: int = 1, *, noise_norm: float, snr: float, mar: float
) -> float:
    """The error of a fit that ran all K rounds (Theorem 4, corrected).

    Parameters
    ----------
    delta : float, mapping or callable
        The isometry constants of orders K and K + 1 if L is 1, or else 2K and LK.

    K : int
        The number of non-zero entries.

    L : int, default=1
        The number of columns added in each round.

    noise_norm : float
        The norm of the noise.

    snr : float
        The ratio of the squared norms of Xx and the noise. It must reach
        :func:`required_snr`.

    mar : float
        The signal's :func:`minimum_to_average_ratio`.

    Returns
    -------
    bound : float
        A bound on the norm of the error in the coefficients.

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> theory.error_bound(0.0, K=4, L=2, noise_norm=0.5, snr=100, mar=1.0)
    2.0
    """
    needed = required_snr(delta, K, L, mar=mar)
    if not snr >= needed:
        raise ValueError(
            f"The theorem assumes an SNR of at least {needed:.4g}, but snr={snr}."
        )
    noise = check_non_negative("noise_norm", noise_norm)
    pool_error = noise / sqrt(1 - _constant(delta, L * K))
    return (
        pool_error
        if L == 1
        else _after_pruning(pool_error, noise, _constant(delta, 2 * K))
    )


def minimum_to_average_ratio(x: ArrayLike) -> float:
    """The smallest non-zero magnitude in a signal, over their root mean square.

    Parameters
    ----------
    x : array-like of shape (n_features,)
        The signal.

    Returns
    -------
    mar : float
        The paper's κ, in (0, 1].

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> round(theory.minimum_to_average_ratio([0, 1, 0, -7]), 9)
    0.2
    """
    sizes = abs(check_array(x, ensure_2d=False, dtype=np.float64, input_name="x"))
    if sizes.ndim != 1 or not sizes.any():
        raise ValueError("x must be a 1D signal with at least one non-zero entry.")
    sizes = sizes[sizes > 0] / sizes.max()
    return min(float(sizes.min() / np.sqrt(np.mean(sizes**2))), 1.0)
