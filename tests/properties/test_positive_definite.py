import numpy as np
import pytest
from helpers import EPSILON, KERNELS, assert_within, problems
from hypothesis import given
from hypothesis import strategies as st

import rkhs_theory as rk


@pytest.mark.parametrize("row", KERNELS)
@given(data=st.data())
def test_matrices_are_symmetric_and_positive_semi_definite(row, data):
    kernel, X, _, _ = data.draw(problems([row], (1, 2, 3, 4, 7)))
    matrix = kernel(X, X)
    rounding = 32 * EPSILON * matrix.max()
    assert_within(matrix, matrix.T, rounding)
    assert np.linalg.eigvalsh(matrix)[0] >= -len(X) * rounding


@pytest.mark.parametrize("rank", [2, 50, 256])
def test_periodic_kernel_on_a_grid_in_two_dimensions(rank):
    grid = np.indices((9, 9)).reshape(2, -1).T / 8  # opposite faces are the same points
    values = np.linalg.eigvalsh(rk.SpectralKernel(2, 2, rank=rank)(grid, grid))
    assert values[0] >= -81 * EPSILON * values[-1]
