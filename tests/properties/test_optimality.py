import numpy as np
from helpers import assert_within, every_solver, precise_ridge, probes
from hypothesis import given
from hypothesis import strategies as st


@every_solver
@given(data=st.data())
def test_the_fit_is_mpmaths_within_the_slack_that_other_properties_use(solver, data):
    problem = data.draw(solver.problems(max_size=9))
    assert_within(solver.predict(problem), precise_ridge(*problem, probes(problem.X)), solver.slack(problem))


@every_solver
@given(data=st.data())
def test_the_gradient_of_the_objective_vanishes(solver, data):
    kernel, X, y, penalty = problem = data.draw(solver.problems())
    fit, sections = solver.predict(problem), kernel(probes(X), X)
    # λg = mean((yᵢ − g(xᵢ)) K(·, xᵢ)), as functions.
    pull = sections @ (y - fit[: len(y)]) / len(y)
    assert_within(penalty * fit, pull, (penalty + np.abs(sections).max()) * solver.slack(problem))
