import numpy as np
import pytest
import scipy.optimize
from calibration_parts import model_at
from helpers import assert_within, close, example_model, example_system, line, noisy_sine
from nist import reference, wave

import rkhs_theory as rk
from rkhs_theory.calibration.search import levenberg_marquardt
from rkhs_theory.calibration.search.multistart import Search

X = np.linspace(0.1, 1, 12)
NIST = {"Misra1a": [(0, 1000), (0, 1)], "Chwirut2": [(0, 1)] * 3}


def least_squares(model, x, y, bounds, seed=0):
    return rk.Calibrator(model, x, y, bounds, rk.Matern(), 1.0, seed).fit("least-squares").theta


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", NIST)
def test_nists_certified_values_to_six_digits(name, seed):
    model, x, y, values, squares = reference(name)
    theta = least_squares(model, x, y, NIST[name], seed)
    assert theta == close(values[:, 2], 5e-7)
    assert np.sum((y - model(x, theta)) ** 2) == close(squares)


@pytest.mark.parametrize("seed", range(3))
def test_the_global_minimum_is_found_among_many(seed):
    x = noisy_sine(30)[0]
    assert least_squares(lambda x, t: np.sin(t[0] * x), x, np.sin(137 * x), [(0, 200)], seed) == close([137])


@pytest.mark.parametrize(
    ("centre", "bounds"), [(3e-5, (0, 10)), (-3e5, (-1e10, 1e9)), (3e-14, (-1e-8, 1e-8))]
)
def test_a_narrow_minimum_far_smaller_than_its_box(centre, bounds):
    def bump(x, theta):
        return np.exp(-((theta[0] / centre - x) ** 2))

    assert least_squares(bump, X, bump(X, [centre]), [bounds]) == close([centre], 1e-7)


def test_every_local_minimum_is_returned_best_first():
    x, truth = np.linspace(0, 1, 50), example_system(np.linspace(0, 1, 50))
    grid = np.linspace(-1, 1, 2001)
    costs = np.array([np.inf, *(np.mean((truth - example_model(x, [t])) ** 2) for t in grid), np.inf])
    lowest = sorted(
        np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] < costs[2:])), key=lambda i: costs[i + 1]
    )
    minima = Search.of(model_at(example_model, [(-1, 1)], x), 0).minimise(lambda v: truth - v).distinct
    assert len(lowest) > 2
    assert_within([minimum.theta[0] for minimum in minima], grid[lowest], 1e-3)
    assert [minimum.cost for minimum in minima] == close(costs[1:][lowest], 1e-4)


def test_a_given_start_finds_a_minimum_too_narrow_for_the_scan():
    search = Search.of(model_at(lambda x, t: np.exp(-(((t[0] - 0.7) / 1e-5) ** 2)) + 0 * x, [(0, 1)], X), 0)
    assert search.minimise(lambda values: 2 - values).best.cost == 4
    assert search.minimise(lambda values: 2 - values, [np.array([0.70001])]).best.cost == close(1, 1e-6)


def test_a_scan_too_large_to_keep():
    x = np.linspace(0, 1, 22000)
    search = Search.of(model_at(lambda x, t: t[0] * x, [(1, 3)], x), 0)
    assert search.minimise(lambda values: 2 * x - values).best.theta == close([2])
    assert search.part(np.arange(9, 19)).minimise(lambda v: 3 * x[9:19] - v).best.theta == close([3])


def raises_below_zero(x, theta):
    if theta[0] < 0:
        raise ArithmeticError("negative")
    return np.sqrt(theta[0]) * x


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "model",
    [
        raises_below_zero,
        lambda x, t: np.sqrt(t[0]) * x,
        lambda x, t: np.sqrt(t[0] + 0j) * x,
        lambda x, t: np.sqrt(t[0]) * x if t[0] > 0 else 1e200 * x,
        lambda x, t: [[np.sqrt(t[0]) * value] for value in x],
    ],
)
@pytest.mark.parametrize("method", ["least-squares", "opt-pred", "l2"])
def test_a_model_that_fails_in_part_of_the_box_is_survived(model, method):
    result = rk.Calibrator(model, X, 0.5 * X, [(-3, 1)], rk.Matern(), 1e-9).fit(method)
    assert result.theta == close([0.25], 1e-3)


def test_a_minimum_at_the_edge_of_where_the_model_works():
    assert least_squares(lambda x, t: t[0] * x if t[0] >= 0.3 else np.nan * x, X, 0 * X, [(0, 1)]) == close(
        [0.3], 1e-4
    )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_minimum_on_a_face_is_exactly_on_it(unit):
    y = unit * (1 + 2 * X)
    low = least_squares(line, X, y, [(0, 5 * unit), (2.3 * unit, 5 * unit)])
    high = least_squares(line, X, y, [(0, 5 * unit), (-unit, 1.7 * unit)])
    assert (low[1], high[1]) == (2.3 * unit, 1.7 * unit)
    assert (low[0], high[0]) == close((unit * (1 - 0.3 * X.mean()), unit * (1 + 0.3 * X.mean())), 1e-6)


def test_a_minimum_just_inside_a_face_stays_inside():
    assert least_squares(lambda x, t: t[0] * x, X, 0.99999 * X, [(0, 1)]) == close([0.99999])


def test_a_model_may_overwrite_its_arguments():
    def careless(x, theta):
        x *= theta[0]
        theta[0] = 0
        return x

    assert least_squares(careless, X, 2 * X, [(0, 5)]) == close([2])


def power_law(x, theta):
    return theta[0] * (theta[1] + x) ** (-1 / theta[2])


def valley():
    """A power law over a short range, and its minimum by SciPy with the factor solved for."""
    x = np.linspace(4, 9, 100)
    y = power_law(x, [2000, 40, 0.8]) + 0.001 * np.random.default_rng(0).normal(size=100)

    def whole(rest):
        shape = power_law(x, [1, *rest])
        return [shape @ y / (shape @ shape), *rest]

    rest = scipy.optimize.least_squares(
        lambda rest: power_law(x, whole(rest)) - y, [40, 0.8], method="lm", xtol=1e-14, ftol=1e-14
    ).x
    return (power_law, x, y, [(100, 30000), (5, 500), (0.1, 9)]), whole(rest)


def test_a_curved_valley_is_followed_to_its_end():
    problem, best = valley()
    result = rk.Calibrator(*problem).fit("least-squares")
    assert result.theta == close(best, 1e-4)
    assert result.warnings == ()


def test_a_descent_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(levenberg_marquardt, "PRECISE", (1e-6, 1e-15, 5))
    monkeypatch.setattr(levenberg_marquardt, "COARSE", (1e-2, 1e-8, 0))
    assert any(
        "did not converge" in text for text in rk.Calibrator(*valley()[0]).fit("least-squares").warnings
    )


def cycles(x, theta):
    return theta[0] + wave(x, *theta[1:4]) + wave(x, *theta[4:])


def test_two_unknown_periods_are_found():
    x, truth = np.arange(120.0), [5, 31, 1, -1, 17, 0.6, 0.9]
    y = cycles(x, truth) + np.random.default_rng(0).normal(size=120)
    best = scipy.optimize.least_squares(lambda theta: cycles(x, theta) - y, truth).x
    theta = least_squares(cycles, x, y, [(0, 50), *[(3, 300), (-9, 9), (-9, 9)] * 2])
    assert sorted(theta[[1, 4]]) == close(best[[4, 1]], 1e-4)


def test_a_best_fit_that_was_found_only_once_gets_a_warning():
    x = noisy_sine(30)[0]
    result = rk.Calibrator(lambda x, t: np.sin(t[0] * x), x, np.sin(7137 * x), [(0, 20000)]).fit(
        "least-squares"
    )
    assert any("may have missed a better theta" in text and "only once" in text for text in result.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_one_unknown_period_is_found_without_a_warning(seed):
    x = np.linspace(0, 20, 60)
    y = 2 * np.sin(3.1 * x + 1) + 0.3 * np.random.default_rng(seed).normal(size=60)
    result = rk.Calibrator(
        lambda x, t: t[0] * np.sin(t[1] * x + t[2]), x, y, [(0, 9), (0, 8), (-3, 3)], seed=seed
    ).fit()
    assert_within(result.theta, [2, 3.1, 1], 0.2)
    assert result.warnings == ()


def test_many_parameters_are_fitted():
    x, y = noisy_sine(60)
    basis = np.cos(np.pi * np.outer(x, np.arange(12)))
    theta = least_squares(lambda _, t: basis @ t, x, y, [(-9, 9)] * 12)
    assert_within(theta, np.linalg.lstsq(basis, y)[0], 1e-6)
