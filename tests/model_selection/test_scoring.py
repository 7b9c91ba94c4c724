"""The regressor's search with any scorer, against GridSearchCV."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference import make_problem
from scipy import sparse
from sklearn import config_context
from sklearn.metrics import make_scorer, mean_absolute_error
from sklearn.model_selection import GridSearchCV, KFold

from sklearn_mols import CVDisplay, MOLSRegressor, MOLSRegressorCV

pytestmark = pytest.mark.filterwarnings("ignore:The best size")
X, y = make_problem(0, 80, 12, noise=2, correlation=0.7)
SIZES = list(range(1, 9))


def fold_scores(search):
    return np.transpose([search.cv_results_[f"split{i}_test_score"] for i in range(5)])


@pytest.mark.parametrize(
    "scoring", ["r2", "neg_mean_absolute_error", "explained_variance"]
)
@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame, sparse.csr_array])
@pytest.mark.parametrize(
    "options", [{}, {"refine": "swap", "fit_intercept": False}, {"positive": True}]
)
def test_it_agrees_with_a_grid_search(scoring, container, options):
    table = container(X)
    ours = MOLSRegressorCV(8, alpha=[0, 0.1], scoring=scoring, **options).fit(table, y)
    grid = {"alpha": [0, 0.1], "n_nonzero_coefs": SIZES}
    theirs = GridSearchCV(MOLSRegressor(**options), grid, scoring=scoring).fit(table, y)
    assert_allclose(ours.scores_.reshape(-1, 5), fold_scores(theirs), atol=1e-10)
    assert theirs.best_params_ == {
        "alpha": ours.alpha_,
        "n_nonzero_coefs": ours.best_size_,
    }
    assert_allclose(ours.predict(table), theirs.predict(table))


def test_weights_reach_the_scorer_as_in_a_grid_search():
    weights = np.random.default_rng(0).integers(0, 4, len(y))
    with config_context(enable_metadata_routing=True):
        scorer = make_scorer(mean_absolute_error, greater_is_better=False)
        scorer.set_score_request(sample_weight=True)
        plain = MOLSRegressor().set_fit_request(sample_weight=True)
        theirs = GridSearchCV(plain, {"n_nonzero_coefs": SIZES}, scoring=scorer)
        theirs.fit(X, y, sample_weight=weights)
        ours = MOLSRegressorCV(8, scoring=scorer).fit(X, y, weights)
    assert_allclose(ours.scores_, fold_scores(theirs))


@pytest.mark.parametrize("alpha", [0.0, 0.1])
def test_on_a_raw_table_the_squared_error_as_a_score_is_the_default(alpha):
    frame = pd.DataFrame({"a": X[:, 0], "b": np.where(X[:, 2] > 1, np.nan, X[:, 1])})
    # The first fold has all the rows of one level.
    frame["g"] = ["rare"] * 4 + [*"uv"] * 38
    target = X[:, 0] + 3 * (frame.g == "u") + X[:, 5]
    raw = {"categorical_features": "from_dtype", "missing_values": "indicate"}
    model = MOLSRegressorCV(alpha=alpha, cv=KFold(4), **raw)
    default = model.fit(frame, target).mse_path_
    assert not hasattr(model, "scores_")
    model.set_params(scoring="neg_mean_squared_error").fit(frame, target)
    assert_allclose([-model.scores_, model.mse_path_], [default, default])


def test_each_target_is_scored_alone():
    Y = np.c_[y, X[:, 3] + 0.1 * y]
    both = MOLSRegressorCV(8, scoring="r2").fit(X, Y)
    for target, scores in zip(Y.T, both.scores_, strict=True):
        assert_allclose(scores, MOLSRegressorCV(8, scoring="r2").fit(X, target).scores_)


def test_the_display_draws_the_score():
    model = MOLSRegressorCV(8, scoring="r2").fit(X, y)
    display = CVDisplay.from_estimator(model)
    assert_allclose(display.lines_[0].get_ydata(), model.scores_.mean(axis=1))
    assert "r2" in display.ax_.get_ylabel()
