"""
Recovering a sparse signal
==========================

A signal of 256 entries, 45 of them non-zero, is measured by 128 random projections.
OMP cannot take back a wrong pick. MOLS grows a larger pool and prunes it.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.linear_model import orthogonal_mp

from sklearn_mols import mols

rng, K, n_signals = np.random.default_rng(0), 45, 100
X = rng.standard_normal((128, 256))
X /= np.linalg.norm(X, axis=0)
signals = np.zeros((n_signals, 256))
for signal in signals:
    signal[rng.choice(256, K, replace=False)] = rng.standard_normal(K)

_, axes = plt.subplots(
    2, sharex=True, sharey=True, figsize=(8, 5), layout="constrained"
)
for ax, solver in zip(axes, (orthogonal_mp, mols), strict=True):
    estimates = solver(X, X @ signals.T, n_nonzero_coefs=K).T
    exact = np.isclose(estimates, signals).all(axis=1).sum()
    ax.set_title(f"{solver.__name__}: {exact} of {n_signals} signals exact. The first:")
    true, found = np.flatnonzero(signals[0]), np.flatnonzero(estimates[0])
    ax.plot(true, signals[0, true], "o", fillstyle="none", label="true")
    ax.plot(found, estimates[0, found], ".", label="estimated")
    ax.axhline(0, color="0.7", linewidth=0.5)
axes[0].legend(ncols=2)
axes[1].set_xlabel("Entry")
plt.show()
