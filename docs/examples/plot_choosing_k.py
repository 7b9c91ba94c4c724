"""
Choosing K
==========

The diabetes table (Efron, Hastie, Johnstone and Tibshirani) has 10 measurements and
45 pairwise interactions of them. Cross-validation and the information criteria each
say how many of the 55 to keep.
"""

from textwrap import fill

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from sklearn_mols import CVDisplay, MOLSRegressorCV, MOLSRegressorIC, PathDisplay

X, y = load_diabetes(return_X_y=True, as_frame=True)
expand = make_pipeline(
    PolynomialFeatures(interaction_only=True, include_bias=False), StandardScaler()
)
X = expand.set_output(transform="pandas").fit_transform(X)

models = {
    "CV, lowest error": MOLSRegressorCV(L=[1, 3]),
    "CV, one standard error": MOLSRegressorCV(L=[1, 3], selection="1se"),
    "AIC": MOLSRegressorIC(criterion="aic"),
    "BIC": MOLSRegressorIC(criterion="bic"),
    "Extended BIC": MOLSRegressorIC(criterion="ebic"),
}
for name, model in models.items():
    chosen = ", ".join(X.columns[model.fit(X, y).indices_])
    print(fill(f"{name}: {chosen}", 80, subsequent_indent="    "))

# %%
# The held-out error falls steeply, and then rises as columns start to fit noise.

CVDisplay.from_estimator(models["CV, lowest error"])
plt.show()

# %%
# With L above 1 the models are not nested: a feature can leave and come back.

PathDisplay.from_estimator(models["BIC"], X, y, max_n_nonzero_coefs=12)
plt.show()
