"""Choose features of a real table, beside OMP, and save two pictures.

python docs/examples/demo.py [folder]
"""

import sys
import time
from pathlib import Path

from sklearn.base import clone
from sklearn.datasets import load_diabetes
from sklearn.linear_model import OrthogonalMatchingPursuit
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from sklearn_mols import CVDisplay, MOLSRegressor, MOLSRegressorCV, PathDisplay

X, y = load_diabetes(return_X_y=True, as_frame=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)


def pipeline(model):
    pairs = PolynomialFeatures(interaction_only=True, include_bias=False)
    return Pipeline([("pairs", pairs), ("scale", StandardScaler()), ("model", model)])


def seconds_to_fit(model, X):
    started = time.perf_counter()
    model.fit(X, y_train)
    return time.perf_counter() - started


def show(name, search):
    searching = seconds_to_fit(search, X_train)
    best = getattr(search, "best_estimator_", search)
    table, model = best[:-1].transform(X_train), best[-1]
    fitting = min(seconds_to_fit(clone(model), table) for _ in range(10))
    print(name)
    print(
        "  features:   ", ", ".join(best[:-1].get_feature_names_out()[model.coef_ != 0])
    )
    held_out, training = best.score(X_test, y_test), best.score(X_train, y_train)
    print(f"  R²:          {held_out:.3f} held out, {training:.3f} in training")
    print(f"  time:        {searching:.2f} s in all, {1e3 * fitting:.1f} ms a fit\n")
    return best


print("Diabetes: 10 measurements and their 45 pairwise interactions\n")
grid = {"model__n_nonzero_coefs": range(1, 21)}
for model in (OrthogonalMatchingPursuit(), MOLSRegressor()):
    search = GridSearchCV(pipeline(model), grid, scoring="neg_mean_squared_error")
    show(f"{type(model).__name__}, K by GridSearchCV", search)
chosen = show("MOLSRegressorCV", pipeline(MOLSRegressorCV(20)))

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "build/demo")
folder.mkdir(parents=True, exist_ok=True)
CVDisplay.from_estimator(chosen).figure_.savefig(folder / "cv.png")
PathDisplay.from_estimator(chosen, X_train, y_train).figure_.savefig(
    folder / "path.png"
)
print(f"Saved {folder / 'cv.png'} and {folder / 'path.png'}")
