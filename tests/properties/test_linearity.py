import numpy as np
from helpers import assert_within, every_solver
from hypothesis import given
from hypothesis import strategies as st

from rkhs_theory.testing import strategies


@every_solver
@given(data=st.data())
def test_the_fit_is_linear_in_y(solver, data):
    problem = data.draw(solver.problems())
    y, z = problem.y, data.draw(strategies.responses(len(problem.y)))
    slack = 2 * solver.slack(problem._replace(y=np.abs(y) + 3 * np.abs(z)))
    parts = solver.predict(problem) - 3 * solver.predict(problem, y=z)
    assert_within(solver.predict(problem, y=y - 3 * z), parts, 2 * slack)


@every_solver
@given(data=st.data())
def test_the_influence_matrix_is_symmetric_with_eigenvalues_between_0_and_1(solver, data):
    problem = data.draw(solver.problems(max_size=6))
    n = len(problem.y)
    matrix = np.array([solver.predict(problem, y=unit)[:n] for unit in np.eye(n)])
    slack = solver.slack(problem._replace(y=np.ones(n)))
    assert_within(matrix, matrix.T, 2 * slack)
    assert_within(np.linalg.eigvalsh(matrix), 0.5, 0.5 + n * slack)
