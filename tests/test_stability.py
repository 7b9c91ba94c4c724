import numpy as np
import pandas as pd
import pytest
from common import peak_memory
from numpy.testing import assert_allclose, assert_equal
from reference import make_problem
from sklearn.base import BaseEstimator
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from sklearn_mols import MOLSRegressor, StabilityDisplay, StabilitySelector

X, y = make_problem(0, 61, noise=2, correlation=0.8)


class OnRows(BaseEstimator):
    """The default estimator as a stranger, which gets copies of its rows."""

    def __init__(self, log=None):
        self.log = log

    def fit(self, X, y):
        self.log(set(y))
        self.coef_ = MOLSRegressor(4).fit(X, y).coef_
        return self


def test_weighted_halves_equal_copied_ones_and_come_in_complementary_pairs():
    halves = []
    copied = StabilitySelector(OnRows(lambda rows: halves.append(rows)), random_state=0)
    weighted = StabilitySelector(MOLSRegressor(4), random_state=0, n_jobs=2).fit(X, y)
    shares = copied.fit(pd.DataFrame(X), y).selection_frequencies_
    assert_equal(weighted.selection_frequencies_, shares)
    assert {len(half) for half in halves} == {30} and len(halves) == 100
    assert not any(a & b for a, b in zip(halves[::2], halves[1::2], strict=True))
    assert_equal(weighted.transform(X), X[:, shares >= 0.6])
    assert_allclose(weighted.false_selection_bound_, 4**2 / (0.2 * 25))


@pytest.mark.parametrize("n_true", [0, 3])
def test_the_bound_on_false_selections_holds(n_true):
    false, found = [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((100, 80))
        y = X[:, :n_true].sum(axis=1) + rng.standard_normal(100)
        selector = StabilitySelector(
            MOLSRegressor(5), n_resamples=30, threshold=0.7, random_state=seed
        )
        support = selector.fit(X, y).support_
        false.append(support[n_true:].sum())
        found.append(support[:n_true].sum())
    assert np.mean(false) <= selector.false_selection_bound_ < 1
    assert np.mean(found) >= 0.95 * n_true


def test_a_half_is_no_copy_of_x():
    X, y = make_problem(0, 20_000, 200)
    peak, _ = peak_memory(
        lambda: StabilitySelector(MOLSRegressor(5), n_resamples=2).fit(X, y)
    )
    assert peak < X.nbytes / 4


def test_it_wraps_lasso_in_a_grid_search():
    pipeline = make_pipeline(
        StabilitySelector(Lasso(0.3), n_resamples=10, random_state=0),
        LinearRegression(),
    )
    grid = {"stabilityselector__threshold": [0.5, 0.7]}
    selector = (
        GridSearchCV(pipeline, grid, cv=2, error_score="raise")
        .fit(X, y)
        .best_estimator_[0]
    )
    assert 0 < selector.support_.sum() < 25


def test_bad_parameters_are_named():
    for name, value in [
        ("threshold", 1.5),
        ("n_resamples", 1),
        ("estimator", KNeighborsRegressor()),
    ]:
        with pytest.raises(ValueError, match=f"^{name} "):
            StabilitySelector(**{name: value}).fit(X, y)


def test_the_display_draws_the_largest_frequencies_by_name():
    frame = pd.DataFrame(X).add_prefix("c")
    selector = StabilitySelector(random_state=0).fit(frame, y)
    display = StabilityDisplay.from_estimator(selector, max_features=4)
    expected = pd.Series(selector.selection_frequencies_, frame.columns).nlargest(4)
    assert [bar.get_width() for bar in display.bars_] == expected.tolist()
    assert [t.get_text() for t in display.ax_.get_yticklabels()] == list(expected.index)
