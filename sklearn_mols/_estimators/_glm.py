"""Generalised linear models on the best K columns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils import Tags

from .._dataset import FamilyRegression, Task, needs_positive_y
from .._model import Model
from .._tables import Table, wrap
from .._validation import SearchOptions, check_alpha, check_weights
from ._criterion_mixin import CriterionMixin
from ._linear import LinearPredictor


class GLMMixin(RegressorMixin):
    """A regressor that predicts a family's mean, through its link."""

    family: str
    power: float
    # From `Predictor`.
    _model: Model
    _scores: Callable[[Any], Any]
    _as_fitted: Callable[[], Any]

    def _task(self, y: Table) -> Task:
        return FamilyRegression(self.family, self.power)

    def predict(self, X: Any) -> NDArray:
        """The expected value of y.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to predict for.

        Returns
        -------
        y : ndarray of shape (n_samples,)
            The means, which are finite. Under a log link they are above 0, and an
            additive model's stay within a factor of 10 of those of its training rows.
        """
        scores = self._scores(X)
        return self._model.link.means(scores)

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """D², the share of the deviance that is explained. With no link, R².

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to judge on.

        y : array-like of shape (n_samples,)
            Their true values.

        sample_weight : array-like of shape (n_samples,), default=None
            Their weights or exposures.

        Returns
        -------
        score : float
            1 for a perfect fit, and 0 for one as good as y's mean.
        """
        target, means = wrap(y, "y"), np.asarray(self.predict(X))
        task = self._as_fitted()._task(target)
        if task.link.is_linear:
            return float(r2_score(y, means, sample_weight=sample_weight))
        values = task.check_y(target, len(means), flattens=False).values
        weights = check_weights(wrap(sample_weight, "sample_weight"), len(means))
        weights = np.ones(len(means)) if weights is None else weights
        rows = weights > 0
        loss = task.family(values[rows], weights[rows], **task.options)
        return loss.at(self._model.estimates).explained(means[rows])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = needs_positive_y(self.family)
        return tags


class MOLSGLMRegressor(GLMMixin, CriterionMixin, LinearPredictor):
    """A model of counts, amounts, shares or a y with outliers, on K columns.

    The loss is the family's deviance, and the search that of :class:`MOLSClassifier`.
    For counts over a time or a population, name that column as the `exposure`.

    Parameters
    ----------
    n_nonzero_coefs : int, default=None
        K, the most columns to choose. By default the extended BIC decides.

    family : str, default="poisson"
        "poisson" is for counts and rates, and "negative_binomial" for counts that vary
        more. "gamma" is for amounts above 0, and "tweedie" for amounts that are often
        exactly 0. These have a log link. "binomial" is for shares from 0 to 1, with the
        trials as weights and a logit link. "huber" is for a y with outliers: it has no
        link, and `HuberRegressor`'s loss.

    power : float, default=1.5
        For "tweedie", the power of the mean in the variance, between 1 and 2.

    L : int, default=3
        The number of columns added in each round, clipped to K. With 1, this
        is exact forward selection.

    alpha : float, default=0.0
        `TweedieRegressor`'s L2 penalty, applied to standardised columns.

    criterion : {None, "aic", "bic", "ebic"}, default=None
        If given, it chooses the size, from the unpenalised likelihood. K is then a
        ceiling, and defaults to half of the rows. The best subsets of each size are
        followed by forward and backward steps.

    refine : {None, "swap", "restart"}, default="swap"
        How each proposal is refined, as in :class:`MOLSRegressor`. Unless it is
        None, the likeliest single swaps are tried by the true loss too.

    positive : bool, default=False
        Whether the slopes must be at least 0. The fit is then the constrained optimum
        on the chosen columns. The intercept, the forced columns, and the effects of
        categories and gaps may take either sign.

    always_include : array-like of int, bool or str, default=None
        Columns that enter first and never leave, as indices, a mask or feature
        names. They count towards K. A constant one gets a warning.

    feature_groups : array-like, dict, list of lists or callable, default=None
        Columns that are chosen together: a label for each column, a dict or Series of
        labels by name, lists of indices or names, or a function from a name to its
        label. A column left out is a group of its own. K and L then count groups.

    fit_intercept : bool, default=True
        Whether to fit an intercept. It does not count towards K.

    verbose : int, default=0
        If positive, print progress.

    categorical_features : "from_dtype", array-like or None, default="from_dtype"
        The columns that hold categories, as indices, a mask or names. "from_dtype"
        takes a frame's categorical columns, and its text that is neither numbers nor
        dates. Each counts once towards K. A missing value is a level.

    missing_values : {"auto", "indicate", "error"}, default="auto"
        "indicate" fills a numeric column's gaps with its mean, and gives them an
        effect of their own. The column and its gaps count once towards K. "auto" is
        "indicate" for a frame that has any gap in `fit`, and otherwise "error".

    offset : str or int, default=None
        The name or position of a column of X that is added to the score as it is. It is
        no candidate, and does not count towards K.

    exposure : str or int, default=None
        The same for a column whose logarithm is added, under a log link. y is then the
        total over that exposure, and so is the prediction.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients of the mean's logarithm, exactly 0 outside the chosen columns.
        Tools that multiply X by it, such as SHAP's linear explainer, leave out the
        link, and are wrong for categories and gaps. Use :func:`contributions`.

    intercept_ : float
        The intercept, or 0.0 if none is fitted.

    levels_ : list of length n_features
        Each chosen category's levels, where None is a gap. Any other column has None.

    effects_ : list of length n_features
        Those levels' effects, shaped as `coef_` with levels for features. With an
        intercept their weighted mean is 0. An unseen level has an effect of 0, and a
        category's `coef_` is the standard deviation of its effects.

    missing_effects_ : ndarray
        What a gap in each column adds, shaped as `coef_`. If only a column's gaps
        matter, its `coef_` is the standard deviation of that effect.

    support_ : ndarray of shape (n_features,)
        The chosen columns, as a mask.

    dispersion_ : float
        Only for "negative_binomial". A count's variance is its mean plus this times the
        mean's square.

    scale_ : float
        Only for "huber". Errors beyond 1.35 times this count as outliers.

    selected_features_ : ndarray of shape (n_chosen,)
        The names of the chosen columns, in X's order. An array's are x0, x1 and so on.
        With several targets, they are the columns that any target uses.

    indices_ : ndarray of shape (n_chosen,)
        The chosen columns, in order of entry.

    selected_groups_ : ndarray of shape (n_chosen_groups,)
        With `feature_groups`, the chosen groups' labels in order of entry. A list's
        label is its position, and the columns in no list take the next numbers.

    n_nonzero_coefs_ : int
        The number of columns chosen.

    sizes_ : ndarray of shape (n_sizes,)
        With `criterion`, the sizes that the search met.

    criterion_ : ndarray of shape (n_sizes,)
        With `criterion`, the lowest at each of them, up to a constant.

    n_iter_ : int
        The rounds of proposals.

    n_features_in_ : int
        The number of columns seen in `fit`.

    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X was a data frame with string names.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_mols import MOLSGLMRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((500, 20))
    >>> y = rng.poisson(np.exp(0.6 * X[:, 3] - 0.4 * X[:, 7]))
    >>> MOLSGLMRegressor(criterion="bic").fit(X, y).indices_.tolist()
    [3, 7]
    """

    n_jobs = None

    def __init__(
        self,
        n_nonzero_coefs: int | None = None,
        *,
        family: str = "poisson",
        power: float = 1.5,
        L: int = 3,
        alpha: float = 0.0,
        criterion: str | None = None,
        refine: str | None = "swap",
        positive: bool = False,
        always_include: ArrayLike | None = None,
        feature_groups: Any = None,
        fit_intercept: bool = True,
        verbose: int = 0,
        categorical_features: Any = "from_dtype",
        missing_values: str = "auto",
        offset: str | int | None = None,
        exposure: str | int | None = None,
    ) -> None:
        self.n_nonzero_coefs = n_nonzero_coefs
        self.family = family
        self.power = power
        self.L = L
        self.alpha = alpha
        self.criterion = criterion
        self.refine = refine
        self.positive = positive
        self.always_include = always_include
        self.feature_groups = feature_groups
        self.fit_intercept = fit_intercept
        self.verbose = verbose
        self.categorical_features = categorical_features
        self.missing_values = missing_values
        self.offset = offset
        self.exposure = exposure

    def _search_options(self, task: Task) -> list[SearchOptions]:
        return [self._options_with(check_alpha(self.alpha))]
