"""Sorted rows and far-out cells do not decide a search in silence."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

from sklearn_mols import MOLSClassifierCV, MOLSGLMRegressorCV, MOLSRegressorCV
from sklearn_mols.exceptions import FoldWarning

pytestmark = pytest.mark.filterwarnings("error::sklearn_mols.exceptions.FoldWarning")
RAW = {"categorical_features": "from_dtype"}


@pytest.fixture
def panel():
    rng = np.random.default_rng(0)
    country = np.arange(400) // 10
    X = pd.DataFrame({"x": rng.normal(size=400), "country": country.astype(str)})
    return X, X.x + rng.normal(size=40)[country] + rng.normal(0, 0.3, 400)


@pytest.mark.parametrize("cv", [None, 4, KFold(3)], ids=str)
@pytest.mark.parametrize(
    ("kind", "target"),
    [
        (MOLSRegressorCV, np.asarray),
        (MOLSGLMRegressorCV, np.exp),
        (MOLSClassifierCV, lambda y: y > 0),
    ],
)
def test_a_file_sorted_by_a_category_is_reported(panel, kind, target, cv):
    X, y = panel
    with pytest.warns(FoldWarning, match="'country'.*shuffle=True.*GroupKFold"):
        kind(cv=cv, **RAW).fit(X, target(y))


def test_folds_that_were_chosen_on_purpose_or_shuffled_rows_are_not(panel):
    X, y = panel
    MOLSRegressorCV(cv=KFold(shuffle=True, random_state=0), **RAW).fit(X, y)
    MOLSRegressorCV(cv=GroupKFold(), **RAW).fit(X, y, groups=X.country)
    MOLSRegressorCV(cv=TimeSeriesSplit(), **RAW).fit(X, y)
    rows = np.random.default_rng(0).permutation(400)
    MOLSRegressorCV(**RAW).fit(X.iloc[rows], y.iloc[rows])
    ids = X.assign(country=[f"row {i}" for i in range(400)])
    MOLSRegressorCV(**RAW).fit(ids, y)


@pytest.mark.parametrize("scoring", [None, "neg_mean_poisson_deviance"])
@pytest.mark.parametrize("seed", range(10))
def test_a_far_out_cell_is_named_if_it_costs_a_true_column(seed, scoring):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(500, 6)), columns=list("abcdef"))
    y = rng.poisson(np.exp(0.5 + 0.5 * X.a - 0.4 * X.b))
    search = MOLSGLMRegressorCV(scoring=scoring)
    assert search.fit(X, y).support_[:2].all()
    X.loc[7, "a"] = 15
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        search.fit(X, y)
    messages = [str(each.message) for each in caught]
    assert all("row 7 " in text and "column 'a'" in text for text in messages)
    assert messages or search.support_[:2].all()
