"""Docstring entries that several estimators and functions share."""

import re
from inspect import cleandoc
from typing import TypeVar

Documented = TypeVar("Documented")

ENTRIES = {
    "n_nonzero_coefs": """
        n_nonzero_coefs : int, default=None
            K, the most columns to choose. It is clipped to the number of usable
            columns. The default is a tenth of the columns and at least 1, or no
            limit if `tol` is given.""",
    "L": """
        L : int, default=3
            The number of columns added in each round, clipped to K. With 1, this
            is exact forward selection.""",
    "tol": """
        tol : float, default=None
            Stop once the squared norm of the residual is at most this. If K is
            given too, whichever comes first stops the fit.""",
    "max_iter": """
        max_iter : int, default=None
            The most rounds of growth. There are never more than K.""",
    "pruning": """
        pruning : {"residual", "magnitude"}, default="residual"
            How the grown pool is cut to K columns. "residual" takes the better of
            backward elimination and the largest standardised coefficients.
            "magnitude" keeps the largest coefficients, as the paper does, and
            suits only columns of equal norm.""",
    "refine": """
        refine : {None, "swap", "restart"}, default=None
            "swap" exchanges one column at a time while that lowers the residual
            sum of squares. "restart" does so from several starts and keeps the
            best result.""",
    "always_include": """
        always_include : array-like of int, bool or str, default=None
            Columns that enter first and never leave, as indices, a mask or feature
            names. They count towards K. If one is constant or depends on those
            before it, a regressor warns and gives it a coefficient of 0.""",
    "precompute": """
        precompute : "auto" or bool, default="auto"
            Accepted as in `OrthogonalMatchingPursuit`. It has no effect.""",
    "max_n_nonzero_coefs": """
        max_n_nonzero_coefs : int, default=None
            The largest K to try. By default the search covers 100 sizes, and doubles
            its range while the best K lies in the upper half or the held-out error
            is still falling there. That misses a better model of more columns if
            there is no sign of it by then. Pass the number of columns to try all.""",
    "cv": """
        L : int or list of int, default=3
            The number of columns added in each round, or several to choose from.

        cv : int, cross-validation generator or iterable, default=None
            Any scikit-learn splitter, or a number of folds. The default is 5.

        selection : {"min", "1se"}, default="min"
            "min" takes the lowest mean error. "1se" takes the smallest K whose mean
            error is within one standard error of that.""",
    "searched": """
        sizes_ : ndarray of shape (n_sizes,)
            The values of K tried.

        mse_path_ : ndarray of shape (n_sizes, n_folds) or (n_L, n_sizes, n_folds)
            The mean squared error on each held-out fold, weighted by `sample_weight`.
            It has three axes if `L` is a list.

        best_size_ : int
            The chosen K. `n_nonzero_coefs_` is lower if fewer columns fit exactly.

        L_ : int
            The chosen L.""",
    "return_path": """
        return_path : bool, default=False
            Whether to return the model of every size up to the final one, along a
            last axis. A target that needs fewer columns repeats its final model.""",
    "fit_intercept": """
        fit_intercept : bool, default=True
            Whether to fit an intercept. It does not count towards K.""",
    "n_jobs": """
        n_jobs : int, default=None
            The number of threads that share the targets or the folds. -1 means all
            cores. It does not change the result.""",
    "verbose": """
        verbose : int, default=0
            If positive, print progress.""",
    "X": """
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.""",
    "X_or_operator": """
        X : {array-like, sparse matrix, Dask array, linear operator}
            The candidate columns, real or complex, of shape (n_samples,
            n_features). They need not have unit norm.""",
    "sample_weight": """
        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row.""",
    "column_norms": """
        column_norms : array-like of shape (n_features,), default=None
            The exact norms of an operator's columns. Without them they are
            computed, at the cost of min(n_samples, n_features) products.""",
    "outputs": """
        sparse_output : bool, default=False
            Whether to return a CSC array of shape (n_features, n_targets).

        return_n_iter : bool, default=False
            Whether to return the number of rounds too.""",
    "returns": """
        coef : ndarray of shape (n_features,) or (n_features, n_targets)
            The coefficients. As in `orthogonal_mp`, axes of length 1 are dropped.

        n_iter : int or ndarray of shape (n_targets,)
            The rounds of growth. Returned only if `return_n_iter` is true.""",
    "model": """
        coef_ : ndarray of shape (n_features,)
            The coefficients, exactly 0 outside the chosen columns.

        intercept_ : float
            The intercept, or 0.0 if none is fitted.""",
    "subset": """
        support_ : ndarray of shape (n_features,)
            The chosen columns, as a mask.

        indices_ : ndarray of shape (n_chosen,)
            The chosen columns, in order of entry.

        n_nonzero_coefs_ : int
            The number of columns chosen.

        n_iter_ : int
            The rounds of growth.

        n_features_in_ : int
            The number of columns seen in `fit`.

        feature_names_in_ : ndarray of shape (n_features,)
            Their names, if X was a data frame with string names.""",
}


def shared_docs(documented: Documented) -> Documented:
    """Replace each docstring line `$a $b` by those entries."""

    def expand(match: re.Match) -> str:
        return "\n\n".join(cleandoc(ENTRIES[name[1:]]) for name in match[0].split())

    # Python run with -OO has no docstrings.
    text = cleandoc(documented.__doc__ or "")
    documented.__doc__ = re.sub(r"^\$.*$", expand, text, flags=re.MULTILINE)
    return documented
