import warnings

import numpy as np
import pytest
import smoothers
from helpers import assert_within, close, gauss_legendre, refuses
from sklearn.neighbors import KNeighborsRegressor

import rkhs_theory as rk
from rkhs_theory.blackbox.fit import BlackBox
from rkhs_theory.blackbox.worst_case import worst_by_probing

PROBLEM = {"radius": 2, "sigma": 0.3}
COSINES, GRID = rk.SpectralKernel(1, 1, "cosine", 3), (np.arange(8) + 0.5) / 8


def ridge(penalty):
    return lambda kernel, n: rk.KernelRidge(kernel, penalty)


@pytest.mark.parametrize(
    ("d", "basis", "rank", "n"), [(1, "fourier", 24, 200), (1, "cosine", 40, 15), (2, "fourier", 30, 90)]
)
def test_it_agrees_with_the_closed_form_for_ridge(d, basis, rank, n):
    kernel = rk.SpectralKernel(2, d, basis, rank, finite_rank=True)
    X = kernel.sample(n)
    found = rk.estimator_risk(ridge(1e-3), kernel, X, **PROBLEM)
    exact = rk.worst_case_risk(kernel, X, penalty=1e-3, **PROBLEM)
    assert found.bias2 == close(exact.bias2, 1e-8) and not found.lower_estimate
    assert found.variance == pytest.approx(exact.variance, abs=4 * found.variance_se + 1e-12)
    assert abs(found.target.coefficients) == pytest.approx(abs(exact.target.coefficients), abs=1e-7)


def test_it_agrees_with_ridge_under_another_law():
    kernel = rk.mercer(rk.Matern(1.5, 0.3), rank=16, density=lambda x: 1 + 2 * x, finite_rank=True)
    X = kernel.sample(60)
    found = rk.estimator_risk(ridge(1e-3), kernel, X, **PROBLEM)
    assert found.total == close(rk.worst_case_risk(kernel, X, penalty=1e-3, **PROBLEM).total, 1e-3)


def test_it_agrees_with_the_smoother_matrix_of_nearest_neighbours():
    kernel, k, (nodes, weights) = rk.SpectralKernel(2, rank=20), 7, gauss_legendre(1500)
    X = kernel.sample(80, 1)
    ranks = np.abs(nodes - X.T).argsort(axis=1).argsort(axis=1)
    errors = (
        (ranks < k) / k @ kernel.eigenfunctions(X) - kernel.eigenfunctions(nodes)
    ) * kernel.eigenvalues**0.5
    found = rk.estimator_risk(lambda kernel, n: KNeighborsRegressor(k), kernel, X, **PROBLEM)
    assert found.bias2 == close(4 * np.linalg.norm(errors * weights[:, None] ** 0.5, 2) ** 2, 0.01)
    assert 0 < found.variance_se < 0.01 * found.variance
    assert found.variance == pytest.approx(0.3**2 / k, abs=4 * found.variance_se)
    assert found.target.rkhs_norm == close(2)


def constant(rule):
    return lambda kernel, n: smoothers.Fitted(lambda X, y: lambda Z: np.full(len(Z), rule(y)))


@pytest.mark.parametrize("sigma", [2, 0])
def test_the_mean_misses_the_second_eigenfunction(sigma):
    risk = rk.estimator_risk(constant(np.mean), COSINES, GRID, radius=3, sigma=sigma)
    assert_within([risk.bias2, risk.variance, risk.total_se], [9 / 4, sigma**2 / 8, 0], 1e-12)
    assert_within(np.abs(risk.target.coefficients), [0, 1.5, 0], 1e-12)
    assert np.isnan(risk.penalty) and risk.lower_estimate is False


def test_the_seed_decides_and_is_zero_by_default():
    first, same, other = (
        rk.estimator_risk(constant(lambda y: y[0]), COSINES, GRID, **PROBLEM, **seed).variance
        for seed in ({}, {"seed": 0}, {"seed": 1})
    )
    assert first == same != other


def test_the_nodes_are_random_in_many_dimensions():
    kernel = rk.SpectralKernel(3, 5, "cosine", 2)
    risk = rk.estimator_risk(constant(lambda y: 0), kernel, kernel.sample(4), radius=2, sigma=0)
    assert risk.total == close(4, 1e-3)


@pytest.mark.parametrize("terms", [10, 57, 74])
def test_the_quick_probes_find_the_first_term_that_a_series_drops(terms):
    rng, make = np.random.default_rng(0), smoothers.series(smoothers.fourier, terms, 0)
    box = BlackBox.draw(make, rk.SpectralKernel(2, rank=128), 3000, rng)
    assert worst_by_probing([box], 1, rng).bias2 == close((terms + 1) ** -4, 0.15)


def test_the_quick_probes_see_that_a_narrow_lowess_is_worst_at_the_edge():
    kernel, rng = rk.SpectralKernel(2, rank=105), np.random.default_rng(0)
    box = BlackBox.draw(smoothers.lowess(0.038, 0), kernel, 4096, rng)
    quick, exact = (worst_by_probing([box], 1, rng, exact=exact).bias2 for exact in (False, True))
    assert 0.97 * exact < quick <= exact


def test_the_quick_probes_see_that_polynomials_are_worst_in_the_middle():
    rng = np.random.default_rng(0)
    box = BlackBox.draw(smoothers.series(smoothers.legendre, 90, 0), rk.SpectralKernel(2, rank=96), 9000, rng)
    quick, exact = (worst_by_probing([box], 1, rng, exact=exact).bias2 for exact in (False, True))
    assert 0.4 * exact < quick <= exact


def searched(make, kernel, X, **problem):
    with pytest.warns(rk.ConvergenceWarning, match="lower estimate") as caught:
        risk = rk.estimator_risk(make, kernel, X, **problem)
    assert risk.lower_estimate and caught[0].filename == __file__
    return risk


def test_a_search_comes_close_from_below():
    kernel = rk.SpectralKernel(2, rank=12, finite_rank=True)
    X = kernel.sample(300)
    found = searched(smoothers.nonlinear(ridge(0.1)), kernel, X, **PROBLEM)
    exact = rk.worst_case_risk(kernel, X, penalty=0.1, **PROBLEM)
    assert 0.9 * exact.total < found.total < exact.total + 3 * found.total_se
    assert found.variance == pytest.approx(exact.variance, abs=3 * found.variance_se)


@pytest.mark.parametrize(("limits", "sign"), [((-0.75, None), -1), ((None, 0.75), 1)])
def test_a_limit_on_either_side_is_found_though_small_targets_never_meet_it(limits, sign):
    kernel = rk.SpectralKernel(2, rank=5)
    make = smoothers.altered(ridge(1e-6), lambda fit: fit.clip(*limits))
    found = searched(make, kernel, kernel.sample(50), radius=1, sigma=0.01)
    assert found.total > 0.99 * 0.25**2 and sign * found.target.coefficients[0] > 0.9


@pytest.mark.parametrize(
    ("make", "linear"),
    [
        (smoothers.altered(ridge(0.01), np.float32), True),
        (smoothers.altered(ridge(0.01), lambda fit: fit.clip(-5, 5)), True),  # far outside the ball
        (smoothers.altered(ridge(1e-4), lambda fit: fit.clip(-1.02)), False),  # only the tallest is lower
        (smoothers.altered(ridge(0.01), lambda fit: fit + 0.002), False),
        (smoothers.reml, False),
        (smoothers.tuned_histogram, False),
        (smoothers.scikit_tree, False),
        (smoothers.lowess(1, robust=True), False),
    ],
)
def test_linearity(make, linear):
    kernel, rng = rk.SpectralKernel(2, rank=16), np.random.default_rng(0)
    assert {BlackBox.draw(make, kernel, 100, rng).is_linear(1, 0.5, rng) for _ in range(4)} == {linear}


def test_only_warnings_of_the_penalty_are_hidden():
    def rule(X, y):
        for category in (rk.PenaltyWarning, UserWarning):
            warnings.warn("hm", category, stacklevel=1)
        return lambda Z: np.zeros(len(Z))

    with warnings.catch_warnings(record=True, action="always") as caught:
        rk.estimator_risk(lambda kernel, n: smoothers.Fitted(rule), COSINES, GRID, **PROBLEM)
    assert {each.category for each in caught} == {UserWarning}


def test_an_estimator_may_overwrite_what_it_is_given():
    def careless(X, y):
        predict = rk.KernelRidge(kernel, 1e-3).fit(X.copy(), y.copy()).predict
        X[:], y[:] = 0, 0
        return predict

    kernel = rk.SpectralKernel(2, rank=7, finite_rank=True)
    X = kernel.sample(30)
    found = rk.estimator_risk(lambda kernel, n: smoothers.Fitted(careless), kernel, X, **PROBLEM)
    assert found.total == close(rk.worst_case_risk(kernel, X, penalty=1e-3, **PROBLEM).total, 1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"make": 3}, "make must be callable as make(kernel, n); got 3"),
        ({"make": lambda kernel, n: 3}, "make_estimator(kernel, n) returned a int; it needs fit and predict"),
        ({"make": constant(lambda y: np.nan)}, "predict(X) has NaN or infinity…"),
        ({"make": smoothers.altered(ridge(1), lambda fit: fit[:2])}, "predict(X) has shape (2,); …"),
        ({"kernel": rk.Matern()}, "kernel must be a SpectralKernel, since the worst case needs…"),
        ({"X": []}, "X is empty; give at least one point"),
        ({"radius": 0}, "radius must be a finite positive number, not 0"),
        ({"sigma": -1}, "sigma must be a finite non-negative number, not -1"),
        (
            {"kernel": rk.SpectralKernel(1, 1, "cosine", 10**4)},
            "probing the estimator needs … GiB of memory and 0.1 GiB is free; use a lower rank",
        ),
    ],
)
def test_bad_input(change, message, little_memory):
    with refuses(message):
        rk.estimator_risk(**{"make": ridge(1), "kernel": COSINES, "X": GRID, **PROBLEM, **change})
