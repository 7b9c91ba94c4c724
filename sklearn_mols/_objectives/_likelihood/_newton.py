"""The penalised fit on a few given columns, by Newton's method."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import nnls

from ..._designs import conjugate_gradients
from ..._kernel import product
from ..._passes import BLOCK, slices
from .._loss import Derivatives, Loss

# The fit has converged once a step could lower the loss by no more than this fraction.
# The first is enough for the held-out loss of a fast search.
LOOSE, ROUGH, FINE = 1e-3, 1e-7, 1e-15
MOST_STEPS = 100
# A step is at most this many times the largest coefficient so far.
LONGEST_STEP = 1e6
# A candidate is given up if even this many times the predicted fall would not do.
FALL_SAFETY_FACTOR = 2.5
# So many steps that gain nothing, yet move a score this far, are heading for infinity.
IDLE_STEPS, RUNAWAY = 3, 0.1
# With more parameters than this, a step comes from conjugate gradients. A fit that need
# not be fine turns to them from the second count.
MOST_DIRECT, MOST_DIRECT_IF_ROUGH = 600, 48
# They end at this many steps, or once their squared error has fallen so far.
MOST_CG_STEPS, FINE_CG_FALL, ROUGH_CG_FALL = 500, 1e-8, 1e-2
# BLAS's threads would gain little on this many columns, and then spin on the cores that
# the search needs.
MOST_WITHOUT_BLAS = 96
# This share of the Hessian's diagonal is added to it, for columns that are dependent.
DAMPING = 1e-13


class NewtonFit(NamedTuple):
    """Where Newton's method ended. `value` is the loss with its penalty."""

    # A row for each column and a column for each output.
    coef: NDArray
    scores: NDArray
    value: float
    is_finite: bool


def gram(block: NDArray, weights: NDArray) -> NDArray:
    roots = np.sqrt(weights)[:, None]
    if block.shape[1] > MOST_WITHOUT_BLAS:
        weighted = block * roots
        return weighted.T @ weighted
    weighted = np.multiply(block, roots, order="C")
    return product(weighted, weighted)


def hessian(Z: NDArray, weights: NDArray, derivatives: Derivatives) -> NDArray:
    """Indexed by output and then column, along both axes."""
    k, outputs = Z.shape[1], derivatives.residuals.shape[1]
    if sparse.issparse(Z):
        return (Z.T @ (Z * (weights[:, None] * derivatives.curvature))).toarray()
    total = np.zeros((outputs, k, outputs, k))
    for rows in slices(len(Z), BLOCK // (4 * k * outputs)):
        block = Z[rows]
        if derivatives.coupling is not None:
            shares = derivatives.coupling[rows] * np.sqrt(weights[rows, None])
            mixed = (shares.T[:, None] * block.T).reshape(outputs * k, -1)
            part = (mixed @ mixed.T).reshape(total.shape)
            part[range(outputs), :, range(outputs)] = 0
            total -= part
        for c, curvature in enumerate(derivatives.curvature[rows].T):
            total[c, :, c] += gram(block, weights[rows] * curvature)
    return total.reshape(outputs * k, -1)


def curved(
    Z: Any, weights: NDArray, derivatives: Derivatives, penalty: NDArray
) -> NDArray:
    """The Hessian with its penalty, made definite."""
    k = Z.shape[1]
    outputs = derivatives.residuals.shape[1]
    H = hessian(Z, weights, derivatives)
    diagonal = H.diagonal() * (1 + DAMPING) + np.tile(penalty, outputs)
    H.flat[:: len(H) + 1] = diagonal + DAMPING * diagonal.mean() + np.finfo(float).tiny
    if derivatives.coupling is not None:
        # A shift of all outputs alike changes nothing. The step has none, and keeps
        # none.
        stiffness = diagonal.reshape(outputs, k).mean(axis=0)
        H.reshape(outputs, k, outputs, k)[:, range(k), :, range(k)] += stiffness[
            :, None, None
        ]
    return H


def direct_step(
    H: NDArray, descent: NDArray, coef: NDArray, is_bound: NDArray
) -> NDArray:
    """To the least of the quadratic model, with no bound coefficient below 0."""
    step = np.linalg.solve(H, descent.T.ravel()).reshape(descent.shape[::-1]).T
    if not (is_bound.any() and ((coef + step)[is_bound] < 0).any()):
        return step
    # With the free ones first, the triangle's last block is the bound ones' problem.
    order, k = np.argsort(is_bound, kind="stable"), np.count_nonzero(~is_bound)
    R = np.linalg.cholesky(H[np.ix_(order, order)]).T
    wanted = R @ (coef + step)[order, 0]
    bound = nnls(R[k:, k:], wanted[k:], maxiter=30 * len(H))[0]
    free = np.linalg.solve(R[:k, :k], wanted[:k] - R[:k, k:] @ bound)
    step[order, 0] = np.r_[free, bound] - coef[order, 0]
    return step


def rough_inverse(
    Z: Any, weights: NDArray, derivatives: Derivatives, penalty: NDArray
) -> Callable[[NDArray], NDArray]:
    """That of the Hessian with one curvature for all outputs, or of its diagonal."""
    curvature = weights * derivatives.mean_curvature()
    if sparse.issparse(Z) or Z.shape[1] > MOST_DIRECT:
        diagonal = (Z * Z).T @ curvature + penalty
        diagonal += DAMPING * diagonal.max() + np.finfo(float).tiny
        return lambda sides: sides / diagonal[:, None]
    shared = Derivatives(curvature[:, None], curvature[:, None])
    return np.linalg.inv(curved(Z, np.ones(len(Z)), shared, penalty)).dot


def times_hessian(
    Z: Any, weights: NDArray, derivatives: Derivatives, penalty: NDArray, step: NDArray
) -> NDArray:
    bent = derivatives.times_hessian(Z @ step)
    return Z.T @ (weights[:, None] * bent) + penalty[:, None] * step


def minimise(
    loss: Loss,
    Z: Any,
    penalty: NDArray,
    is_bound: NDArray,
    starts: list[NDArray],
    poll: Callable[[], None],
    accuracy: float = ROUGH,
    goal: float = np.inf,
    offset: NDArray | float | None = None,
) -> NewtonFit:
    """Minimise loss(Z @ coef + offset) + Σ penalty × coef² / 2, from the best start.

    Coefficients that are bound stay at least 0.
    It stops early, above `goal`, once that is plainly out of reach.
    """

    def at(coef: NDArray) -> NewtonFit:
        scores = Z @ coef if offset is None else Z @ coef + offset
        return NewtonFit(
            coef, scores, loss.value(scores) + (penalty @ coef**2).sum() / 2, True
        )

    fit = min(map(at, starts), key=lambda each: each.value)
    most_direct, cg_fall, guess = MOST_DIRECT, FINE_CG_FALL, None
    if accuracy > FINE and not sparse.issparse(Z) and Z.shape[1] <= MOST_DIRECT:
        most_direct, cg_fall = MOST_DIRECT_IF_ROUGH, ROUGH_CG_FALL
    is_direct = fit.coef.size <= most_direct or bool(is_bound.any())
    is_direct &= not sparse.issparse(Z) or fit.coef.shape[1] == 1
    least = 1e-6 * loss.unit * loss.weights.sum()
    n_idle = 0
    for _ in range(MOST_STEPS if Z.shape[1] else 0):
        poll()
        derivatives = loss.derivatives(fit.scores)
        if derivatives.curvature.min() < 0:
            raise ValueError(f"{type(loss).__name__} gave a curvature below 0.")
        descent = (
            Z.T @ (loss.weights[:, None] * derivatives.residuals)
            - penalty[:, None] * fit.coef
        )
        if is_direct:
            H = curved(Z, loss.weights, derivatives, penalty)
            step = direct_step(H, descent, fit.coef, is_bound)
        else:
            # One Hessian guides all the steps of a fit.
            parts = Z, loss.weights, derivatives, penalty
            guess = guess or rough_inverse(*parts)
            times = partial(times_hessian, *parts)
            step, _ = conjugate_gradients(times, guess, descent, MOST_CG_STEPS, cg_fall)
        fall, scale = (step * descent).sum() / 2, max(fit.value, least)
        if fit.value - FALL_SAFETY_FACTOR * fall > goal:
            break
        # Where every probability has saturated, there is no curvature to limit a step.
        step /= max(abs(step).max() / (1 + abs(fit.coef).max()) / LONGEST_STEP, 1)
        new, length = at(fit.coef + step), 1.0
        # Below ROUGH the model is exact, and the loss too rounded to judge a step.
        slack = ROUGH * scale if fall < ROUGH * scale else 0
        while not new.value <= fit.value + slack:
            length /= 2
            if length < 1e-10:
                return fit
            new = at(fit.coef + length * step)
        is_far = abs(new.scores - fit.scores).max() >= RUNAWAY
        n_idle += is_far and fall < ROUGH * scale
        fit = new._replace(is_finite=not is_far and n_idle < IDLE_STEPS)
        if fall <= accuracy * scale:
            break
    return fit
