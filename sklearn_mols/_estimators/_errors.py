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
    has_own_folds = isinstance(model, CrossValidationMixin) and has_no_splitter(
        model.cv
    )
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
    whole: Predictor,
    X: Table,
    dataset: Dataset,
    groups: NDArray | None,
    rows: NDArray,
    predictions: NDArray,
    is_forward: bool,
) -> tuple[MOLSGAMRegressor, NDArray]:
    """The model of the size of some rows' errors, and the sizes that it gives them.

    A forecast's errors are large for as long as its level is off, which says nothing of
    the next one. So that model has no trend, nor the prediction, which would carry one.
    An exposure is a fixed part of the size, so that it counts beyond its training
    range. The prediction would count it twice.
    """
    y, weights = dataset.target.values.ravel(), dataset.data.weights
    weights = np.ones(len(y)) if weights is None else weights
    sizes = abs(y[rows] - predictions)
    sizes += LEAST_SIZE * np.average(sizes, weights=weights[rows]) or 1e-30
    offsets, link, power = dataset.data.offsets, whole._model.link, 1.0
    if not link.is_positive or link.is_below_one:
        offsets = None
    shown = predictions * (not is_forward and offsets is None)
    # The other rows come too, with no weight, so that the columns are read alike.
    others = np.setdiff1d(np.arange(len(y)), rows)
    places, padding = np.r_[rows, others], (0, len(others))
    inputs = wrap(X.take_rows(places)).beside(
        np.pad(shown, padding, "edge"), "prediction"
    )
    model = MOLSGAMRegressor(family="gamma", max_interactions=0)
    model.set_params(categorical_features=dataset.encoder.columns("category"))
    model._trendless = is_forward
    own = np.pad(weights[rows], padding), None if groups is None else groups[places]
    if offsets is not None:
        model.set_params(**{kind: j for j, kind in dataset.encoder.fixed.items()})
        power = offset_power(whole, offsets[rows], predictions, sizes)
        sizes *= np.exp((1 - power) * offsets[rows])
    fit_with(model, inputs, np.pad(sizes, padding, "edge"), *own)
    for each in model._model.offsets():
        each.coef[:] = power
    return model, model.predict(inputs)[: len(rows)]


def course_of_time(dataset: Dataset, whole: Predictor, rows: NDArray) -> NDArray | None:
    """Some rows' days, from the date that matters most, or None if X has none."""
    assert dataset.finder is not None
    reader, strengths = dataset.finder.reader, whole._model.strengths
    dates = dataset.encoder.columns("date", "date text", "date number")
    for j in sorted(dates, key=lambda j: -strengths[j]):
        days = np.where(reader.is_gap(j), np.nan, reader.columns[j])[rows]
        if len(np.unique(days[~np.isnan(days)])) > FEWEST_DATES:
            return days
    return None
