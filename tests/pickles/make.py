"""Store a fitted copy of each estimator, for all later versions to load.

Run it once for a release, on the oldest supported NumPy, whose pickles every newer
NumPy reads. Never rewrite or delete the file of an earlier release.
"""

import pickle
from pathlib import Path

import numpy as np

import sklearn_mols as m

rng = np.random.default_rng(0)
X = rng.standard_normal((30, 8))
Y = X[:, [1, 4, 6]] @ rng.standard_normal((3, 2)) + 0.1 * rng.standard_normal((30, 2))
fitted = [
    m.MOLSRegressor(3, refine="swap", always_include=[0]).fit(X, Y[:, 0]),
    m.MOLSRegressor(3).fit(X.astype(np.float32), Y),
    m.OLSRegressor(tol=1.0).fit(X, Y[:, 0]),
    m.MultiTaskMOLSRegressor(3).fit(X, Y),
    m.MOLSRegressorCV(L=[1, 3], cv=3).fit(X, Y[:, 0]),
    m.MOLSRegressorIC().fit(X, Y[:, 0]),
    m.MOLSRegressorCV(cv=3).fit(X, Y),
    m.MultiTaskMOLSRegressorCV(cv=3).fit(X, Y),
    m.BestSubsetRegressor(3, n_best=2).fit(X, Y[:, 0]),
    m.StabilitySelector(random_state=0, threshold=0.3).fit(X, Y[:, 0]),
    m.MOLSRegressorCV(alpha="auto", feature_groups=[[0, 1]], cv=3).fit(X, Y[:, 0]),
    m.MOLSClassifier(2).fit(X, Y[:, 0] > 0),
    m.MOLSClassifierCV(C=[0.1, 1], cv=3).fit(X, np.digitize(Y[:, 0], [-0.5, 0.5])),
    m.MOLSSelector(3).fit(X, Y[:, 0]),
]
records = [
    {
        "estimator": pickle.dumps(model, protocol=4),
        "attributes": vars(model),
        "X": X[:5],
        "output": (model.predict if hasattr(model, "predict") else model.transform)(
            X[:5]
        ),
    }
    for model in fitted
]
with (Path(__file__).parent / f"{m.__version__}.pickle").open("xb") as file:
    pickle.dump(records, file, protocol=4)
