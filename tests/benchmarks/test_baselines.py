"""A crippled baseline would flatter MOLS, so each is held to what defines it."""

import baselines
import numpy as np
import paper
import pytest
import reference
from baselines import METHODS
from numpy.testing import assert_allclose
from paper import Point, draw
from sklearn.linear_model import Ridge, lars_path


@pytest.mark.parametrize("signal", ["Gaussian", "2-PAM"])
@pytest.mark.parametrize(
    ("name", "K"),
    [
        ("OLS", 8),
        ("OMP", 8),
        ("ROMP", 4),
        ("StOMP", 15),
        ("CoSaMP", 25),
        ("BP", 32),
        ("IRLS", 32),
    ],
)
def test_each_method_recovers_signals_well_inside_its_range(name, K, signal):
    for number in range(3):
        trial, x = draw(Point(signal, 128, K), number)
        assert np.linalg.norm(
            METHODS[name](trial)[0] - x
        ) < paper.SUCCESS * np.linalg.norm(x)


@pytest.mark.parametrize("count", [10, 200])
def test_least_squares_equals_lstsq(count):
    trial, _ = draw(Point("Gaussian", 128, 30), 0)
    expected = np.linalg.lstsq(trial.X[:, :count], trial.y, rcond=None)[0]
    assert_allclose(
        baselines.least_squares(trial.X, trial.y, np.arange(count))[:count], expected
    )


def test_stomp_s_first_stage_spends_its_share_of_the_false_alarms():
    rng, alarms = np.random.default_rng(0), []
    for _ in range(200):
        X, noise = rng.standard_normal((128, 256)), rng.standard_normal(128)
        X /= np.linalg.norm(X, axis=0)
        alarms.append(
            np.count_nonzero(baselines.stomp.__wrapped__(X, noise, 100, stages=1)[0])
        )
    assert np.mean(alarms) == pytest.approx(256 * (128 - 100) / (256 - 100), rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_romp_takes_the_comparable_set_with_most_energy(seed):
    sizes = np.sort(np.random.default_rng(seed).exponential(size=10))[::-1]
    subsets = (
        sizes[[bool(mask >> i & 1) for i in range(10)]] for mask in range(1, 1024)
    )
    best = max((s for s in subsets if s.max() <= 2 * s.min()), key=lambda s: s @ s)
    assert_allclose(sizes[baselines.comparable_run(sizes)], best)


def test_cosamp_is_sparse_and_near_the_oracle_under_noise():
    trial, x = draw(Point("2-PAM", 128, 15, 30), 0)
    estimate = baselines.cosamp(trial)[0]
    assert set(np.flatnonzero(estimate)) == set(trial.support)
    assert np.linalg.norm(estimate - x) < 3 * np.linalg.norm(
        baselines.oracle(trial)[0] - x
    )


def test_irls_reaches_basis_pursuit_s_norm_where_both_miss_the_signal():
    trial, x = draw(Point("2-PAM", 128, 64), 0)
    exact, reweighted = baselines.basis_pursuit(trial)[0], baselines.irls(trial)[0]
    assert_allclose(
        trial.X @ np.c_[exact, reweighted], np.c_[trial.y, trial.y], atol=1e-6
    )
    assert abs(exact).sum() < abs(x).sum()
    assert abs(reweighted).sum() == pytest.approx(abs(exact).sum(), rel=1e-4)


def test_bpdn_is_the_lasso_solution_at_the_noise_level():
    trial, _ = draw(Point("2-PAM", 128, 10, 20), 0)
    estimate = baselines.basis_pursuit(trial)[0]
    residual = trial.y - trial.X @ estimate
    assert np.linalg.norm(residual) == pytest.approx(
        trial.noise * np.sqrt(128), rel=1e-3
    )
    alpha = abs(residual @ trial.X).max() / 128
    lasso = lars_path(trial.X, trial.y, method="lasso", alpha_min=alpha)[2][:, -1]
    assert_allclose(estimate, lasso, atol=1e-3)


def test_lmmse_is_ridge_and_the_oracle_is_lstsq():
    trial, _ = draw(Point("2-PAM", 128, 10, 10), 0)
    ridge = Ridge(trial.noise**2 / (10 / 256), fit_intercept=False).fit(
        trial.X, trial.y
    )
    assert_allclose(baselines.lmmse(trial)[0], ridge.coef_)
    assert_allclose(
        baselines.oracle(trial)[0], reference.fit(trial.X, trial.y, trial.support)
    )


def test_the_noise_has_the_stated_snr():
    trials = [draw(Point("2-PAM", 128, 10, 20), number) for number in range(100)]
    signal = sum(((trial.X @ x) ** 2).sum() for trial, x in trials)
    noise = sum(((trial.y - trial.X @ x) ** 2).sum() for trial, x in trials)
    assert signal / noise == pytest.approx(100, rel=0.05)


def test_an_interrupted_run_resumes_to_the_same_results(tmp_path):
    points = {Point("2-PAM", 128, 35): ["MOLS L=3", "OMP"]}

    def run(folder, count):
        return paper.run(
            points, {"MOLS L=3": count, "OMP": count}, tmp_path / folder, 1, block=5
        )

    run("resumed", 5)
    (first_block,) = (tmp_path / "resumed").iterdir()
    recorded = first_block.read_text()
    resumed, whole = run("resumed", 15), run("whole", 15)
    assert first_block.read_text() == recorded
    assert_allclose(
        resumed[["trials", "successes", "mse"]], whole[["trials", "successes", "mse"]]
    )
