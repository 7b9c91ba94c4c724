"""From the search's fit to terms and coefficients in the user's units."""

from collections import defaultdict
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._objectives import RowLoss
from .._terms import Curve, FittedModel, FittedTerm, Slope
from ._blocks import Block, times
from ._ridge import RidgeFit


class AdditiveResult(NamedTuple):
    """What an additive estimator stores."""

    model: FittedModel
    # For each of the user's columns, the standard deviation of its effect. A pair's
    # variance is shared between its two columns.
    spreads: NDArray
    # The lowest and the highest score in training, for each output.
    score_range: NDArray


def spreads_of(fit: RidgeFit, n_features: int) -> NDArray:
    numbers = defaultdict(list)
    for i, block in enumerate(fit.blocks[1:], 1):
        numbers[block.features].append(i)
    variances = np.zeros(n_features)
    for features, own in numbers.items():
        effect = reduce(np.add, map(fit.effect, own))
        variances[list(features)] += fit.spread(effect) ** 2 / len(features)
    return np.sqrt(variances)


def coefficient_map(block: Block, shares: NDArray) -> tuple[NDArray, NDArray]:
    """The matrix that takes a block's coefficients to its term's, and the row that
    takes them to what the intercept gains."""
    to_term = times(block.to_term, np.eye(block.size))
    to_intercept = -np.broadcast_to(block.shift, len(to_term)) @ to_term
    if block.term and block.term.sums_to_one:
        # Centred, so that a level that was never seen has the average effect.
        mean = block.products(shares[:, None])[:, 0]
        to_term, to_intercept = to_term - mean, to_intercept + mean
    return to_term, to_intercept


def in_order(block: Block, coef: NDArray) -> NDArray:
    """A monotone term's coefficients, with no rounding left against their order."""
    if block.steps is not None:
        ordered = slice(block.steps.sum() + 1)
        coef[ordered] = block.sign * np.maximum.accumulate(block.sign * coef[ordered])
    return coef


def std_errors(fit: RidgeFit, factors: NDArray) -> NDArray:
    """Of some combinations of the coefficients, from `fit.roots` times each. They take
    the terms and their penalties as given."""
    return fit.share * np.sqrt(fit.dispersion() * (factors**2).sum(axis=1)).T


def result_of(fit: RidgeFit, row_loss: RowLoss, n_features: int) -> AdditiveResult:
    shares = fit.loss.weights / fit.loss.weights.sum()
    to_intercept, terms = np.ones(fit.matrix.size), []
    spans = dict(zip(fit.blocks, fit.matrix.spans, strict=True))
    slopes = {b.features: b for b in fit.blocks if type(b.term) is Slope}
    for block, span in spans.items():
        if block.term is None:
            continue
        to_term, to_intercept[span] = coefficient_map(block, shares)
        factors = fit.roots[:, :, span] @ to_term.T
        if isinstance(block.term, Curve) and (slope := slopes.get(block.features)):
            # Either can stand in for the other, so only their sum is well known.
            line = (block.term.knots - slope.shift) * slope.to_term
            factors += fit.roots[:, :, spans[slope]] * line
        coef, errors = (
            with_all_outputs(each, row_loss, 0.0, 0.0).T
            for each in (
                in_order(block, to_term @ fit.coef[span]),
                std_errors(fit, factors),
            )
        )
        terms.append(FittedTerm(block.term, coef, errors))
    intercept = to_intercept @ fit.coef
    error = std_errors(fit, fit.roots @ to_intercept[:, None])[0]
    if len(intercept) > 1:
        intercept -= intercept.mean()
    ends = np.array([fit.point.scores.min(axis=0), fit.point.scores.max(axis=0)])
    shifts = row_loss.offset, row_loss.other_scores
    return AdditiveResult(
        FittedModel(
            with_all_outputs(intercept, row_loss, *shifts),
            terms,
            with_all_outputs(error, row_loss, 0.0, 0.0),
        ),
        spreads_of(fit, n_features) * row_loss.unit,
        with_all_outputs(ends, row_loss, *shifts),
    )


def with_all_outputs(
    values: NDArray, row_loss: RowLoss, offset: float, other: float
) -> NDArray:
    """Values whose last axis is for the loss's outputs, as those of the model."""
    found = np.full((*values.shape[:-1], len(row_loss.has_output)), other)
    found[..., row_loss.has_output] = values * row_loss.unit + offset
    return found
