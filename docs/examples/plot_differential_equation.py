"""
Finding the terms of a differential equation
============================================

We watch the Lorenz system, measure its derivatives with noise, and look for each
equation among all 55 monomials up to degree five. They are strongly correlated and
differ in scale by seven orders of magnitude.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp
from sklearn.preprocessing import PolynomialFeatures

from sklearn_mols import MOLSRegressorIC


def lorenz(_, state):
    x, y, z = state
    return np.array([10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z])


def trajectory(equations, end):
    times = np.arange(0, end, 0.01)
    return solve_ivp(equations, (0, end), [-8, 8, 27], t_eval=times, rtol=1e-8).y


states = trajectory(lorenz, 20)
derivatives = lorenz(0, states) + np.random.default_rng(0).standard_normal(states.shape)
library = PolynomialFeatures(5, include_bias=False).fit(states.T)
terms = library.get_feature_names_out(["x", "y", "z"])

models = []
for name, derivative in zip("xyz", derivatives, strict=True):
    model = MOLSRegressorIC(10, criterion="ebic", refine="restart", fit_intercept=False)
    models.append(model.fit(library.transform(states.T), derivative))
    found = (f"{model.coef_[j]:+.3f} {terms[j]}" for j in np.flatnonzero(model.coef_))
    print(f"d{name}/dt =", *found)

# %%
# The equations found draw the same attractor.

coef = np.array([model.coef_ for model in models])
simulated = trajectory(lambda _, s: coef @ np.prod(s**library.powers_, axis=1), 20)

_, axes = plt.subplots(1, 2, sharey=True, figsize=(8, 3.8), layout="constrained")
for ax, path, title in zip(
    axes, (states, simulated), ("Observed", "Found"), strict=True
):
    ax.plot(path[0], path[2], linewidth=0.6)
    ax.set(title=title, xlabel="x")
axes[0].set_ylabel("z")
plt.show()
