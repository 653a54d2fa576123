"""The public checks pass sound code, and name what is wrong with code broken on purpose."""

import numpy as np
import pytest
from helpers import gaussian, refuses, textbook_ridge
from scipy.spatial.distance import cdist

import rkhs_theory as rk
from rkhs_theory.testing import strategies
from rkhs_theory.testing.invariants import check_kernel, check_ridge


class Estimator:
    """An estimator from `solve(kernel, X, y, penalty, Z)`."""

    def __init__(self, solve, kernel, penalty):
        self.solve, self.kernel, self.penalty = solve, kernel, penalty

    def fit(self, X, y):
        self.X, self.y = X, y

    def predict(self, Z):
        return self.solve(self.kernel, self.X, self.y, self.penalty, Z)


def check(solve, **options):
    check_ridge(lambda kernel, n, penalty: Estimator(solve, kernel, penalty), **{"examples": 20, **options})


def halves_in_place(X, Z):
    X /= 2
    return gaussian(X, Z / 2)


def overwrites_y(kernel, X, y, penalty, Z):
    fit = textbook_ridge(kernel, X, y, penalty, Z)
    y[:] = 0
    return fit


def single_precision(kernel, X, y, penalty, Z):
    return textbook_ridge(lambda a, b: kernel(a, b).astype(np.float32), X, y, penalty, Z)


BROKEN_KERNELS = [
    ("finite matrix", lambda X, Z: gaussian(X, X)),
    ("finite matrix", lambda X, Z: np.where(cdist(X, Z) > 0, gaussian(X, Z), np.nan)),
    ("inputs unchanged", halves_in_place),
    ("pointwise", lambda X, Z: gaussian(X - X.mean(), Z - Z.mean())),
    ("symmetry", lambda X, Z: gaussian(X, Z) + 1e-6 * X[:, :1]),
    # Periodic in the distance: a kernel on the line, but not in the plane.
    ("positive semi-definiteness", lambda X, Z: np.exp(-2 * np.sin(2 * np.pi * cdist(X, Z)) ** 2)),
]
BROKEN_SOLVERS = [
    ("finite predictions", lambda k, X, y, p, Z: textbook_ridge(k, X, y, p, Z) + 0 * X[1, 0]),
    ("finite predictions", lambda k, X, y, p, Z: textbook_ridge(k, X, y, p, X)),
    ("inputs unchanged", overwrites_y),
    ("linearity in y", lambda k, X, y, p, Z: textbook_ridge(k, X, y, p, Z).clip(0)),
    ("units of y", lambda k, X, y, p, Z: textbook_ridge(k, X, y, p, Z) * (np.abs(y).max() < 1e10)),
    ("order of the data", lambda k, X, y, p, Z: textbook_ridge(k, X, y[X[:, 0].argsort()], p, Z)),
    ("residual rises with the penalty", lambda k, X, y, p, Z: textbook_ridge(k, X, y, 1 + 1 / p, Z)),
    ("zero at a large penalty", lambda k, X, y, p, Z: y.mean() + textbook_ridge(k, X, y - y.mean(), p, Z)),
    ("optimality", lambda k, X, y, p, Z: textbook_ridge(k, X, y, p / len(X), Z)),
    ("optimality", lambda k, X, y, p, Z: textbook_ridge(k, X, y, p + 1e-6, Z)),
]


@pytest.mark.parametrize(
    ("kernel", "d"), [(gaussian, 3), (rk.SpectralKernel(2, 2, rank=20), 2), (BROKEN_KERNELS[-1][1], 1)]
)
def test_sound_kernels_pass(kernel, d):
    assert check_kernel(kernel, d, examples=25) is None


@pytest.mark.parametrize(("invariant", "kernel"), BROKEN_KERNELS)
def test_a_broken_kernel_is_named(invariant, kernel):
    with pytest.raises(AssertionError, match=f"^'{invariant}' fails"):
        check_kernel(kernel, 2, examples=40)


def test_our_estimator_passes():
    def make(kernel, n, penalty):
        return rk.KernelRidge(kernel, penalty)

    assert check_ridge(make, strategies.spectral_kernels(2), 2, examples=15) is None


@pytest.mark.parametrize("module", ["sklearn.kernel_ridge", "himalaya.kernel_ridge"])
def test_other_libraries_pass(module):
    library = pytest.importorskip(module)

    def solve(kernel, X, y, penalty, Z):
        ridge = library.KernelRidge(alpha=len(X) * penalty, kernel="precomputed")
        return ridge.fit(kernel(X, X), y).predict(kernel(Z, X))

    assert check(solve) is None


@pytest.mark.parametrize(("invariant", "solve"), BROKEN_SOLVERS)
def test_a_broken_solver_is_named(invariant, solve):
    with pytest.raises(AssertionError, match=f"^'{invariant}' fails"):
        check(solve, kernel=rk.Matern(), examples=30)


def test_single_precision_passes_only_when_declared():
    check(single_precision, precision=1e-5)
    with pytest.raises(AssertionError, match="'optimality' fails"):
        check(single_precision, kernel=rk.Matern())


def test_the_example_is_shrunk_seeded_and_fails_again():
    def message():
        with pytest.raises(AssertionError) as caught:
            check_kernel(BROKEN_KERNELS[4][1], examples=15, seed=3)
        return str(caught.value)

    text = message()
    X = eval(text.partition("Shrunk example (seed=3):\nX = ")[2], {"array": np.array})
    assert X.shape == (2, 1)
    assert X[0] != X[1]
    assert message() == text


def test_an_exception_is_reported_with_its_cause():
    with pytest.raises(AssertionError, match="'finite predictions' fails: ZeroDivisionError") as caught:
        check(lambda *arguments: 1 / 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_failure_that_does_not_repeat_is_still_one():
    calls = iter(range(10**6))
    with pytest.raises(AssertionError, match="'finite matrix' fails"):
        check_kernel(lambda X, Z: gaussian(X, Z) * (np.nan if next(calls) == 5 else 1))


def test_bad_arguments_are_not_taken_for_failures():
    with refuses("kernel must be callable as kernel(X, Z), such as Matern(); got 'rbf'"):
        check_kernel("rbf")
    with refuses("kernel must be callable…"):
        check(textbook_ridge, kernel="rbf")
    with refuses("make_estimator must be callable as make_estimator(kernel, n, penalty); got None"):
        check_ridge(None)
    with refuses("precision is 0.1, at which hardly a problem is tried; use at most 0.001"):
        check(textbook_ridge, precision=0.1)
    with refuses("examples must be a whole number of at least 1, not 0"):
        check_kernel(gaussian, examples=0)
