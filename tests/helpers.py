"""The table of kernels and solvers that drives every property, and the references that tests share."""

import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import mpmath
import numpy as np
import pytest
from hypothesis import strategies as st

import rkhs_theory as rk
from rkhs_theory.ridge import spectral
from rkhs_theory.testing import strategies
from rkhs_theory.testing.reference import posterior

EPSILON = np.finfo(float).eps
DATA = Path(os.environ.get("RKHS_THEORY_DATA", "data"))


def gaussian(X, Z):
    """A user's own kernel: a bare function, whose matrices are nearly singular."""
    return np.exp(-4 * ((X.reshape(len(X), 1, -1) - Z.reshape(1, len(Z), -1)) ** 2).sum(axis=2))


def own_eigenvalues(d):
    decays = st.sampled_from([lambda v: np.exp(-v), lambda v: 1.0 * (v <= 5), lambda v: 50 / v**2])
    bases = st.sampled_from(["fourier", "cosine"])
    return st.builds(
        rk.SpectralKernel, d=st.just(d), basis=bases, rank=st.integers(1, 24), eigenvalues=decays
    )


@cache
def mercer_kernel(law, d):
    """A computed kernel, made once. Beyond d = 3 the law is always that of some points."""
    kernel = rk.Matern(2.5, 0.5)
    if law == "points" or d > 3:
        return rk.mercer(kernel, points=np.random.default_rng(0).random((60, d)), rank=10, finite_rank=True)
    return rk.mercer(kernel, d, 10, tilted if law == "tilted" else None, finite_rank=True)


def tilted(X):
    return 0.5 + X[:, 0]


# Each row gives, for a dimension, a strategy for kernels.
KERNELS = {
    "sobolev": strategies.spectral_kernels,
    "own eigenvalues": own_eigenvalues,
    "mercer": lambda d: st.builds(
        mercer_kernel, st.sampled_from(["uniform", "tilted", "points"]), st.just(d)
    ),
    "any matern": lambda d: st.builds(rk.Matern, st.sampled_from([0.2, 1, 3.5, 20]), st.floats(0.01, 30)),
    "matern": lambda d: st.builds(rk.Matern, st.sampled_from([0.5, 1.5, 2.5]), st.floats(0.01, 30)),
    "callable": lambda d: st.just(gaussian),
}
SPECTRAL = ("sobolev", "own eigenvalues")


def problems(rows=SPECTRAL, dimensions=(1, 2, 3, 5), **sizes):
    return _problems(tuple(rows), tuple(dimensions), **sizes)


@cache  # building and validating the strategy takes far longer than a draw from it
def _problems(rows, dimensions, **sizes):
    return st.one_of(
        strategies.ridge_problems(KERNELS[row](d), d, **sizes) for row in rows for d in dimensions
    )


@dataclass(frozen=True)
class Solver:
    """`precision` is the relative error that the solver may make before conditioning amplifies it."""

    argument: str
    kernels: tuple
    dimensions: tuple
    precision: float
    iterative_rank: int = spectral.ITERATIVE_RANK

    def problems(self, **sizes):
        return problems(self.kernels, self.dimensions, **sizes)

    def selected(self):
        """No argument selects conjugate gradients at a rank that is small enough to test quickly."""
        return mock.patch.object(spectral, "ITERATIVE_RANK", self.iterative_rank)

    def fit(self, kernel, X, y, penalty):
        with self.selected():
            return rk.KernelRidge(kernel, penalty, self.argument).fit(X, y)

    def predict(self, problem, **changes):
        return self.fit(*problem._replace(**changes)).predict(probes(problem.X))

    def slack(self, problem):
        """The error allowed in a prediction. It is `check_ridge`'s, and a property holds it to mpmath."""
        amplification = posterior(*problem, probes(problem.X)).amplification
        return self.precision * amplification * np.abs(problem.y).max()


SOLVERS = {
    "dense": Solver("dense", tuple(KERNELS), (1, 2, 3, 5), 100 * EPSILON),
    "spectral": Solver("spectral", (*SPECTRAL, "mercer"), (1, 2, 3, 5), 100 * EPSILON),
    "fft": Solver("fft", SPECTRAL, (1, 2, 3), 3e-13),
    "iterative": Solver("fft", SPECTRAL, (1, 2, 3), 1e-11, iterative_rank=0),
    "state-space": Solver("state-space", ("matern",), (1,), 100 * EPSILON),
}
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


def probes(X):
    """The design, then a few other points."""
    return np.concatenate([X, np.random.default_rng(1).random((4, X.shape[1]))])


def assert_within(actual, expected, slack):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=slack, equal_nan=False)


def close(expected, rel=1e-9):
    """`pytest.approx` without its absolute tolerance, which would accept any small risk."""
    return pytest.approx(expected, rel=rel, abs=0)


def refuses(message):
    """Expects a ValueError with exactly this message, in which … stands for any text."""
    return pytest.raises(ValueError, match=whole(message))


def whole(message):
    return "(?s)^" + re.escape(message).replace("…", ".*") + "$"


def noisy_sine(n, d=1, sigma=0.2, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((n, d))
    return X[:, 0] if d == 1 else X, np.sin(2 * np.pi * X).sum(axis=1) + sigma * rng.normal(size=n)


def textbook_ridge(kernel, X, y, penalty, Z):
    return kernel(Z, X) @ np.linalg.solve(kernel(X, X) + len(X) * penalty * np.eye(len(X)), y)


def precise_ridge(kernel, X, y, penalty, Z):
    """The same in 50 digits."""
    with mpmath.workdps(50):
        shifted = mpmath.matrix(kernel(X, X).tolist()) + len(X) * mpmath.mpf(penalty) * mpmath.eye(len(X))
        fit = mpmath.matrix(kernel(Z, X).tolist()) * mpmath.lu_solve(shifted, y.tolist())
        return np.array([float(value) for value in fit])


def textbook_criterion(name, kernel, X, y, penalty):
    """The logarithm of GCV or of Wahba's generalised likelihood, from the matrix I − A."""
    n = len(y)
    left = n * penalty * np.linalg.inv(kernel(X, X) + n * penalty * np.eye(n))
    if name == "gcv":
        return np.log(np.mean((left @ y) ** 2) / (np.trace(left) / n) ** 2)
    return np.log(y @ left @ y / n) - np.linalg.slogdet(left)[1] / n


def refitted_error(kernel, X, y, penalty, folds):
    """Cross-validation by one refit a fold, each with the same nλ."""
    total = 0
    for fold in folds:
        rest = np.setdiff1d(np.arange(len(y)), fold)
        fit = textbook_ridge(kernel, X[rest], y[rest], penalty * len(y) / len(rest), X[fold])
        total += np.sum((y[fold] - fit) ** 2)
    return total / len(y)


def gauss_legendre(side, d=1):
    """Nodes (side^d, d) and weights on [0,1]^d, from NumPy rather than from the package."""
    roots, weights = np.polynomial.legendre.leggauss(side)
    index = np.indices((side,) * d).reshape(d, -1).T
    return (roots[index] + 1) / 2, (weights[index] / 2).prod(axis=1)


def line(x, theta):
    return theta[0] + theta[1] * x


def example_system(x):
    """ζ of the paper's Example 5.1."""
    return np.exp(np.pi * x / 5) * np.sin(2 * np.pi * x)


def example_model(x, theta):
    t = theta[0]
    return example_system(x) - np.sqrt(t**2 - t + 1) * (np.sin(2 * np.pi * t * x) + np.cos(2 * np.pi * t * x))


# For the source of a child process on Linux, where getrusage would give the parent's peak if that is higher.
PEAK_BYTES = "1024 * int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
