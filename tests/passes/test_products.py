"""Every design's answers, against the explicit matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

from sklearn_mols._designs import Data
from sklearn_mols._passes._product import WIDTHS


def explicit(X, weights):
    X = X.astype(float) - X[0]
    X = (X - np.average(X, axis=0, weights=weights)) * np.sqrt(weights)[:, None]
    return X / np.linalg.norm(X, axis=0)


@pytest.mark.parametrize(
    "shape", [(3, 3), (2, 4), (17, 5), (259, 30), (2051, 7), (33, 1027), (5, 2054)]
)
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(("dtype", "atol"), [("f8", 1e-13), ("f4", 1e-6)])
@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("width", [*WIDTHS, None])
def test_dense_products_at_the_edges_of_their_blocks(
    shape, order, dtype, atol, offset, width, monkeypatch
):
    # `make test-checked` has every width on any processor. None stands for BLAS.
    monkeypatch.setattr(
        "sklearn_mols._passes._product.WIDTHS", [width] if width else []
    )
    rng, (m, n) = np.random.default_rng(0), shape
    # A view into a larger array, whose other entries must never be used.
    X = np.full((m + 2, n + 2), np.nan, dtype, order=order)[1:-1, 1:-1]
    X[:] = rng.standard_normal(shape) + offset
    y, weights = rng.standard_normal(m), rng.uniform(0.5, 1, m)
    A, b = explicit(X, weights), explicit(y[:, None], weights)
    with Data(X, y, weights, centre=True).problem() as (design, _):
        assert_allclose(design.probed, b.T @ A, atol=1e-13)
        for count in (1, 9, 17, 30, 50):
            J = rng.integers(n, size=count)
            assert_allclose(design.columns(J), A[:, J], atol=1e-13)
            assert_allclose(design.gram(J), A[:, J].T @ A, atol=4 * atol)
            assert_allclose(design.correlate(A[:, J]), A[:, J].T @ A, atol=4 * atol)


@pytest.mark.parametrize("shape", [(30_000, 60), (400, 4500)])
def test_the_number_of_threads_changes_no_bit_of_a_gram_row(shape):
    rng, J = np.random.default_rng(0), np.arange(12)
    X, y = rng.standard_normal(shape), rng.standard_normal(shape[0])
    A = explicit(X, np.ones(len(y)))
    with Data(X, y, centre=True).problem() as (design, _):
        if design.product is None:
            pytest.skip("this processor uses BLAS")
        with threadpool_limits(1):
            alone = design.gram(J)
        assert_array_equal(design.gram(J), alone)
    assert_allclose(alone, A[:, J].T @ A, atol=1e-13)
