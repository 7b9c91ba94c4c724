"""The isometry constants of a matrix."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations, islice
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.utils import check_array, check_random_state

from .._validation import check_count

# Numbers in one batch of submatrices.
_BATCH = 2**20


def _check_matrix(X: Any, order: int) -> NDArray:
    X = check_array(X, accept_sparse="csc", dtype=np.float64, input_name="X")
    if check_count("order", order) > X.shape[1]:
        raise ValueError(
            f"order={order} is above the {X.shape[1]} columns of X. Lower it."
        )
    return X


def _worst_distortion(X: Any, subsets: Iterable, order: int, n_subsets: int) -> float:
    """The largest |eigenvalue - 1| over the Gram matrices of some sets of columns."""

    def gram_of(A: Any) -> NDArray:
        return (A.T @ A).toarray() if sparse.issparse(A) else A.T @ A

    whole = gram_of(X) if X.shape[1] ** 2 <= n_subsets * order**2 else None
    subsets, worst = iter(subsets), 0.0
    while batch := list(islice(subsets, max(_BATCH // order**2, 1))):
        J = np.array(batch)
        if whole is None:
            grams = np.array([gram_of(X[:, subset]) for subset in J])
        else:
            grams = whole[J[:, :, None], J[:, None, :]]
        worst = max(worst, float(abs(np.linalg.eigvalsh(grams) - 1).max()))
    return worst


def isometry_constant(
    X: ArrayLike, order: int, *, max_subsets: int = 1_000_000
) -> float:
    """The exact restricted isometry constant, by trying every set of columns.

    Parameters
    ----------
    X : {array-like, sparse matrix} of shape (n_samples, n_features)
        The matrix. It is used as it is, so scale its columns to unit norm first.

    order : int
        The number of columns in a set.

    max_subsets : int, default=1000000
        Refuse at once if there are more sets than this.

    Returns
    -------
    delta : float
        The least δ for which `order` columns change no squared norm by more than
        the fraction δ. From 1 up, X lacks the property at this order.

    Examples
    --------
    >>> from sklearn_mols import theory
    >>> round(theory.isometry_constant([[1, 0.6], [0, 0.8]], order=2), 9)
    0.6
    """
    matrix = _check_matrix(X, order)
    n = matrix.shape[1]
    count = comb(n, order)
    if count > check_count("max_subsets", max_subsets):
        raise ValueError(
            f"There are more than max_subsets={max_subsets} sets of {order} out of {n} "
            "columns. Raise max_subsets, or use isometry_constant_lower_bound."
        )
    return _worst_distortion(matrix, combinations(range(n), order), order, count)


def isometry_constant_lower_bound(
    X: ArrayLike, order: int, *, n_subsets: int = 1000, random_state: Any = None
) -> float:
    """A lower bound on the restricted isometry constant, from random sets of columns.

    It can show that a theorem's condition fails. It can never show that one holds.

    Parameters
    ----------
    X : {array-like, sparse matrix} of shape (n_samples, n_features)
        The matrix. It is used as it is, so scale its columns to unit norm first.

    order : int
        The number of columns in a set.

    n_subsets : int, default=1000
        The number of sets to draw.

    random_state : int or RandomState, default=None
        The seed of the draws.

    Returns
    -------
    lower_bound : float
        The largest distortion among the sets drawn.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_mols import theory
    >>> X = np.random.default_rng(0).standard_normal((128, 256)) / np.sqrt(128)
    >>> order, bound = theory.recovery_condition(K=10, L=3)
    >>> theory.isometry_constant_lower_bound(X, order, random_state=0) > bound
    True
    """
    matrix, rng = _check_matrix(X, order), check_random_state(random_state)
    count = check_count("n_subsets", n_subsets)
    subsets = (rng.choice(matrix.shape[1], order, replace=False) for _ in range(count))
    return _worst_distortion(matrix, subsets, order, count)
