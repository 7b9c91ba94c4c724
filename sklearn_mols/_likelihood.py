"""What the estimators of classes, counts and amounts share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._base import SubsetEstimator
from ._choosing import CRITERIA, LossPaths, StepwiseSearch
from ._designs import TableDesign
from ._linear import store_linear
from ._losses import Amounts, Classification, Likelihood, Model, separating_columns
from ._passes import precision
from ._solver import Monitor
from ._tables import wrap
from ._validation import (
    AMOUNTS,
    Features,
    Reading,
    as_precise_as,
    check_choice,
    check_class_weight,
    check_family,
    check_flag,
    flattened,
    make_monitor,
    refuse_dask,
    warn_of_choice,
    warn_unless_counts,
    warner_of_long_search,
)
from ._warn import warn
from .exceptions import OverdispersionWarning, SeparationWarning


def pose_classes(
    reading: Reading, class_weight: Any, positive: Any, monitor: Monitor
) -> Classification:
    classes = reading.classes
    weights = check_class_weight(class_weight, classes)
    problem = Classification(reading.data, len(classes), weights, monitor)
    if problem.is_present.sum() < 2:
        raise ValueError(
            "Classification needs two classes or more with a weight above zero, but y "
            f"has only one class or none: {classes[problem.is_present].tolist()}."
        )
    if check_flag("positive", positive) and len(classes) > 2:
        raise ValueError(
            "Only binary classification is supported with positive=True, but y has "
            f"{len(classes)} classes. A sign has a meaning only for two."
        )
    return problem


def pose_amounts(
    reading: Reading, y: Any, family: Any, power: Any, monitor: Monitor
) -> Amounts:
    refuse_dask(reading.data.X, "A family of counts or amounts")
    data = flattened(reading.data)
    data = data._replace(y=data.y.astype(np.float64))
    problem = Amounts(data, check_family(family, power, data.y, wrap(y, "y")), monitor)
    if problem.selection is None:
        warn("Every y is 0, so no column is chosen.")
    return problem


def warn_if_weights_favour_groups(reading: Reading, used: NDArray) -> None:
    """Weights that repeat rows make a group's further columns cheap."""
    owners = reading.layout.owners()
    if owners is not None and len(set(owners[used].tolist())) < len(used):
        warn_unless_counts(reading.data.weights, "The choice among groups")


def warn_of_overdispersion(dispersion: float) -> None:
    warn(
        f"The counts are overdispersed: they vary {dispersion:.3g} times as much as "
        "Poisson counts, so the criterion keeps too many columns. Use "
        'family="tweedie", whose criteria estimate the dispersion, or '
        "MOLSGLMRegressorCV.",
        OverdispersionWarning,
    )


class LikelihoodEstimator(SubsetEstimator):
    """An estimator whose loss is not squares."""

    _kind = AMOUNTS
    # What to tell when the coefficients run away, and when only a penalty holds them.
    _runaway: str
    _separation: str

    criterion: str | None = None

    def _pose(self, reading: Reading, y: Any, monitor: Monitor) -> Likelihood:
        raise NotImplementedError

    def _store_model(self, reading: Reading, table: TableDesign, model: Model) -> None:
        layout, dtype = reading.layout, precision(reading.data.X.dtype)
        coef = as_precise_as(model.dense(layout.width), dtype)
        intercept = as_precise_as(model.intercept, dtype)
        if reading.classes is None:
            coef, intercept = coef[0], intercept[0]
        else:
            self.classes_ = reading.classes
        store_linear(self, layout, table, coef, intercept)
        self._store_columns(layout, [layout.of(model.columns)])
        self.n_iter_ = model.n_rounds

    def _finish(
        self, reading: Reading, problem: Likelihood, model: Model, alpha: Any
    ) -> None:
        warn_of_choice(model.columns, reading.layout, len(reading.data.y))
        if reading.classes is not None and not self.criterion:
            warn_if_weights_favour_groups(reading, model.columns)
        if len(model.columns):
            self._warn_of_separation(reading.layout, problem, model, alpha)
        self._store_model(reading, problem.table, model)

    def _warn_of_separation(
        self, layout: Features, problem: Likelihood, model: Model, alpha: float
    ) -> None:
        found = layout.of(separating_columns(problem, model))
        if not alpha and not model.is_finite:
            suspects = found if len(found) else layout.of(model.columns)
            message = f"{self._runaway} Look at column {layout.listed(suspects)}."
            warn(message, SeparationWarning)
        elif len(found):
            warn(self._separation.format(layout.listed(found)), SeparationWarning)

    def _fit_one(self, X: Any, y: Any, sample_weight: Any) -> None:
        """Fit at the given K, or at the size that the criterion chooses."""
        monitor, alpha = make_monitor(None, self.verbose), self._penalty()
        criterion = check_choice("criterion", self.criterion, (None, *CRITERIA))
        reading = self._read(X, y, sample_weight, self._kind)
        problem = self._pose(reading, y, monitor)
        least = 1 if reading.classes is None else len(reading.classes) - 1
        settings = self._settings(reading, 0 if criterion else least, alpha=alpha)
        for name in ("sizes_", "criterion_"):
            self.__dict__.pop(name, None)
        if criterion and problem.selection:
            if reading.classes is not None:
                warn_unless_counts(reading.data.weights)
            search = StepwiseSearch(LossPaths(problem, [settings], None), criterion)
            search.run(warner_of_long_search("Set n_nonzero_coefs as a ceiling."))
            self.sizes_, self.criterion_ = np.array(search.sizes), search.criterion
            model = search.model()
            if search.observed and search.is_overdispersed():
                warn_of_overdispersion(search.observed.value)
        else:
            model = problem.fit(settings)
        self._finish(reading, problem, model, alpha)
        monitor.report(f"done, with {self.n_nonzero_coefs_} columns")
