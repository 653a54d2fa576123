"""GCV, REML, cross-validation and the profiled objective against their definitions."""

from unittest import mock

import numpy as np
import pytest
from helpers import SOLVERS, assert_within, refitted_error, textbook_criterion, textbook_ridge
from hypothesis import assume, given
from hypothesis import strategies as st

import rkhs_theory as rk
from rkhs_theory.ridge import spectral
from rkhs_theory.ridge.estimator import make_solver
from rkhs_theory.ridge.penalty import split
from rkhs_theory.testing import strategies

factorising = pytest.mark.parametrize("name", [name for name in SOLVERS if name != "iterative"])


def posed(name, data, **sizes):
    """A problem whose definitions doubles can evaluate, its solver, and the relative error to allow."""
    problem = data.draw(SOLVERS[name].problems(**sizes))._replace(
        penalty=data.draw(strategies.penalties(1e-6))
    )
    assume(problem.y.any())
    error = 10 * SOLVERS[name].slack(problem) / np.abs(problem.y).max()
    return problem, make_solver(name, *problem[:3]), error


@factorising
@given(data=st.data())
def test_gcv_and_reml(name, data):
    problem, solver, error = posed(name, data)
    path, at = solver.path(problem.y), np.array([problem.penalty])
    assert_within(path.reml(at), textbook_criterion("reml", *problem), error)
    # GCV squares the residual, which a solver knows only to rounding in y.
    squared = error * (1 + solver.largest / problem.penalty)
    assert_within(path.gcv(at), textbook_criterion("gcv", *problem), squared)


@factorising
@pytest.mark.parametrize("repeats", [1, 4])
def test_reml_where_two_points_differ_by_about_the_root_of_rounding(name, repeats):
    kernel = rk.Matern(2.5) if name == "state-space" else rk.SpectralKernel(1, 1, "cosine", 5)
    y = np.repeat([1.0, 0], repeats)
    for start, gap in zip(np.linspace(0.1, 0.9, 40), [0, 3e-8, 1e-7, 3e-7] * 10, strict=True):
        X = np.repeat([start, start + gap], repeats)
        found = make_solver(name, kernel, X, y).path(y).reml(np.array([0.1]))
        assert_within(found, textbook_criterion("reml", kernel, X, y, 0.1), 1e-11)


@factorising
@given(data=st.data(), count=st.integers(2, 6))
def test_cross_validation_is_refitting(name, data, count):
    problem, solver, error = posed(name, data, min_size=2)
    _, X, y, penalty = problem
    folds = split(X, y, count, 0)
    expected = refitted_error(*problem, folds)
    found = solver.cross_validation(y, folds)(np.array([penalty]))
    assert_within(found, expected, error * (expected + np.abs(y).max() ** 2))


@pytest.mark.parametrize("name", ["spectral", "fft"])
def test_cross_validation_where_two_training_points_nearly_coincide(name):
    kernel, folds = rk.SpectralKernel(2, rank=3), [np.array([0, 1]), np.array([2, 3])]
    X, y = np.array([0.6, 0.6 + 1e-8, 0.1, 0.3]), np.array([1.0, -1, 1, 0])
    found = make_solver(name, kernel, X, y).cross_validation(y, folds)(np.array([0.1]))
    assert_within(found, refitted_error(kernel, X, y, 0.1, folds), 1e-12)


@factorising
@given(data=st.data())
def test_whitening_is_a_root_of_what_the_fit_leaves(name, data):
    problem, solver, error = posed(name, data)
    _, X, y, penalty = problem
    expected = y - textbook_ridge(*problem, X)
    for kept in (0, spectral.KEPT_FEATURES):  # first as for a design whose features are too many to keep
        with mock.patch.object(spectral, "KEPT_FEATURES", kept):
            root, left = solver.whiten(np.eye(len(y)), penalty), solver.unfitted(y, penalty)
        assert_within([left, root @ (y @ root)], [expected] * 2, error * np.abs(y).max())
