"""Selection by how often a column is chosen on half of the rows."""

from __future__ import annotations

from contextlib import suppress
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.base import MetaEstimatorMixin, clone, is_classifier, is_regressor
from sklearn.feature_selection import chi2, f_classif, mutual_info_classif
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, check_random_state, get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from .._dataset import Classification
from .._encoding import Encoder, fit_encoder
from .._model_selection import weight_request
from .._objectives import EmptyFoldError
from .._tables import (
    Table,
    check_matrix,
    levels_of,
    naming_bad_values,
    refuse_repeated_names,
    refuse_structured,
    wrap,
)
from .._validation import (
    TableOptions,
    are_labels,
    check_count,
    check_weights,
    make_monitor,
    warn_if_misaligned,
)
from .._warn import warn
from ..exceptions import WeightsWarning
from ._base import SubsetEstimator
from ._fitted import TableEstimator
from ._gam_base import AdditiveEstimator
from ._pipelines import chosen_by, steps_of
from ._regressors import MOLSRegressor
from ._selector import MOLSSelector
from ._transform import ColumnSelectorMixin


class Halves:
    """Halves of the subjects, and of each stratum. Halves 2i and 2i + 1 share none."""

    def __init__(self, subjects: NDArray, classes: NDArray, seeds: NDArray) -> None:
        """Each row's subject and class are numbered from 0, or -1 to leave it out."""
        self.subjects, self.seeds, counted = subjects, seeds, subjects >= 0
        # A subject belongs with the commonest class of its rows.
        entries = np.ones(counted.sum()), (subjects[counted], classes[counted])
        strata = np.ravel(sparse.csr_array(entries).argmax(axis=1))
        # A stratum of one would fall on the same side every time.
        is_alone = np.bincount(strata)[strata] == 1
        self.strata = np.where(is_alone, strata[is_alone.argmax()], strata)

    def mask(self, index: int) -> NDArray:
        rng, count = np.random.default_rng(self.seeds[index // 2]), len(self.strata)
        order = rng.permutation(count)[: count // 2 * 2]
        order = order[np.argsort(self.strata[order], kind="stable")]
        return np.isin(self.subjects, order[index % 2 :: 2])


def takes_classes(estimator: Any, y: Table) -> bool:
    last = steps_of(estimator)[-1]
    if is_classifier(last) or is_regressor(last):
        return is_classifier(last)
    if isinstance(last, MOLSSelector):
        return isinstance(last._task(y), Classification)
    if getattr(last, "estimator", None) is not None:
        return takes_classes(last.estimator, y)
    scorers = (f_classif, chi2, mutual_info_classif)
    return getattr(last, "score_func", None) in scorers or are_labels(y)


def takes_weights(model: Any) -> bool:
    """Whether a step's `fit` can take weights, and has not declined them."""
    has_parameter = has_fit_parameter(model, "sample_weight")
    if not get_config()["enable_metadata_routing"]:
        return has_parameter
    request = weight_request(model, "fit")
    return request in (True, "sample_weight") or (has_parameter and request is None)


def check_weight_requests(estimator: Any, is_default: bool) -> bool:
    """Whether the caller's weights are to reach the estimator."""
    name, steps = type(estimator).__name__, steps_of(estimator)
    is_taken = any(map(takes_weights, steps))
    able = [step for step in steps if has_fit_parameter(step, "sample_weight")]
    if not get_config()["enable_metadata_routing"]:
        if not is_taken:
            raise ValueError(f"{name} takes no sample_weight.")
        return True
    if not (is_taken or able):
        raise ValueError(f"{name} takes no sample_weight, or no part requests it.")
    requests = [weight_request(step, "fit") for step in able]
    # A Pipeline raises an error of its own for a step that has not said.
    if None in requests and not (is_default or isinstance(estimator, Pipeline)):
        warn(
            f"{name} has not said whether it wants sample_weight, and is given it. "
            "Call its set_fit_request(sample_weight=True), or False.",
            WeightsWarning,
        )
    aliases = [each for each in requests if isinstance(each, str)]
    if aliases and not is_taken:
        warn(
            f"{name} requests its weights as {aliases[0]!r}, but StabilitySelector "
            "passes on only sample_weight, so it is fitted without weights.",
            WeightsWarning,
        )
    return is_taken


def metadata_for(model: Any, given: dict) -> dict:
    """The arguments that take weights or groups to each step that can use them."""
    found: dict = {}
    if isinstance(model, Pipeline):
        for name, step in model.steps:
            inner = metadata_for(step, given) if steps_of(step) else {}
            prefix = "" if get_config()["enable_metadata_routing"] else f"{name}__"
            found |= {prefix + key: value for key, value in inner.items()}
        return found
    if "sample_weight" in given and takes_weights(model):
        found["sample_weight"] = given["sample_weight"]
    if "groups" in given and takes_groups(model):
        found["groups"] = given["groups"]
    return found


def takes_groups(model: Any) -> bool:
    if isinstance(model, AdditiveEstimator):
        is_requested = get_routing_for_object(model).consumes("fit", ["groups"])
        return bool(is_requested) or not get_config()["enable_metadata_routing"]
    if not hasattr(splitter := getattr(model, "cv", None), "split"):
        return False
    return bool(get_routing_for_object(splitter).consumes("split", ["groups"]))


def fit_half(model: Any, X: Table, y: Table, mask: NDArray, given: dict) -> Any:
    if isinstance(model, SubsetEstimator):
        metadata = metadata_for(model, given)
        metadata["sample_weight"] = mask * given.get("sample_weight", 1)
        # Its folds are then of all the rows, and one may miss the half altogether.
        with suppress(EmptyFoldError):
            return cast(Any, model).fit(X.given, y.given, **metadata)
    rows = np.flatnonzero(mask)
    given = {name: values[rows] for name, values in given.items()}
    return model.fit(
        X.take_rows(rows), y.to_numpy()[rows], **metadata_for(model, given)
    )


class StabilitySelector(ColumnSelectorMixin, MetaEstimatorMixin, TableEstimator):
    """Keep the features that an estimator chooses on most half-samples.

    This is Meinshausen and Bühlmann's stability selection, on complementary halves.
    For this package's estimators a half is a set of weights, so X is never copied.

    Parameters
    ----------
    estimator : estimator, default=None
        Anything with `get_support`, `support_` or `coef_` once fitted, or a Pipeline
        with such a step. The default is `MOLSRegressor()`. Classes are stratified.

    n_resamples : int, default=100
        The number of halves.

    threshold : float, default=0.6
        The least share of the halves that must choose a column.

    random_state : int or RandomState, default=None
        Fixes the halves.

    n_jobs : int, default=None
        The number of threads that share the halves. -1 means all cores. It does not
        change the result.

    verbose : int, default=0
        If positive, print progress.

    Attributes
    ----------
    selection_frequencies_ : ndarray of shape (n_features,)
        The share of the halves that chose each column.

    false_selection_bound_ : float
        q² / ((2 × threshold − 1) × n_features), for q columns chosen on average. It
        bounds the expected number of noise columns kept, if those are exchangeable
        and the estimator is no worse than chance. It is infinite for a threshold of
        0.5 or less.

    support_ : ndarray of shape (n_features,)
        The chosen columns, as a mask.

    selected_features_ : ndarray of shape (n_chosen,)
        The names of the chosen columns, in X's order. An array's are x0, x1 and so on.
        With several targets, they are the columns that any target uses.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, StabilitySelector
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> selector = StabilitySelector(MOLSRegressor(2), random_state=0).fit(X, y)
    >>> selector.get_feature_names_out().tolist()
    ['bmi', 's5']
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        n_resamples: int = 100,
        threshold: float = 0.6,
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.n_resamples = n_resamples
        self.threshold = threshold
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _estimator(self) -> Any:
        return MOLSRegressor() if self.estimator is None else self.estimator

    def _fit_encoder(self, X: Table) -> Encoder:
        """That which the estimator will have. A Pipeline may take anything."""
        estimator = self._estimator()
        if isinstance(estimator, SubsetEstimator):
            encoder = fit_encoder(X, estimator._table_options()).encoder
            return encoder._replace(spellings={})
        return Encoder.of_numbers(X, TableOptions())._replace(
            kinds=dict.fromkeys(X.date_columns(), "days"),
            takes_gaps=get_tags(estimator).input_tags.allow_nan,
            is_raw=isinstance(estimator, Pipeline),
        )

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> StabilitySelector:
        """Fit the estimator on each half, and count its choices.

        Parameters
        ----------
        X : {array-like, sparse matrix, Dask array} of shape (n_samples, n_features)
            The candidate columns. X is never changed.

        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets or the classes.

        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative row weights, for the estimator. Rows of weight 0 are left out.
            With metadata routing on, an estimator that declines them gets none.

        groups : array-like of shape (n_samples,), default=None
            Each row's subject. A subject's rows stay in one half, which the bound needs
            if they are not independent. An additive model is given them too.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        table, target = wrap(X), wrap(y, "y")
        with self._fitting(), naming_bad_values(table, target):
            self._fit(table, target, sample_weight, groups)
        return self

    def _fit(
        self, table: Table, target: Table, sample_weight: Any, groups: Any
    ) -> None:
        monitor, estimator = make_monitor(self.n_jobs, self.verbose), self._estimator()
        count = check_count("n_resamples", self.n_resamples, 2)
        threshold = self.threshold
        if not isinstance(threshold, Real) or not 0 < float(threshold) <= 1:
            raise ValueError(f"threshold must be in (0, 1], not {threshold!r}.")
        if target.given is None:
            raise ValueError(
                "Fitting requires y to be passed, but the target y is None."
            )
        # A frame goes on as it is, since the estimator may need its names and types.
        row_weights = wrap(sample_weight, "sample_weight")
        subjects = wrap(groups, "groups")
        refuse_repeated_names(table)
        encoder = self._fit_encoder(table)
        refuse_structured(target)
        is_passed_on = (table.is_frame or encoder.is_raw) and table.is_matrix()
        checked = wrap(table.cells if is_passed_on else check_matrix(table))
        self._record_columns(checked, encoder)
        warn_if_misaligned(table, target, row_weights, subjects)
        labels = target.to_numpy()
        m = checked.shape[0]
        if m < 2 or labels.shape[:1] != (m,):
            raise ValueError(
                f"Halves need 2 samples or more and a y for each, but n_samples={m} "
                f"and y has shape {labels.shape}."
            )
        given = {} if groups is None else {"groups": subjects.to_numpy()}
        weights = check_weights(row_weights, m)
        is_default = self.estimator is None
        if weights is not None and check_weight_requests(estimator, is_default):
            given["sample_weight"] = weights
        classes = np.zeros(m, np.intp)
        if labels.size == m and takes_classes(estimator, target):
            classes = np.unique(labels.astype(str), return_inverse=True)[1].ravel()
        seeds = check_random_state(self.random_state).randint(2**31 - 1, size=count)
        halves = Halves(self._subjects(m, weights, given), classes, seeds)

        def choose(index: int) -> NDArray:
            monitor.poll(f"half {index + 1} of {count}")
            model = fit_half(
                clone(estimator), checked, target, halves.mask(index), given
            )
            return chosen_by(model)

        self.selection_frequencies_ = np.mean(monitor.map(choose, range(count)), axis=0)
        self.support_ = self.selection_frequencies_ >= threshold
        q, margin = self.selection_frequencies_.sum(), 2 * threshold - 1
        bound = q**2 / (margin * self.n_features_in_) if margin > 0 else np.inf
        self.false_selection_bound_ = float(bound)
        monitor.report(f"done, with {self.support_.sum()} columns")

    def _subjects(self, m: int, weights: NDArray | None, given: dict) -> NDArray:
        counted = np.ones(m, bool) if weights is None else weights > 0
        subjects = np.full(m, -1)
        labels = given.get("groups", np.arange(m))
        if labels.shape != (m,):
            raise ValueError(f"groups must have shape ({m},), not {labels.shape}.")
        subjects[counted] = levels_of(wrap(labels[counted, None]), 0)[0]
        if subjects.max() < 1:
            raise ValueError("Halves need two groups, or two rows of some weight.")
        return subjects

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self._estimator())
        tags.input_tags.sparse = inner.input_tags.sparse
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.target_tags.required = True
        return tags
