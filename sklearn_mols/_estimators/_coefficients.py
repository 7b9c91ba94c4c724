"""From a fit on the basis columns to a `Model`, and from that to `coef_`."""

import numpy as np
from numpy.typing import NDArray

from .._dataset import Dataset, Features, as_precise_as
from .._designs import TableDesign
from .._model import FittedTerm, Model
from .._objectives import LinearFit, Objective
from .._terms import Category, Gaps, Slope, Terms


def column_spreads(design: TableDesign, features: Features) -> NDArray:
    """The standard deviation of each column that has a slope, and 1 for the others."""
    spreads, terms = design.scales / design.rows.total**0.5, features.terms
    if terms is None:
        return spreads
    found = np.ones(features.n_features)
    found[terms.features[terms.is_signed]] = spreads[terms.is_signed]
    return found


def in_terms(model: Model, terms: Terms, n_features: int) -> Model:
    """A model on the user's columns, from one whose slopes are on the basis columns."""
    intercept = model.intercept.copy()
    slopes = np.zeros((len(model.slopes), n_features))
    fills, others = {}, []
    for term, span in terms.spans():
        if not (coef := model.slopes[:, span]).any():
            continue
        if type(term) is Slope:
            slopes[:, term.feature], fills[term.feature] = coef[:, 0], term.fill
            continue
        if term.sums_to_one and terms.has_intercept:
            # Centred, so that a level that was never seen has the average effect.
            mean = coef @ terms.means[span]
            intercept, coef = intercept + mean, coef - mean[:, None]
        term, coef, spread = term.fitted(coef, terms.means[span])
        others.append(FittedTerm(term, coef, spread=spread))
    return model._replace(
        intercept=intercept, slopes=slopes, fills=fills, other_terms=others
    )


def linear_model(fit: LinearFit, objective: Objective, dataset: Dataset) -> Model:
    features, design = dataset.features, objective.design
    model = Model(
        intercept=as_precise_as(fit.intercept, design.dtype),
        slopes=as_precise_as(fit.coef, design.dtype),
        fills={},
        other_terms=[],
        link=dataset.task.link,
        supports=[features.chosen(each) for each in fit.supports],
        strengths=column_spreads(design, features),
        n_rounds=fit.n_rounds,
        estimates=objective.estimates(fit),
        is_flat=dataset.is_flat,
    )
    if features.terms:
        model = in_terms(model, features.terms, features.n_features)
        model.strengths[~model.slopes.any(axis=0)] = 1
    elif dataset.encoder.takes_gaps:
        used = np.flatnonzero(model.slopes.any(axis=0))
        means = design.weighted_means()[used]
        model.fills.update(zip(used.tolist(), means.tolist(), strict=True))
    coef = coefficients(model)
    model.strengths[:] *= np.sqrt(np.einsum("oj,oj->j", coef, coef, dtype=np.float64))
    return model


def coefficients(model: Model) -> NDArray:
    """Each column's slope or, if it has none, the standard deviation of its effect."""
    if not model.other_terms:
        return model.slopes
    coef = model.slopes.copy()
    for fitted in model.other_terms:
        own = coef[:, fitted.term.feature]
        own[:] = np.where(own, own, fitted.spread)
    # Writing to a copy would change no prediction.
    coef.flags.writeable = False
    return coef


def categories(model: Model) -> dict[int, tuple[list, NDArray]]:
    """The levels of each chosen category, and their effects."""
    return {
        each.term.feature: (each.term.levels, each.coef)
        for each in model.other_terms
        if type(each.term) is Category
    }


def gap_effects(model: Model) -> NDArray:
    effects = np.zeros(model.slopes.shape)
    for fitted in model.other_terms:
        if type(fitted.term) is Gaps:
            effects[:, fitted.term.feature] = fitted.coef[:, 0]
    return effects
