"""From the search's fit to a `Model` in the user's units."""

from collections import defaultdict
from functools import reduce
from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._model import FittedTerm, Model
from .._objectives import Link, RowLoss
from .._terms import Curve, Slope, Term
from ._blocks import Block, IndicatorBlock, times, turned
from ._calibration import calibration
from ._extension import Extender
from ._merging import finest, refinement
from ._ridge import RidgeFit
from ._search import AdditiveSearch

# See `Model.largest_effect`.
LARGEST_EFFECT = 1e300


def spreads_of(fit: RidgeFit, n_features: int) -> NDArray:
    """For each of the user's columns, the standard deviation of its effect. A pair's
    variance is shared between its two columns."""
    numbers = defaultdict(list)
    for i, block in enumerate(fit.blocks):
        if block.term:
            numbers[block.features].append(i)
    variances = np.zeros(n_features)
    for features, own in numbers.items():
        effect = reduce(np.add, map(fit.effect, own))
        np.add.at(variances, list(features), fit.spread(effect) ** 2 / len(features))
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


def in_order(blocks: list[Block], term: Term, coef: NDArray) -> NDArray:
    """A monotone term's coefficients, with no rounding left against their order."""
    if blocks[0].steps is not None and (steps := term.steps()) is not None:
        ordered, sign = slice(steps.sum() + 1), blocks[0].sign
        coef[ordered] = sign * np.maximum.accumulate(sign * coef[ordered])
    return coef


def std_errors(fit: RidgeFit, variances: NDArray) -> NDArray:
    """From variances at a dispersion of 1, given the terms and their penalties."""
    return fit.share * np.sqrt(fit.dispersion() * np.maximum(variances, 0))


def groups_of(fit: RidgeFit) -> list[list[Block]]:
    """The blocks that make up each term. A slope is part of its column's curve."""
    groups, shapes = defaultdict(list), {block.shape for block in fit.blocks}
    for block in (each for each in fit.blocks if each.term):
        curve = Curve, *block.features
        is_part = type(block.term) is Slope and curve in shapes
        groups[curve if is_part else block.shape].append(block)
    return list(groups.values())


def dense_term(
    fit: RidgeFit, blocks: list[Block], shares: NDArray, to_intercept: NDArray
) -> tuple[Term, NDArray, NDArray]:
    """The term of some blocks, its coefficients, and the factors of their covariance.

    It also writes what the intercept gains from each of the blocks' coefficients.
    """
    own = [b.term for b in blocks if b.term]
    term = finest([each for each in own if type(each) is not Slope] or own)
    maps = []
    for block, part in zip(blocks, own, strict=True):
        to_term, gains = coefficient_map(block, shares)
        if isinstance(term, Curve) and type(part) is Slope:
            to_term, gains = (term.knots - block.shift)[:, None] * to_term, 0 * gains
        elif part.width < term.width:
            to_term = refinement(part, term) @ to_term
        to_intercept[fit.spans[block]] = gains[:, None]
        maps.append(to_term)
    to_term = np.hstack(maps)
    coef = in_order(blocks, term, to_term @ fit.coef[fit.columns_of(blocks)])
    factors = (to_term @ turned(fit.roots[:, :, fit.dense_positions(blocks)])).swapaxes(
        0, 1
    )
    factors *= fit.share * np.sqrt(fit.dispersion())
    return term, coef, factors


def eliminated_term(
    fit: RidgeFit, block: Block, shares: NDArray, variances: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """The same, from the `variances` of all the fit's coefficients."""
    span, means = fit.spans[block], np.zeros(fit.coef.shape)
    if block.term and block.term.sums_to_one:
        means[span] = block.products(shares[:, None])
    with_mean = fit.solve(means)
    own = variances[span] - 2 * with_mean[span] + (means * with_mean).sum(axis=0)
    coef = fit.coef[span] - (means * fit.coef).sum(axis=0)
    return coef, std_errors(fit, own), means[span, 0]


def limits_of(scores: NDArray, link: Link) -> tuple[float, float] | None:
    if link.margin is None:
        return None
    return float(scores.min() - link.margin), float(scores.max() + link.margin)


def constant_model(intercept: NDArray, n_features: int, link: Link) -> Model:
    return Model(
        intercept=intercept,
        slopes=np.zeros((len(intercept), n_features)),
        fills={},
        other_terms=[],
        link=link,
        supports=[],
        strengths=np.zeros(n_features),
        n_rounds=np.zeros(1, np.intp),
        estimates={},
        is_flat=False,
        intercept_std_error=0 * intercept,
        limits=limits_of(intercept, link),
        largest_effect=LARGEST_EFFECT,
    )


def model_of(search: AdditiveSearch, n_features: int, link: Link) -> Model:
    fit, row_loss = search.fit, search.row_loss
    shares = fit.loss.weights / fit.loss.weights.sum()
    scores, factor, shift = fit.point.scores, 1.0, np.zeros(1)
    for i, block in enumerate(fit.blocks):
        if i and not block.term:
            scores = scores - fit.effect(i)
            factor, shift = calibration(fit.loss, scores, link)
            scores = factor * scores + shift

    def fitted(term: Term, *figures: NDArray) -> FittedTerm:
        own = (
            with_all_outputs(factor * each, row_loss, 0.0, 0.0).T for each in figures
        )
        return FittedTerm(term, *own)

    variances, to_intercept = np.zeros((2, *fit.coef.shape))
    variances[fit.level_columns] = fit.levels.variances(fit.roots).T
    to_intercept[0], terms, extender = 1, [], Extender(fit, search.terms)
    for blocks in groups_of(fit):
        block, term = blocks[0], cast(Term, blocks[0].term)
        if block.is_eliminated:
            coef, errors, gains = eliminated_term(fit, block, shares, variances)
            to_intercept[fit.spans[block]] = gains[:, None]
        else:
            found = dense_term(fit, blocks, shares, to_intercept)
            term, coef, factors = extender.extended(blocks, *found)
            errors = np.linalg.norm(factors, axis=2)
        if isinstance(block, IndicatorBlock):
            # A level whose rows have no weight is as one that was never seen.
            coef[block.products(shares[:, None])[:, 0] == 0] = 0
        terms.append(fitted(term, coef, errors))
    spreads, chosen = spreads_of(fit, n_features), search.features()
    if (carried := search.carried) and (values := carried.block.term):
        j, effect = values.feature, carried.effect()
        spreads[j], scores = np.hypot(spreads[j], fit.spread(effect)), scores + effect
        terms.append(fitted(values, carried.coef, std_errors(fit, carried.variances)))
        chosen = list(dict.fromkeys([*chosen, j]))
    intercept = factor * (to_intercept * fit.coef).sum(axis=0) + shift
    error = factor * std_errors(
        fit, (to_intercept * fit.solve(to_intercept)).sum(axis=0)
    )
    if len(intercept) > 1:
        intercept -= intercept.mean()
    intercept = with_all_outputs(
        intercept, row_loss, row_loss.origin, row_loss.other_scores
    )
    estimates = fit.loss.estimates(scores).items()
    return constant_model(intercept, n_features, link)._replace(
        other_terms=terms,
        supports=[np.array(chosen, np.intp)],
        strengths=spreads / (spreads.sum() or 1),
        n_rounds=np.array([search.n_rounds + 1]),
        estimates={name: value * row_loss.unit for name, value in estimates},
        intercept_std_error=with_all_outputs(error, row_loss, 0.0, 0.0),
        limits=limits_of(scores * row_loss.unit + row_loss.origin, link),
    )


def with_all_outputs(
    values: NDArray, row_loss: RowLoss, offset: float, other: float
) -> NDArray:
    """Values whose last axis is for the loss's outputs, as those of the model."""
    found = np.full((*values.shape[:-1], len(row_loss.has_output)), other)
    found[..., row_loss.has_output] = values * row_loss.unit + offset
    return found
