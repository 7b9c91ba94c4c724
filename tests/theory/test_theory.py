from functools import cache, partial
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse

from sklearn_mols import MOLSRegressor, mols, theory

SIZES = pytest.mark.parametrize(("K", "L"), [(2, 1), (4, 1), (2, 2), (3, 2)])


@cache
def frame(seed):
    """A 31×32 matrix near a regular simplex, and its exact isometry constants."""
    rng = np.random.default_rng(seed)
    X = linalg.null_space(np.ones((1, 32))).T + 0.002 * rng.standard_normal((31, 32))
    X /= np.linalg.norm(X, axis=0)
    return X, cache(partial(theory.isometry_constant, X))


@cache
def small_frame():
    """The same with 14 columns, for the high orders that Theorems 2 and 3 need."""
    X = linalg.null_space(np.ones((1, 14))).T
    X /= np.linalg.norm(X, axis=0)
    return X, cache(partial(theory.isometry_constant, X))


def signals(n, K, count=60):
    rng = np.random.default_rng(K)
    for _ in range(count):
        x = np.zeros(n)
        x[rng.choice(n, K, replace=False)] = rng.choice([-1, 1], K) * rng.uniform(
            0.3, 1, K
        )
        yield x, rng


def paper_fit(X, y, K, L, **options):
    return mols(
        X, y, n_nonzero_coefs=K, L=L, pruning="magnitude", return_n_iter=True, **options
    )


def noise_of(X, x, norm, rng):
    """Random, or else along a wrong column, where it does most harm."""
    v = (
        rng.standard_normal(len(X))
        if rng.random() < 0.5
        else X[:, rng.choice(np.flatnonzero(x == 0))]
    )
    return v * norm / np.linalg.norm(v)


@SIZES
def test_theorem_1_recovery_within_k_rounds(K, L):
    X, delta = frame(0)
    order, bound = theory.recovery_condition(K, L)
    assert delta(order) < bound
    for x, _ in signals(32, K):
        coef, n_iter = paper_fit(X, X @ x, K, L)
        assert_allclose(coef, x, rtol=1e-10)
        assert n_iter <= K


@pytest.mark.filterwarnings("ignore:max_iter ended")
@pytest.mark.parametrize(("K", "L"), [(3, 1), (4, 1), (4, 2)])
def test_theorem_2_residual_decay(K, L):
    X, delta = small_frame()
    # While the pool has at most K columns, pruning leaves its residual alone.
    for k in range(K // L):
        alpha = theory.decay_factor(delta, K, L, k=k)
        assert delta(L * k + K) < 1 and 0 < alpha < 1
        for x, _ in signals(14, K):
            y = X @ x
            residual = y - X @ paper_fit(X, y, K, L, max_iter=k + 1)[0]
            assert residual @ residual <= alpha ** (k + 1) * (y @ y)


@pytest.mark.parametrize(("K", "L"), [(2, 2), (3, 2), (3, 3), (4, 2)])
def test_theorem_3_error_after_an_early_stop(K, L):
    X, delta = small_frame()
    early = 0
    for x, rng in signals(14, K):
        coef, n_iter = paper_fit(X, X @ x + noise_of(X, x, 0.2, rng), K, L, tol=0.3)
        if n_iter < K:
            early += 1
            assert delta(L * n_iter + K) < 1
            bound = theory.early_stop_error_bound(
                delta, K, L, n_iter=n_iter, tol=0.3, noise_norm=0.2
            )
            assert np.linalg.norm(coef - x) <= bound
    assert early >= 30


@SIZES
def test_theorem_4_support_and_error_at_the_required_snr(K, L):
    X, delta = frame(0)
    order, bound = theory.recovery_condition(K, L)
    assert delta(order) < bound
    for x, rng in signals(32, K):
        mar = theory.minimum_to_average_ratio(x)
        snr = theory.required_snr(delta, K, L, mar=mar)
        norm = np.linalg.norm(X @ x) / np.sqrt(snr)
        y = X @ x + noise_of(X, x, norm, rng)
        pool = (
            MOLSRegressor(L * K, L=L, max_iter=K, fit_intercept=False)
            .fit(X, y)
            .support_
        )
        assert pool[x != 0].all()
        error = np.linalg.norm(paper_fit(X, y, K, L)[0] - x)
        assert error <= theory.error_bound(
            delta, K, L, noise_norm=norm, snr=snr, mar=mar
        )


def test_the_formulas_at_values_worked_by_hand():
    assert theory.recovery_condition(9, 4) == (36, 2 / 7)
    assert theory.recovery_condition(9, 1) == (10, 1 / 5)
    # 1 - 2 (0.9 - 0.04) 0.25 / (4 · 1.1 · 0.9 · 1.5)
    assert theory.decay_factor({2: 0.1, 3: 0.2, 6: 0.5}, 4, 2, k=1) == pytest.approx(
        1 - 0.43 / 5.94
    )
    # 9 (3 · 1.2 / (0.5 (2 - 7 · 0.2)))²
    assert theory.required_snr(0.2, 9, 4, mar=0.5) == pytest.approx(1296)
    # (2 √1.96 (3 + 1) / √0.25 + 2) / √0.04
    bound = theory.early_stop_error_bound(
        {6: 0.96, 7: 0.75}, 3, 2, n_iter=2, tol=9, noise_norm=1
    )
    assert bound == pytest.approx(122)
    options = {"noise_norm": 1, "snr": 1e9, "mar": 1}
    assert theory.error_bound({2: 0.19, 3: 0.2}, 2, 1, **options) == pytest.approx(
        1 / 0.9
    )
    # 2 (1 + √(1.1025 / 0.81)) / √0.8975
    bound = theory.error_bound({8: 0.1025, 16: 0.19}, 4, 4, **options)
    assert bound == pytest.approx(2 * (1 + 1.05 / 0.9) / 0.8975**0.5)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_the_isometry_constant_equals_the_worst_singular_value(order, container):
    X = np.random.default_rng(0).standard_normal((20, 9)) / np.sqrt(20)
    exact = max(
        abs(linalg.svdvals(X[:, J]) ** 2 - 1).max()
        for J in combinations(range(9), order)
    )
    assert theory.isometry_constant(container(X), order) == pytest.approx(exact)
    sampled = partial(
        theory.isometry_constant_lower_bound, container(X), order, random_state=0
    )
    assert 0 < sampled(n_subsets=2) <= exact + 1e-12
    assert sampled(n_subsets=2000) == pytest.approx(exact)


def test_a_regular_simplex_has_the_known_constants():
    assert_allclose(
        [small_frame()[1](order) for order in range(2, 9)], np.arange(1, 8) / 13
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(theory.recovery_condition, 2, 3), "assume L <= K"),
        (partial(theory.decay_factor, 0.1, 3, k=3), "assumes k < K"),
        (partial(theory.decay_factor, 0.7, 3, k=1), r"assumes delta\(1\)"),
        (partial(theory.decay_factor, 1.0, 3), "restricted isometry property"),
        (partial(theory.decay_factor, {1: 0.1}, 3), "no isometry constant of order 3"),
        (
            partial(theory.required_snr, 0.25, 4, mar=1),
            "assumes the recovery condition",
        ),
        (partial(theory.required_snr, 0.1, 4, mar=2), "minimum-to-average"),
        (
            partial(theory.error_bound, 0, 4, noise_norm=1, snr=15, mar=1),
            "SNR of at least 16",
        ),
        (
            partial(theory.early_stop_error_bound, 0, 4, n_iter=4, tol=1, noise_norm=1),
            "n_iter < K",
        ),
        (partial(theory.minimum_to_average_ratio, [0, 0]), "non-zero"),
        (partial(theory.isometry_constant, np.eye(256), 30), "lower_bound"),
        (partial(theory.isometry_constant, np.eye(3), 4), "above the 3 columns"),
    ],
)
def test_a_broken_assumption_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
