"""An unpenalised fit on given columns, with sandwich standard errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._objectives import RowLoss

# A column with less than this share of its norm outside the earlier ones repeats them.
DEPENDENT = 1e-7
# Newton's method ends once a step promises less than this share of the null loss.
CONVERGED, MOST_STEPS = 1e-13, 200
# If the last step still moves the scores by this much, they are running to infinity.
RUNAWAY = 1e-2
# A row with a leverage this near to 1 alone fixes some coefficient.
ALONE = 1e-9


class Estimates(NamedTuple):
    """An entry for each column, with NaN for what the rows cannot tell."""

    coef: NDArray
    std_error: NDArray
    # The degrees of freedom of Student's t.
    degrees: int
    is_dependent: NDArray
    is_runaway: NDArray


def independent_columns(X: NDArray) -> NDArray:
    """A mask of the columns that add something to those before them."""
    norms = np.linalg.norm(X, axis=0)
    left = np.asarray(np.linalg.qr(X / np.where(norms, norms, 1), mode="r"))
    is_kept = np.zeros(X.shape[1], bool)
    if (abs(left.diagonal()) > DEPENDENT).sum() == X.shape[1]:
        return ~is_kept
    for j, column in enumerate(left.T):
        if (norm := np.linalg.norm(column)) > DEPENDENT:
            is_kept[j], unit = True, column / norm
            left[:, j + 1 :] -= np.outer(unit, unit @ left[:, j + 1 :])
    return is_kept


class UnpenalisedFit:
    """Newton's method on independent columns. The scores are the loss's own."""

    def __init__(self, X: NDArray, row_loss: RowLoss) -> None:
        self.X, self.loss = X, row_loss.loss
        null = np.full((len(X), 1), self.loss.null_scores()[0])
        self.offset, null_loss = -row_loss.offset / row_loss.unit, self.loss.value(null)
        self.coef = np.linalg.lstsq(X, null[:, 0] - self.offset, rcond=None)[0]
        for _ in range(MOST_STEPS):
            self.linearise()
            gradient = X.T @ self.residuals
            self.step = self.root @ (gradient @ self.root)
            self.advance()
            if gradient @ self.step <= CONVERGED * null_loss:
                break
        self.linearise()

    def scores(self, coef: NDArray) -> NDArray:
        return (self.X @ coef + self.offset)[:, None]

    def linearise(self) -> None:
        found, weights = (
            self.loss.derivatives(self.scores(self.coef)),
            self.loss.weights,
        )
        self.residuals = found.residuals[:, 0] * weights
        floored = np.maximum(found.curvature[:, 0], 1e-20 * self.loss.unit)
        self.curvature = floored * weights
        # Times its transpose, this is the inverse of the Hessian.
        weighted = self.X * np.sqrt(self.curvature)[:, None]
        self.root = np.linalg.inv(np.linalg.qr(weighted, mode="r"))

    def advance(self) -> None:
        before = self.loss.value(self.scores(self.coef))
        for length in 0.5 ** np.arange(100):
            coef = self.coef + length * self.step
            if self.loss.value(self.scores(coef)) <= before + 1e-13 * abs(before):
                self.coef = coef
                return

    def std_errors(self, mapping: NDArray, clusters: NDArray | None) -> NDArray:
        """Of `mapping` times the coefficients. One that rests on a single row, or on a
        single cluster, has no residual to show its error, and is NaN."""
        (n, p), inside = self.X.shape, self.X @ self.root
        # How each row's residual moves the results.
        directions = inside @ (mapping @ self.root).T
        free = 1 - self.curvature * (inside**2).sum(axis=1)
        is_alone = free < ALONE
        variances = directions**2 * self.curvature[:, None]
        is_unknown = variances[is_alone].sum(axis=0) > ALONE * variances.sum(axis=0)
        if clusters is None:
            inflated = self.residuals / np.where(is_alone, np.inf, free)
            influences = directions * inflated[:, None]
        else:
            count = clusters.max() + 1
            influences = np.zeros((count, p))
            np.add.at(influences, clusters, directions * self.residuals[:, None])
            influences *= np.sqrt(count / (count - 1) * (n - 1) / (n - p))
            is_unknown |= [np.ptp(clusters[column != 0]) == 0 for column in self.X.T]
        return np.where(is_unknown, np.nan, np.linalg.norm(influences, axis=0))


def estimate(
    X: NDArray,
    has_intercept: bool,
    row_loss: RowLoss,
    clusters: NDArray | None,
    can_run_away: bool,
) -> Estimates:
    """HC3, or clustered by `clusters`, which number the rows' groups from 0. Any
    intercept is the first column."""
    # Centred, so that a huge mean is not taken for a constant.
    shifts = np.r_[0, np.median(X[:, 1:], axis=0)] * has_intercept
    X = X - shifts
    is_kept = independent_columns(X)
    units = abs(X[:, is_kept]).max(axis=0)
    if len(X) <= len(units):
        raise ValueError(
            f"The held-out part has {len(X)} rows, too few for the chosen columns' "
            f"{X.shape[1]} coefficients. Choose fewer, or raise test_size."
        )
    found = np.full((2, X.shape[1]), np.nan)
    is_runaway = np.zeros(X.shape[1], bool)
    if is_kept.any():
        fit = UnpenalisedFit(X[:, is_kept] / units, row_loss)
        # From the fit's coefficients to those of the columns as they were given.
        mapping = np.diag(row_loss.unit / units)
        mapping[0] -= shifts[is_kept] @ mapping
        found[:, is_kept] = mapping @ fit.coef, fit.std_errors(mapping, clusters)
        if can_run_away:
            is_runaway[is_kept] = abs(mapping) @ (abs(fit.step) > RUNAWAY) > 0
        found[:, is_runaway] = np.nan
    degrees = len(X) - len(units) if clusters is None else int(clusters.max())
    return Estimates(found[0], found[1], degrees, ~is_kept, is_runaway)
