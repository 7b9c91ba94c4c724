"""The one `fit` that every estimator goes through: encode, search, store."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_classifier
from sklearn.utils import Tags

from .._dataset import Dataset, Task
from .._encoding import is_from_dtype
from .._model import Model
from .._solver import Monitor
from .._tables import Table, naming_bad_values, wrap
from .._validation import TableOptions, make_monitor
from ._fitted import TableEstimator

Subset = TypeVar("Subset", bound="SubsetEstimator")


class SubsetEstimator(TableEstimator):
    """An estimator that chooses a few of X's columns. A subclass gives its `_task`, and
    the steps `_encode` and `_search`."""

    # Parameters. A class that lacks one sets it as a constant.
    fit_intercept: bool
    always_include: Any
    feature_groups: Any
    categorical_features: Any
    missing_values: str
    n_jobs: int | None
    verbose: int
    offset: Any = None
    exposure: Any = None

    # One value, or one for each target.
    indices_: Any
    n_nonzero_coefs_: Any
    n_iter_: Any

    def fit(
        self: Subset, X: Any, y: Any, sample_weight: ArrayLike | None = None
    ) -> Subset:
        """Choose the columns that fit y best.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed. Only least squares takes Dask.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets or the labels. Only least squares takes several targets.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights. A weight of 2 repeats the row in the fit, but is
            no more evidence that a column matters. For rates they are exposures.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        return self._fit(X, y, sample_weight, {})

    def _fit(
        self: Subset, X: Any, y: Any, sample_weight: Any, metadata: dict
    ) -> Subset:
        """`metadata` are any further arguments of `fit`, such as `groups`."""
        monitor = make_monitor(self.n_jobs, self.verbose)
        table, target = wrap(X), wrap(y, "y")
        with self._fitting(), naming_bad_values(table, target):
            dataset = self._encode(table, target, sample_weight, self._table_options())
            model = self._search(dataset, monitor, metadata)
            self._store(model, dataset)
        if self.verbose:
            monitor.report(f"done, with {np.max(self.n_nonzero_coefs_)} columns")
        return self

    def _task(self, y: Table) -> Task:
        """What y holds, and so which objective fits it."""
        raise NotImplementedError

    def _encode(
        self, X: Table, y: Table, sample_weight: Any, options: TableOptions
    ) -> Dataset:
        raise NotImplementedError

    def _search(self, dataset: Dataset, monitor: Monitor, metadata: dict) -> Model:
        raise NotImplementedError

    def _store(self, model: Model, dataset: Dataset) -> None:
        """Set the attributes that say which columns were chosen."""
        chosen, is_single = model.supports, dataset.has_one_support
        self._store_supports(chosen, dataset.features.n_features, is_single)
        if spellings := (encoder := dataset.encoder).spellings:
            support = np.atleast_2d(self.support_)
            kept = {j: own for j, own in spellings.items() if support[:, j].any()}
            encoder = encoder._replace(spellings=kept)
        self._record_columns(dataset.X, encoder)
        if groups := dataset.features.groups:
            labels = [groups.labels[groups.of(each)] for each in chosen]
            self.selected_groups_ = labels[0] if is_single else labels
        if (rounds := model.n_rounds) is not None:
            self.n_iter_ = int(rounds[0]) if is_single else rounds.copy()

    def _store_supports(
        self, chosen: list[NDArray], n_features: int, is_single: bool
    ) -> None:
        support = np.zeros((len(chosen), n_features), bool)
        for row, columns in zip(support, chosen, strict=True):
            row[columns] = True
        if is_single:
            self.support_, self.indices_ = support[0], chosen[0]
            self.n_nonzero_coefs_ = len(chosen[0])
        else:
            self.support_, self.indices_ = support, chosen
            self.n_nonzero_coefs_ = np.array(list(map(len, chosen)), np.intp)

    def _table_options(self) -> TableOptions:
        return TableOptions(
            fit_intercept=self.fit_intercept,
            always_include=self.always_include,
            feature_groups=self.feature_groups,
            categorical_features=self.categorical_features,
            missing_values=self.missing_values,
            offset=self.offset,
            exposure=self.exposure,
        )

    def _encode_again(self, X: Any, y: Table, sample_weight: Any) -> Dataset:
        """Rows for a refit, with each column read as it was in `fit`."""
        encoder = self._encoder
        categories = encoder.columns("category")
        numbers = [j for j in encoder.kinds if j not in categories]
        if isinstance(self, Predictor):
            numbers = sorted({*numbers, *self._model.numeric_features()})
        options = self._table_options()._replace(
            known_categories=categories, known_numbers=numbers
        )
        X = encoder.converted(self._new_rows(X), numbers)
        return self._encode(X, y, sample_weight, options)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        named = self.categorical_features
        tags.input_tags.sparse = isinstance(named, str | None) or not np.size(named)
        tags.input_tags.categorical = not (named is None or is_from_dtype(named))
        tags.input_tags.allow_nan = self.missing_values == "indicate"
        tags.target_tags.required = True
        return tags


class Predictor(SubsetEstimator):
    """One that keeps its model."""

    _model: Model

    def _store(self, model: Model, dataset: Dataset) -> None:
        super()._store(model, dataset)
        self._model = model.with_offsets(dataset.encoder.fixed)
        for name, value in model.estimates.items():
            setattr(self, f"{name}_", value)
        if dataset.classes is not None:
            self.classes_ = dataset.classes

    @property
    def intercept_(self) -> Any:
        """The constant term of the score."""
        fitted = self._as_fitted()
        intercept = fitted._model.intercept
        if fitted.fit_intercept or is_classifier(self) or intercept.any():
            return self._model.by_output(intercept)
        return 0.0

    def _new_rows(self, X: Any) -> Table:
        table = super()._new_rows(X)
        if not table.has_cells() and self._model.needs_cells():
            raise ValueError(
                "This model has categories or other terms than slopes, so X must be a "
                "frame or a NumPy array."
            )
        return table

    def _scores(self, X: Any) -> Any:
        """The predictions before any link."""
        table, model, encoder = self._new_rows(X), self._model, self._encoder
        if table.has_cells() and (encoder.is_raw or model.other_terms):
            return model.scores(encoder.reader(table, model.numeric_features()))
        return model.product(encoder.matrix(table))
