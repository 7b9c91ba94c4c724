"""
A small panel for a classifier
==============================

Which few of 30 measurements of a tumour tell benign from malignant? The table is the
Wisconsin breast cancer data of Wolberg, Street and Mangasarian.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_mols import CVDisplay, MOLSClassifierCV

X, y = load_breast_cancer(return_X_y=True, as_frame=True)
folds = StratifiedKFold(shuffle=True, random_state=0)
search = MOLSClassifierCV(cv=folds, selection="1se").fit(X, y)
print(*X.columns[search.indices_], sep="\n")

# %%
# L1 logistic regression cannot be asked for K columns, so each penalty is drawn at its
# mean size. It needs more columns for the same loss, because it must shrink them all.
# Before version 1.8, scikit-learn asks for that penalty by name.
L1 = {"penalty": "l1"} if LogisticRegression().l1_ratio is None else {"l1_ratio": 1}
points = []
for C in np.geomspace(0.006, 2, 14):
    sparse_model = LogisticRegression(C=C, solver="liblinear", random_state=0, **L1)
    pipeline = make_pipeline(StandardScaler(), sparse_model)
    runs = cross_validate(
        pipeline, X, y, cv=folds, scoring="neg_log_loss", return_estimator=True
    )
    size = np.mean([np.count_nonzero(each[-1].coef_) for each in runs["estimator"]])
    points.append((size, -runs["test_score"].mean()))

ax = CVDisplay.from_estimator(search, label="MOLSClassifier").ax_
ax.plot(*np.transpose(points), marker=".", label="L1 logistic regression")
ax.legend()
plt.show()
