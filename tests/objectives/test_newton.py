"""Newton's method reaches scikit-learn's optimum, however it finds its steps."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

from sklearn_mols._objectives._likelihood._logistic import Logistic, Multinomial
from sklearn_mols._objectives._likelihood._newton import (
    FINE,
    LOOSE,
    MOST_DIRECT,
    MOST_DIRECT_IF_ROUGH,
    ROUGH,
    minimise,
)

WIDTHS = [
    (2, most + more) for most in (MOST_DIRECT_IF_ROUGH, MOST_DIRECT) for more in (0, 1)
]
WIDTHS += [
    (4, most // 4 + more)
    for most in (MOST_DIRECT_IF_ROUGH, MOST_DIRECT)
    for more in (0, 1)
]


@pytest.mark.parametrize(("n_classes", "width"), WIDTHS)
def test_each_accuracy_is_reached(n_classes, width):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, width - 1)) + rng.normal(size=(400, 1))
    weights = rng.uniform(0.5, 2, 400)
    y = (2 * X[:, :n_classes] + rng.gumbel(size=(400, n_classes))).argmax(axis=1)
    peer = LogisticRegression(solver="newton-cg", tol=1e-10).fit(X, y, weights)
    best = log_loss(y, peer.predict_proba(X), sample_weight=weights, normalize=False)
    best += np.square(peer.coef_).sum() / 2

    loss = (Logistic if n_classes == 2 else Multinomial)(y, weights)
    Z, penalty = np.c_[np.ones(400), X], 1.0 * (np.arange(width) > 0)
    start, is_bound = np.zeros((width, len(peer.coef_))), np.zeros(width, bool)
    for accuracy in LOOSE, ROUGH, FINE:
        fit = minimise(loss, Z, penalty, is_bound, [start], lambda: None, accuracy)
        assert fit.value == pytest.approx(best, rel=max(accuracy, 1e-10))
