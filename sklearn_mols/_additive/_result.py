"""From the search's fit to terms and coefficients in the user's units."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._objectives import RowLoss
from .._terms import FittedModel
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
    effects: dict[tuple, Any] = defaultdict(float)
    for i, block in enumerate(fit.blocks):
        effects[block.features] += fit.effect(i)
    variances = np.zeros(n_features)
    for features, effect in effects.items():
        variances[list(features)] += fit.spread(effect) ** 2 / max(len(features), 1)
    return np.sqrt(variances)


def result_of(fit: RidgeFit, row_loss: RowLoss, n_features: int) -> AdditiveResult:
    shares = fit.loss.weights / fit.loss.weights.sum()
    intercept, terms = fit.coef[0].copy(), []
    for i, (block, span) in enumerate(zip(fit.blocks, fit.matrix.spans, strict=True)):
        if block.term is None:
            continue
        coef = block.expand(fit.coef[span]) * block.scale
        intercept -= np.broadcast_to(block.shift, len(coef)) @ coef
        if block.term.sums_to_one:
            # Centred, so that a level that was never seen has the average effect.
            mean = shares @ fit.effect(i)
            coef, intercept = coef - mean, intercept + mean
        terms.append((block.term, with_all_outputs(coef, row_loss, 0.0, 0.0).T))
    if len(intercept) > 1:
        intercept -= intercept.mean()
    ends = np.array([fit.scores.min(axis=0), fit.scores.max(axis=0)])
    shifts = row_loss.offset, row_loss.other_scores
    return AdditiveResult(
        FittedModel(with_all_outputs(intercept, row_loss, *shifts), terms),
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
