import numpy as np
import pytest
from helpers import assert_within, close, refuses

import rkhs_theory as rk

FLAT = rk.SpectralKernel(eigenvalues=np.full(10, 2.0))


@pytest.mark.parametrize(("n", "penalty"), [(40, 0), (40, 1e-2), (300, 0), (300, 1e-3)])
def test_it_is_the_mean_risk_of_ridge_on_gaussian_features(n, penalty):
    kernel, f = rk.SpectralKernel(0.6, rank=120, finite_rank=True), 1 / np.arange(1, 161)
    rng, risks = np.random.default_rng(0), []
    for _ in range(60):
        features = rng.normal(size=(n, 160))
        scaled = features[:, :120] * np.sqrt(kernel.eigenvalues)
        stacked = np.vstack([scaled, np.sqrt(n * penalty) * np.eye(120)])
        gain = np.sqrt(kernel.eigenvalues)[:, None] * np.linalg.pinv(stacked)[:, :n]
        bias = gain @ features @ f - f[:120]
        risks.append(bias @ bias + f[120:] @ f[120:] + 0.04 * np.sum(gain**2))
    predicted = rk.predicted_risk(kernel, n, f, penalty=penalty, sigma=0.2).total
    assert_within(predicted, np.mean(risks), 0.02 * predicted + 3 * np.std(risks) / np.sqrt(60))


@pytest.mark.parametrize(("n", "bias2", "variance"), [(25, 75, 1 / 3), (400, 0, 1 / 3)])
def test_equal_eigenvalues_give_the_known_double_descent(n, bias2, variance):
    risk = rk.predicted_risk(rk.SpectralKernel(eigenvalues=np.ones(100)), n, np.ones(100), penalty=0, sigma=1)
    assert (risk.bias2, risk.variance) == pytest.approx((bias2, variance))


@pytest.mark.parametrize(("sigma", "lowest"), [(0.5, 1e-3), (0.002, 1e-6)], ids=["noisy", "interpolating"])
def test_the_best_penalty_is_the_least_of_a_scan(sigma, lowest):
    kernel = rk.SpectralKernel(1, rank=5000, finite_rank=True)
    f, grid = kernel.target(), np.geomspace(lowest, 100 * lowest, 60)
    scan = [rk.predicted_risk(kernel, 500, f, penalty=penalty, sigma=sigma).total for penalty in grid]
    best = rk.predicted_risk(kernel, 500, f, penalty="best", sigma=sigma)
    assert best.total == close(min(scan), 1e-3)
    assert best.penalty == close(grid[np.argmin(scan)], 0.06)


def test_it_warns_of_truncation_and_refuses_the_peak():
    kernel = rk.SpectralKernel(1, rank=16)
    with pytest.warns(rk.TruncationWarning):
        rk.predicted_risk(kernel, 10**6, kernel.target(), penalty="best", sigma=0.5)
    with refuses("at penalty 0 and n = rank = 16 the predicted risk is infinite; change one"):
        rk.predicted_risk(kernel, 16, kernel.target(), penalty=0, sigma=0.5)


@pytest.mark.parametrize(("n", "sigma"), [(5, 3), (40, 0.01), (40, 1), (10, 300), (10**5, 2)])
def test_for_equal_coefficients_the_best_penalty_is_the_bayesian_one(n, sigma):
    best = rk.predicted_risk(FLAT, n, np.full(10, 3.0), penalty="best", sigma=sigma)
    assert best.penalty == close(2 * sigma**2 / (9 * n), 0.02)


def test_a_tail_is_bias_and_also_noise():
    risk = rk.predicted_risk(FLAT, 30, [*np.ones(10), 3, 4], penalty=0, sigma=2)
    assert (risk.bias2, risk.variance, risk.penalty) == close((25, (4 + 25) * 10 / 20, 0))
    assert (risk.target.coefficients.tolist(), risk.target.tail) == ([1] * 10, 5)


def test_only_the_peak_itself_is_refused():
    # κ = 2 solves κ = 1 + κ·2/(2 + κ), so that L = 1/2 and γ = 1/4.
    risk = rk.predicted_risk(FLAT, 10, np.ones(10), penalty=1, sigma=3)
    assert (risk.bias2, risk.variance) == close((10 / 3, 3))
    with refuses("at penalty 0 and n = rank = 1,000 the predicted risk is infinite; change one"):
        rk.predicted_risk(rk.SpectralKernel(1, rank=1000), 1000, np.ones(1000), penalty=0, sigma=1)


@pytest.mark.parametrize("unit", [1, 1e-30])
@pytest.mark.parametrize(("n", "penalty"), [(4, 0), (4, 1e-3), (40, 0.5), (10**6, 1e-9), (1, 1e6)])
def test_with_equal_eigenvalues_kappa_solves_a_quadratic(n, penalty, unit):
    kappa = np.roots([1, 2 - penalty - 20 / n, -2 * penalty]).max()
    gamma = 10 * (2 / (2 + kappa)) ** 2 / n
    kernel = rk.SpectralKernel(eigenvalues=unit * FLAT.eigenvalues)
    risk = rk.predicted_risk(kernel, n, np.ones(10), penalty=unit * penalty, sigma=1)
    assert risk.bias2 == close(10 * (kappa / (2 + kappa)) ** 2 / (1 - gamma))
    assert risk.variance == close(gamma / (1 - gamma))


def test_with_no_noise_or_no_signal_the_best_risk_is_all_but_zero():
    assert rk.predicted_risk(FLAT, 40, np.ones(10), penalty="best", sigma=0).total < 1e-28
    assert rk.predicted_risk(FLAT, 40, np.zeros(10), penalty="best", sigma=1).total < 1e-8
