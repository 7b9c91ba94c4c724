"""Use an installed package, with nothing but its run-time dependencies."""

from pathlib import Path

import numpy as np

import sklearn_mols

X = np.random.default_rng(0).standard_normal((40, 30))
y = 2 * X[:, 3] - X[:, 17]
assert sklearn_mols.MOLSRegressorCV().fit(X, y).indices_.tolist() == [3, 17]
assert np.allclose(sklearn_mols.mols(X, 1j * y)[[3, 17]], [2j, -1j])
package = Path(sklearn_mols.__file__).parent
assert (package / "py.typed").exists() and (package / "_kernel" / "_real.pyi").exists()
print(f"sklearn-mols {sklearn_mols.__version__} works from {package}")
