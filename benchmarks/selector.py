"""MOLSSelector beside SequentialFeatureSelector, on real tables.

    python benchmarks/selector.py [--save]

Both choose five standardised columns for the same model, on one thread. The peer scores
every candidate on five folds, and we score it on the training rows. So the work is not
the same, and the held-out error of the refitted model is shown beside the time.
"""

import warnings
from functools import partial

import numpy as np
from common import Table, start, timed, verdict
from sklearn.base import clone, is_classifier
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import log_loss, mean_squared_error
from tables import CLASSIFICATION, REGRESSION, standardised_split
from threadpoolctl import threadpool_limits

from sklearn_mols import MOLSSelector

K, SPLITS = 5, 3
# The peer needs minutes for each split of a wider table.
MOST_COLUMNS = 150


def held_out_error(model, X, X_test, y, y_test):
    model = clone(model).fit(X, y)
    if is_classifier(model):
        return log_loss(y_test, model.predict_proba(X_test), labels=model.classes_)
    return mean_squared_error(y_test, model.predict(X_test))


def one_split(model, X, y, seed):
    """Seconds and held-out error: ours, and then the peer's."""
    has_classes = is_classifier(model)
    X, X_test, y, y_test = standardised_split(X, y, seed, has_classes)
    ours = MOLSSelector(K, task="classification" if has_classes else "regression")
    scoring = "neg_log_loss" if has_classes else "neg_mean_squared_error"
    peer = SequentialFeatureSelector(model, n_features_to_select=K, scoring=scoring)
    for selector in ours, peer:
        seconds = timed(partial(selector.fit, X, y))[0]
        chosen = selector.get_support()
        assert chosen.sum() == K
        yield seconds, held_out_error(model, X[:, chosen], X_test[:, chosen], y, y_test)


def compare(name, model, tables):
    ratios = []
    header = "Table", "Shape", "Our time", "Its time", "Speed-up", "Our error over its"
    with Table(name, *header) as table:
        for title, load in tables.items():
            X, y = load()
            if X.shape[1] > MOST_COLUMNS:
                continue
            runs = np.array([list(one_split(model, X, y, s)) for s in range(SPLITS)])
            ours, theirs = np.median(runs[:, :, 0], axis=0)
            our_error, their_error = runs[:, :, 1].mean(axis=0)
            ratios.append((theirs / ours, our_error / their_error))
            table.add(
                title,
                "{}×{}".format(*X.shape),
                f"{1e3 * ours:.1f} ms",
                f"{theirs:.2f} s",
                f"{theirs / ours:.0f}×",
                f"{our_error / their_error:.2f}",
            )
        speed_up, error = np.median(ratios, axis=0)
        cells = "", "", "", f"{speed_up:.0f}×", f"{error:.2f}"
        table.add("**Median**", *cells, goal=verdict("100×", speed_up >= 100))


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        compare("selector_numbers", LinearRegression(), REGRESSION)
        compare("selector_classes", LogisticRegression(), CLASSIFICATION)
