import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from reference import make_problem
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sklearn_mols import (
    CVDisplay,
    MOLSRegressor,
    MOLSRegressorCV,
    MOLSSelector,
    OLSRegressor,
    PathDisplay,
    StabilityDisplay,
)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_path_shows_each_size_s_coefficients_by_name(credit, ax):
    X, y = credit
    model = OLSRegressor(4)
    display = PathDisplay.from_estimator(model, X, y, ax=ax, linestyle=":")
    assert not hasattr(model, "coef_")
    assert [line.get_label() for line in display.lines_] == [
        "Rating",
        "Income",
        "StudentYes",
        "Limit",
    ]
    income = [OLSRegressor(K).fit(X, y).coef_[0] for K in range(1, 5)]
    assert_allclose(display.lines_[1].get_xydata(), np.c_[1:5, income])
    assert display.lines_[1].get_linestyle() == ":"


def test_beside_categories_slopes_are_drawn_in_the_unit_of_y(ax):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"income": rng.normal(5e4, 1e4, 200), "city": [*"abcd"] * 50})
    y = X.income / 1e3 + (X.city == "a") + rng.normal(size=200)
    model = MOLSRegressor(2, categorical_features="from_dtype")
    weights = rng.integers(1, 4, 200)
    dummies = np.c_[X.income, pd.get_dummies(X.city)]
    coef = np.linalg.lstsq(dummies.repeat(weights, 0), y.repeat(weights), None)[0]

    display = PathDisplay.from_estimator(model, X, y, sample_weight=weights, ax=ax)
    parts = X.income * coef[0], dummies[:, 1:] @ coef[1:]
    assert_allclose(display.coefs[:, 1], [np.std(p.repeat(weights)) for p in parts])
    assert ax.get_ylabel().startswith("Effect of one standard deviation")
    display = PathDisplay.from_estimator(
        model, X, y, sample_weight=weights, ax=ax, standardize=False
    )
    assert_allclose(display.coefs[0, 1], coef[0])


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_a_path_of_numbers_can_be_standardised(credit, ax, fit_intercept):
    X, y = credit
    model = OLSRegressor(3, fit_intercept=fit_intercept).fit(X, y)
    display = PathDisplay.from_estimator(model, X, y, ax=ax, standardize=True)
    assert_allclose(display.coefs[:, -1], model.coef_ * X.std(ddof=0))


def test_a_pipeline_gives_names_and_the_chosen_size(hitters, ax):
    X, y = hitters
    pipeline = make_pipeline(StandardScaler(), MOLSRegressorCV(selection="1se")).fit(
        X, y
    )
    PathDisplay.from_estimator(pipeline, X, y, max_n_nonzero_coefs=19, ax=ax)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert set(X.columns[pipeline[-1].support_]) < set(labels)
    assert (
        len(labels) == 11
        and labels[-1] == f"chosen K = {pipeline[-1].n_nonzero_coefs_}"
    )


@pytest.mark.parametrize("L", [3, [1, 3]])
def test_the_search_shows_means_standard_errors_and_the_choice(credit, ax, L):
    model = MOLSRegressorCV(L=L)
    display = CVDisplay.from_estimator(model, *credit, ax=ax)
    errors = np.array(model.fit(*credit).mse_path_, ndmin=3)[-1]
    assert_allclose(display.lines_[-1].get_ydata(), errors.mean(axis=1))
    top = display.fill_between_[-1].get_paths()[0].vertices[:, 1].max()
    assert_allclose(top, errors[0].mean() + errors[0].std(ddof=1) / np.sqrt(5))
    assert ax.lines[-1].get_xdata()[0] == model.n_nonzero_coefs_


def test_the_wrong_estimator_is_refused(credit):
    with pytest.raises(ValueError, match="needs a MOLSRegressorCV"):
        CVDisplay.from_estimator(OLSRegressor())
    with pytest.raises(NotFittedError):
        CVDisplay.from_estimator(MOLSRegressorCV())
    with pytest.raises(ValueError, match="needs a greedy regressor"):
        PathDisplay.from_estimator(MOLSSelector(), *credit)


def test_without_matplotlib_the_error_says_what_to_install(credit, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        PathDisplay.from_estimator(OLSRegressor(2), *credit)


def test_the_search_s_picture_has_a_curve_for_each_alpha():
    X, y = make_problem(0, noise=2)
    model = MOLSRegressorCV(alpha=[0, 0.3]).fit(X, y)
    lines = CVDisplay.from_estimator(model).lines_
    assert [line.get_label() for line in lines] == ["alpha = 0", "alpha = 0.3 (chosen)"]
    assert_allclose(lines[1].get_ydata(), model.mse_path_[1].mean(axis=1))


def test_no_named_line_is_flattened_by_huge_coefficients():
    X = np.random.default_rng(0).standard_normal((100, 5))
    y = X.sum(axis=1)
    assert (
        PathDisplay.from_estimator(MOLSRegressor(5), X, y).ax_.get_yscale() == "linear"
    )
    display = PathDisplay.from_estimator(
        MOLSRegressor(5), X * np.geomspace(1e-3, 1e3, 5), y
    )
    display.figure_.canvas.draw()
    to_axes = display.ax_.transData + display.ax_.transAxes.inverted()
    zero = to_axes.transform((5, 0))[1]
    assert all(
        to_axes.transform(line.get_xydata()[-1])[1] - zero > 0.05
        for line in display.lines_
    )


NAMES = ["$10k_$20k", "loan ($) / income ($)", "_id"]


def test_a_name_stays_text():
    X, y = make_problem(0, n=3, K=3)
    frame = pd.DataFrame(X, columns=NAMES)
    path = PathDisplay.from_estimator(MOLSRegressor(3), frame, y)
    errors = CVDisplay(
        sizes=[1, 2], mse_path=np.ones((3, 2, 2)), labels=np.array(NAMES)
    )
    bars = StabilityDisplay(frequencies=[1, 1, 1], feature_names=NAMES).plot()
    for display, texts in [
        (path, path.ax_.get_legend().get_texts()),
        (errors.plot(), errors.ax_.get_legend().get_texts()),
        (bars, bars.ax_.get_yticklabels()),
    ]:
        display.figure_.canvas.draw()
        assert {text.get_text() for text in texts} == set(NAMES)
        assert not any(text.get_parse_math() for text in texts)


def test_aliases_log_axes_and_unnamed_steps_are_taken():
    X, y = make_problem(0)
    steps = FunctionTransformer(), StandardScaler(), MOLSRegressorCV()
    model = make_pipeline(*steps).fit(X, y)
    for kind in (PathDisplay, CVDisplay):
        ax = Figure().subplots()
        ax.set_xscale("log")
        display = kind.from_estimator(model, X, y, ax=ax, lw=3, c="red", ms=1)
        assert {(n.get_linewidth(), n.get_color()) for n in display.lines_} == {
            (3, "red")
        }
    bars = StabilityDisplay(frequencies=[1]).plot(fc="red", lw=3).bars_
    assert bars[0].get_facecolor() == (1, 0, 0, 1)
