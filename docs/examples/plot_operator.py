"""
65,536 unknowns from an operator
================================

A signal with 200 non-zero entries is seen through 4,096 of its cosine coefficients.
As a matrix the measurement would take 2 GB. As an operator it is one fast transform.
"""

import time

import matplotlib.pyplot as plt
import numpy as np
import pylops
from pylops.optimization.sparsity import omp

from sklearn_mols import mols

n, m, K, rng = 65_536, 4096, 200, np.random.default_rng(0)
rows = np.sort(rng.choice(np.arange(1, n), m, replace=False))
A = pylops.Restriction(n, rows) @ pylops.signalprocessing.DCT(n)
x = np.zeros(n)
x[rng.choice(n, K, replace=False)] = rng.standard_normal(K)
y = A @ x

# %%
# Without the column norms, ``mols`` would compute them from 4,096 products. Here
# the identity 2 cos² t = 1 + cos 2t gives them from one Fourier transform.

waves = np.fft.fft(np.bincount(rows, minlength=2 * n)).real
norms = np.sqrt((m + waves[1::2]) / n)

solvers = {
    "mols": lambda: mols(A, y, n_nonzero_coefs=K, column_norms=norms),
    "PyLops omp": lambda: omp(A, y, niter_outer=K, sigma=1e-10)[0],
}
_, axes = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
for ax, (name, solver) in zip(axes, solvers.items(), strict=True):
    started = time.perf_counter()
    estimate = solver()
    seconds = time.perf_counter() - started
    error = np.linalg.norm(estimate - x) / np.linalg.norm(x)
    ax.set_title(f"{name}: {seconds:.1f} s, relative error {error:.0e}")
    ax.plot(np.flatnonzero(x), x[x != 0], "o", fillstyle="none", label="true")
    ax.plot(np.flatnonzero(estimate), estimate[estimate != 0], ".", label="estimated")
axes[0].legend(ncols=2)
axes[1].set_xlabel("Entry")
plt.show()
