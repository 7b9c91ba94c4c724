"""A regressor's errors on held-out rows, and the model of their size."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone, is_regressor
from sklearn.linear_model import LinearRegression

from .._dataset import Dataset, encode
from .._model_selection import FEWEST_DATES, has_no_splitter
from .._tables import Table, naming_bad_values, wrap
from ._base import Predictor
from ._cv_mixin import CrossValidationMixin
from ._gam import MOLSGAMRegressor
from ._gam_base import refuse_without_cells, slopes_of
from ._growth import HeldOut, Timeline, grown, growth_of
from ._stability import takes_groups

# The Gamma family takes no 0, so every error's size is raised by this share of the
# mean.
LEAST_SIZE = 0.01


def checked_rows(estimator: Any, X: Any, y: Any, sample_weight: Any) -> Dataset:
    if not (isinstance(estimator, Predictor) and is_regressor(estimator)):
        raise ValueError(
            f"estimator must be a regressor of sklearn_mols, not {estimator!r}. "
            "In a Pipeline, make the IntervalRegressor the last step."
        )
    table, target, options = wrap(X), wrap(y, "y"), estimator._table_options()
    refuse_without_cells(table)
    with naming_bad_values(table, target):
        task = estimator._task(target)
        dataset = encode(table, target, sample_weight, task, options, slopes_of, True)
    if dataset.target.values.size != len(dataset.target.values):
        raise ValueError("IntervalRegressor takes one target, so y must be 1D.")
    return dataset


def fit_with(
    model: Any,
    X: Any,
    y: NDArray,
    weights: NDArray | None,
    groups: NDArray | None,
    rows: NDArray | slice = slice(None),
) -> Any:
    """X has only the `rows`. The groups reach a model that can use them."""
    given = {} if weights is None else {"sample_weight": weights[rows]}
    is_search = isinstance(model, CrossValidationMixin)
    has_own_folds = is_search and has_no_splitter(model.cv)
    if groups is not None and (
        isinstance(model, MOLSGAMRegressor) or has_own_folds or takes_groups(model)
    ):
        given["groups"] = groups[rows]
    return model.fit(X, y[rows], **given)


def held_out(
    whole: Any,
    X: Table,
    dataset: Dataset,
    groups: NDArray | None,
    fold: tuple[NDArray, NDArray],
) -> NDArray:
    """A fold's predictions. Its rows are read as all were, whatever they show alone."""
    (train, test), encoder, model = fold, dataset.encoder, clone(whole)
    categories = encoder.columns("category")
    if whole._encoder.is_raw:
        model.set_params(missing_values="indicate", categorical_features=categories)
    # A zone would not outlast the conversion.
    plain = (j for j in range(X.shape[1]) if not encoder.zones.get(j))
    X = encoder.converted(X, [j for j in plain if j not in categories])
    y, weights = dataset.target.values.ravel(), dataset.data.weights
    fit_with(model, X.take_rows(train), y, weights, groups, train)
    return model.predict(X.take_rows(test))


def offset_power(
    whole: Any, offsets: NDArray, predictions: NDArray, sizes: NDArray
) -> float:
    """The power of the exposure that the errors grow with, at a given rate. It is at
    least what the family's variance implies, and at most 1."""
    least = {"gamma": 2, "tweedie": whole.power}.get(whole.family, 1) / 2
    logs = np.c_[offsets, np.log(np.maximum(predictions, 1e-300)) - offsets]
    slope = LinearRegression().fit(logs, np.log(sizes)).coef_[0]
    return float(np.clip(slope, least, 1))


def fit_scale(
    whole: Predictor, X: Table, dataset: Dataset, groups: NDArray | None, held: HeldOut
) -> tuple[MOLSGAMRegressor, NDArray]:
    """The model of the size of the held-out errors, and the sizes that it gives them.

    For a forecast it learns no trend, nor an effect of the prediction, which would
    carry one. `growth_of` supplies those. An exposure is a fixed part of the size, so
    that it counts beyond its training range. The prediction would count it twice.
    """
    y, weights = dataset.target.values.ravel(), dataset.data.weights
    rows, predictions = held.rows, held.predictions
    weights = np.ones(len(rows)) if weights is None else weights[rows]
    sizes = abs(y[rows] - predictions)
    sizes += LEAST_SIZE * np.average(sizes, weights=weights) or 1e-30
    offsets, link, power = dataset.data.offsets, whole._model.link, 1.0
    if not link.is_positive or link.is_below_one:
        offsets = None
    shown = predictions * (held.time is None and offsets is None)
    # The other rows come too, with no weight, so that the columns are read alike.
    others = np.setdiff1d(np.arange(len(y)), rows)
    places, padding = np.r_[rows, others], (0, len(others))
    inputs = wrap(X.take_rows(places)).beside(
        np.pad(shown, padding, "edge"), "prediction"
    )
    model = MOLSGAMRegressor(family="gamma", max_interactions=0)
    model.set_params(categorical_features=dataset.encoder.columns("category"))
    model._trendless = held.time is not None
    own = np.pad(weights, padding), None if groups is None else groups[places]
    if offsets is None:
        growth = growth_of(held, y, sizes, weights, X.shape[1])
    else:
        model.set_params(**{kind: j for j, kind in dataset.encoder.fixed.items()})
        power = offset_power(whole, offsets[rows], predictions, sizes)
        growth = growth_of(held, y, sizes, weights, None)
        sizes *= np.exp((1 - power) * offsets[rows])
    factors = np.prod([each.factors for each in growth], axis=0)
    fit_with(model, inputs, np.pad(sizes / factors, padding, "edge"), *own)
    for each in model._model.offsets():
        each.coef[:] = power
    learned = model.predict(inputs)[: len(rows)]
    if growth:
        model._model = grown(model._model, learned, growth)
        model._store_supports(model._model.supports, model.n_features_in_, True)
    return model, learned * factors


def timeline_of(dataset: Dataset, whole: Predictor, rows: NDArray) -> Timeline | None:
    """The date that matters most, on some rows, or None if X has none."""
    assert dataset.finder is not None
    reader, strengths = dataset.finder.reader, whole._model.strengths
    dates = dataset.encoder.columns("date", "date text", "date number")
    for j in sorted(dates, key=lambda j: -strengths[j]):
        days = np.full(reader.n_rows, np.nan)
        days[rows] = np.where(reader.is_gap(j), np.nan, reader.columns[j])[rows]
        if len(np.unique(days[~np.isnan(days)])) > FEWEST_DATES:
            return Timeline(j, days)
    return None
