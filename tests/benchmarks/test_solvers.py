"""Fit and predict, beside other libraries. Each peer's predictions are checked against ours."""

import finufft
import numpy as np
import pytest
import scipy.linalg
from himalaya.kernel_ridge import KernelRidge as HimalayaRidge
from sklearn.gaussian_process.kernels import Matern
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV

import rkhs_theory as rk
from rkhs_theory.kernels.transforms import tolerance

PENALTY = 1e-4
KERNEL = rk.SpectralKernel(m=2, d=1, rank=256)
MATERN = rk.Matern(1.5, 0.3)


def data(n, d=1):
    rng = np.random.default_rng(0)
    X = rng.random((n, d))
    return X, np.sin(2 * np.pi * X.sum(axis=1)) + 0.5 * rng.normal(size=n), rng.random((1000, d))


def ours(kernel, X, y, new, penalty=PENALTY):
    solver = "dense" if kernel is MATERN else "auto"  # on a line, "auto" would be the state-space solver
    return rk.KernelRidge(kernel, penalty, solver=solver).fit(X, y).predict(new)


def explicit_features(kernel, X, y, new):
    """Normal equations in blocks, which is faster than scikit-learn's Ridge and needs no n × rank matrix."""
    gram, moments = np.diag(len(X) * PENALTY / kernel.eigenvalues), np.zeros(kernel.rank)
    for start in range(0, len(X), 4096):
        features = kernel.eigenfunctions(X[start : start + 4096])
        gram += features.T @ features
        moments += y[start : start + 4096] @ features
    return kernel.eigenfunctions(new) @ scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram), moments)


def precomputed(estimator):
    def predict(kernel, X, y, new):
        return (
            estimator(alpha=len(X) * PENALTY, kernel="precomputed")
            .fit(kernel(X, X), y)
            .predict(kernel(new, X))
        )

    return predict


def scikit_learn_matern(kernel, X, y, new):
    theirs = Matern(length_scale=np.sqrt(3) * kernel.scale, nu=1.5)
    return precomputed(KernelRidge)(lambda A, B: theirs(A) if A is B else theirs(A, B), X, y, new)


def himalaya(**arguments):
    return HimalayaRidge(solver="eigenvalues", **arguments)


CASES = [
    (
        "spectral, n = 8,192",
        KERNEL,
        8192,
        1 / 300,
        {"scikit-learn": precomputed(KernelRidge), "himalaya": precomputed(himalaya)},
    ),
    ("spectral, n = 10⁵", KERNEL, 10**5, 1 / 20, {"explicit features": explicit_features}),
    (
        "d = 2, n = 10⁶",
        rk.SpectralKernel(2, 2, rank=1024),
        10**6,
        1 / 20,
        {"explicit features": explicit_features},
    ),
    (
        "d = 3, n = 10⁶",
        rk.SpectralKernel(2, 3, rank=1024),
        10**6,
        1 / 20,
        {"explicit features": explicit_features},
    ),
    ("dense Matérn, n = 4,000", MATERN, 4000, 1, {"scikit-learn": scikit_learn_matern}),
]


@pytest.mark.parametrize(
    ("group", "kernel", "n", "target", "side", "method"),
    [
        pytest.param(*case, side, method, id=f"{case[0]}, {side}")
        for *case, peers in CASES
        for side, method in {"ours": ours, **peers}.items()
    ],
)
def test_fixed_penalty(compare, group, kernel, n, target, side, method):
    X, y, new = data(n, getattr(kernel, "d", 1))
    slow = side != "ours" and n in (8192, 10**6)
    predicted = compare(group, side, lambda: method(kernel, X, y, new), target, rounds=1 if slow else 7)
    np.testing.assert_allclose(predicted, ours(kernel, X, y, new), rtol=0, atol=1e-6)


@pytest.mark.parametrize("side", ["ours", "one finufft transform"])
def test_ten_million_points(compare, side):
    X, y, new = data(10**7)
    angles, strengths, modes = 2 * np.pi * X[:, 0], 1 + 1j * y, 2 * KERNEL.rank + 1

    def bare():
        return finufft.nufft1d1(angles, strengths, modes, eps=tolerance(modes))

    compare("spectral, n = 10⁷", side, (lambda: ours(KERNEL, X, y, new)) if side == "ours" else bare, 1.5, 7)


@pytest.mark.parametrize("criterion", ["reml", "gcv"])
@pytest.mark.parametrize("side", ["ours", "a fixed penalty"])
def test_choosing_the_penalty(compare, criterion, side):
    X, y, _ = data(10**5)
    estimator = rk.KernelRidge(KERNEL, criterion if side == "ours" else PENALTY)
    compare(f"spectral {criterion}, n = 10⁵", side, lambda: estimator.fit(X, y), 3, rounds=50)


@pytest.mark.parametrize("criterion", ["reml", "cv"])
@pytest.mark.parametrize("side", ["ours", "GridSearchCV"])
def test_dense_search(compare, criterion, side):
    X, y, new = data(1000)

    def grid_search():
        search = GridSearchCV(KernelRidge(kernel="precomputed"), {"alpha": np.geomspace(1e-6, 1e2, 30)}, cv=5)
        return search.fit(MATERN(X, X), y).predict(MATERN(new, X))

    work = (lambda: ours(MATERN, X, y, new, criterion)) if side == "ours" else grid_search
    predicted = compare(f"dense {criterion}, n = 1,000", side, work, 1 / 10, rounds=3)
    assert np.mean((predicted - np.sin(2 * np.pi * new[:, 0])) ** 2) < 0.01
