"""A column that picks out rows with no events is named, whatever the penalty."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_iris

from sklearn_mols import MOLSClassifier, MOLSGLMRegressor
from sklearn_mols.exceptions import SeparationWarning

pytestmark = pytest.mark.filterwarnings("error::sklearn_mols.exceptions.MOLSWarning")
RAW = {"categorical_features": "from_dtype", "missing_values": "indicate"}
SPELLINGS = {
    "0 and 1": lambda flag: 1 * flag,
    "1 and 0": lambda flag: 1 - flag,
    "1 and 2": lambda flag: 1 + flag,
    "booleans": lambda flag: flag,
    "words": lambda flag: np.where(flag, "yes", "no"),
    "gaps": lambda flag: np.where(flag, np.nan, np.sin(np.arange(len(flag)))),
    "amounts": lambda flag: flag * (2 + np.sin(np.arange(len(flag)))),
}


@pytest.fixture
def rare():
    """A column of noise, a flag that never meets an event, and the events."""
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=7000), rng.random(7000) < 0.05
    return x, np.isin(np.arange(7000), np.flatnonzero(~y)[:45]), y


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    "model",
    [
        MOLSClassifier(2, **RAW),
        MOLSClassifier(2, C=np.inf, **RAW),
        MOLSGLMRegressor(2, alpha=1e-4, **RAW),
        MOLSGLMRegressor(2, **RAW),
    ],
    ids=["C=1", "C=inf", "alpha>0", "alpha=0"],
)
def test_a_rare_flag_with_no_events_is_named(rare, model, spelling):
    x, flag, y = rare
    X = pd.DataFrame({"x": x, "flag": SPELLINGS[spelling](flag)})
    with pytest.warns(SeparationWarning, match="column 'flag'[ .]"):
        model.fit(X, 1 * y)


def test_a_sparse_flag_is_found_too(rare):
    x, flag, y = rare
    with pytest.warns(SeparationWarning, match="column 1 "):
        MOLSClassifier(2).fit(sparse.csr_array(np.c_[x, flag]), y)


def test_there_is_no_warning_with_one_event_or_a_penalty_that_holds(rare):
    x, flag, y = rare
    assert MOLSClassifier(2, C=0.003).fit(np.c_[x, flag], y).coef_[0, 1] > -1
    y[flag.argmax()] = True
    MOLSClassifier(2).fit(np.c_[x, flag], y)


def test_classes_that_measurements_tell_apart_are_ordinary():
    assert MOLSClassifier(2).fit(*load_iris(return_X_y=True)).n_nonzero_coefs_ == 2


def test_a_common_level_with_no_events_is_ordinary():
    X = pd.DataFrame({"state": np.repeat([*"abcd"], 50)})
    y = (X.state != "a") & (np.arange(200) % 2 == 0)
    model = MOLSClassifier(1, **RAW).fit(X, y)
    # It expects more events there than Jeffreys' prior would.
    assert 0.5 < model.predict_proba(X[:50])[:, 1].sum() < 5
