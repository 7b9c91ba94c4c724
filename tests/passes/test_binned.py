"""The compiled products of binned columns, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

from sklearn_mols._passes import BinnedBasis, BinnedMatrix, Bins, positions_in


def bases_and_dense(n_rows):
    """A basis of every shape: levels, knots, and each pair of those."""
    rng, axes = np.random.default_rng(0), []
    for width in 2, 5:
        codes, knots = rng.integers(width, size=n_rows), np.sort(rng.normal(size=width))
        values = rng.normal(size=n_rows).clip(knots[0], knots[-1])
        hats = np.transpose([np.interp(values, knots, each) for each in np.eye(width)])
        axes += [
            (Bins(codes, width), np.eye(width)[codes]),
            (Bins(values, width, knots), hats),
        ]
    bases = [BinnedBasis(bins) for bins, _ in axes]
    dense = [columns for _, columns in axes]
    for first, A in axes[2:]:
        for last, B in axes[:2]:
            bases.append(BinnedBasis(first, last))
            dense.append((A[:, :, None] * B[:, None]).reshape(n_rows, -1))
    return bases, dense


@pytest.mark.parametrize("n_rows", [1, 1024, 1025, 70_001])
def test_the_products_are_the_dense_ones_whatever_the_threads(n_rows):
    bases, dense = bases_and_dense(n_rows)
    whole, part = BinnedMatrix(bases), BinnedMatrix(bases[:2:-1])
    S, P, rng = np.hstack(dense), np.hstack(dense[:2:-1]), np.random.default_rng(1)
    weights, values = rng.random(n_rows), rng.normal(size=(n_rows, 3))
    coef = rng.normal(size=(whole.width, 3))
    for product, expected in [
        (lambda: whole.cross(whole, weights), S.T * weights @ S),
        (lambda: part.cross(whole, weights), P.T * weights @ S),
        (lambda: whole.products(values), S.T @ values),
        (lambda: whole.times(coef), S @ coef),
    ]:
        assert_allclose(found := product(), expected, atol=1e-9)
        with threadpool_limits(1):
            assert_array_equal(product(), found)


@pytest.mark.parametrize("n_outputs", [1, 3, 4, 5, 19])
def test_many_outputs_are_each_as_one(n_outputs):
    bases, dense = bases_and_dense(2100)
    whole, part = BinnedMatrix(bases), BinnedMatrix(bases[:2:-1])
    S, P, rng = np.hstack(dense), np.hstack(dense[:2:-1]), np.random.default_rng(1)
    weights, coef = rng.random((n_outputs, 2100)), rng.random((whole.width, n_outputs))
    assert_allclose(whole.cross(whole, weights), [S.T * w @ S for w in weights])
    assert_allclose(part.cross(whole, weights), [P.T * w @ S for w in weights])
    assert_allclose(whole.products(weights.T), S.T @ weights.T)
    assert_allclose(whole.times(coef), S @ coef)


@pytest.mark.parametrize("width", [2**15 - 1, 2**15, 70_000])
def test_many_codes_are_summed_as_few_are(width):
    rng = np.random.default_rng(0)
    codes, values = np.r_[width - 1, rng.integers(width, size=2999)], rng.random(3000)
    levels = BinnedMatrix([BinnedBasis(Bins(codes, width))])
    coef = rng.random((width, 1))
    sums = np.bincount(codes, values)
    assert_allclose(levels.products(values[:, None])[:, 0], sums)
    assert_array_equal(levels.times(coef), coef[codes])
    ones = BinnedMatrix([BinnedBasis(Bins(0 * codes, 1))])
    assert_allclose(levels.cross(ones, values)[:, 0], sums)


@pytest.mark.parametrize("count", [1, 255, 256, 20_000])
def test_numbers_are_found_as_in_a_dict(count):
    keys = np.random.default_rng(0).permutation(3 * count)[:count] * 2.0**40
    keys[keys.argmin()] = 0
    wanted = np.r_[keys[::-1], keys + 2.0**40, -0.0, np.nan, np.inf]
    places = dict(zip(keys.tolist(), range(count), strict=True))
    expected = [places.get(each, count) for each in wanted.tolist()]
    assert positions_in(keys, wanted).tolist() == expected


def test_arrays_that_do_not_fit_are_refused():
    matrix = BinnedMatrix(bases_and_dense(10)[0])
    for call in [
        lambda: matrix.cross(matrix, np.ones(9)),
        lambda: matrix.cross(BinnedMatrix(bases_and_dense(11)[0]), np.ones(10)),
        lambda: matrix.products(np.ones((11, 1))),
        lambda: matrix.times(np.ones((3, 1))),
        lambda: Bins(np.array([0, 3]), 3),
        lambda: BinnedBasis(Bins(np.zeros(5), 2**15), Bins(np.zeros(5), 2)),
        lambda: Bins(np.zeros(5), 3, np.arange(2.0)),
    ]:
        with pytest.raises(ValueError, match=r"fit together|width"):
            call()
