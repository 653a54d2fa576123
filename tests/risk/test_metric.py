"""Errors under a test density, against closed forms and samples, and targets with a tail."""

import numpy as np
import pytest
from helpers import close, refuses
from scipy.stats import qmc

import rkhs_theory as rk

KERNEL = rk.SpectralKernel(1, rank=3, finite_rank=True)


def squared_norm(kernel, f, **options):
    """An endless penalty fits nothing, so the risk is the squared norm of the target."""
    return rk.exact_risk(kernel, kernel.sample(1), f, penalty=1e100, sigma=0, **options).total


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 1 + 4 + 9),
        ({"norm": 0.5}, 1 + 2 * 4 + 3 * 9),
        ({"norm": 1}, 1 + 4 * 4 + 9 * 9),
        ({"law": [0]}, (1 + 2 * 2**0.5) ** 2),
        ({"law": lambda x: 5 + 5 * np.cos(2 * np.pi * x)}, 14 + 2 * 2 * 0.5**0.5),
    ],
)
def test_the_squared_norm_of_an_error(options, expected):
    assert squared_norm(KERNEL, [1, 2, 3], **options) == close(expected, 1e-6)


def test_at_one_test_point_the_worst_target_of_the_zero_fit_is_the_kernel_there():
    risk = rk.worst_case_risk(KERNEL, [0.3], radius=2, penalty=1e9, sigma=0, law=[0.0])
    assert risk.total == close(4 * KERNEL([0.0], [0.0])[0, 0], 1e-6)


# The dimension, a density, and the map that takes uniform points to its law.
ROUGH = {
    "corner": (3, lambda x: (x < 0.15).all(axis=1), lambda u: 0.15 * u),
    "small box": (5, lambda x: (abs(x - 0.375) <= 0.075).all(axis=1), lambda u: 0.3 + 0.15 * u),
    "singular faces": (3, lambda x: (x**-0.8).prod(axis=1), lambda u: u**5),
    "barely integrable": (1, lambda x: x**-0.98, lambda u: u**50),
    "singular at 1": (1, lambda x: (1 - x) ** -0.5, lambda u: 1 - u**2),
    "spike": (1, lambda x: 1 + 1e5 * (abs(x - 0.3) < 5e-6), lambda u: np.where(u < 0.5, 2 * u, 0.3)),
    "skewed": (8, lambda x: (x**5).prod(axis=1), lambda u: u ** (1 / 6)),
}


@pytest.mark.parametrize(("d", "density", "transform"), ROUGH.values(), ids=ROUGH)
def test_a_rough_density_gives_the_risk_of_a_sample_from_it(d, density, transform):
    kernel = rk.SpectralKernel(d, d, "cosine", 12, finite_rank=True)
    X, test = kernel.sample(50), transform(qmc.Sobol(d, rng=1).random(2**15))
    ours, theirs = (
        rk.worst_case_risk(kernel, X, radius=1, penalty=1e-3, sigma=0.1, law=law) for law in (density, test)
    )
    assert ours.total == close(theirs.total, 0.01)


@pytest.mark.parametrize("density", [lambda x: (1 - x) ** -0.95, lambda x: x**-0.999])
def test_mass_that_floating_point_cannot_reach_warns(density):
    with pytest.warns(rk.ConvergenceWarning, match="did not converge") as caught:
        squared_norm(KERNEL, [1, 2, 3], law=density)
    assert caught[0].filename == __file__


def test_a_density_is_relative_to_the_kernels_law():
    def linear(x, z):
        return np.outer(x, z)

    # The mean of x² under the density x·x², and over the points 1 and 2 with the weights 1 and 4.
    for law, expected in [({"density": lambda x: x}, 4 / 6), ({"points": [1.0, 2]}, 17 / 5)]:
        space = rk.mercer(linear, **law)
        f = np.sqrt(space.eigenvalues)  # the function ±x
        assert squared_norm(space, f, law=np.square) == close(expected, 1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"norm": -1}, "norm must be a finite non-negative number, not -1"),
        ({"law": []}, "law must be a density, or stand for points as X does: X is empty; …"),
        ({"law": np.zeros_like}, "law(X) must be a density, but it is zero wherever it was tried; …"),
        ({"law": np.sum}, "law(X) has shape (); give it shape (…,), one value per point of X"),
    ],
)
def test_bad_norms_and_laws(options, message):
    with refuses(message):
        squared_norm(KERNEL, [1, 2, 3], **options)


def test_a_density_at_too_high_a_rank_is_refused(little_memory):
    with refuses("a factorisation at rank 3,000 needs …"):
        rk.RiskProfile(rk.SpectralKernel(1, rank=3000), [0.5], law=np.exp)


@pytest.mark.filterwarnings("ignore::rkhs_theory.TruncationWarning")
def test_the_part_past_the_rank_counts_in_the_norm():
    kernel, longer = rk.SpectralKernel(eigenvalues=lambda v: 9 / v**2, rank=3), rk.SpectralKernel(1, rank=5)
    f = np.array([0.0, 0, 0, 1, 2])
    assert squared_norm(kernel, rk.SpectralFunction(longer, f, 3)) == close(1 + 4 + 9)
    assert squared_norm(kernel, f, norm=0.5) == close(1 * 4 / 3 + 4 * 5 / 3)
    rounded = rk.SpectralFunction(kernel, np.array([3e6, 0, 0]), 1e-7)  # as an expansion leaves it
    assert squared_norm(kernel, rounded, norm=1) == close(1e12)


@pytest.mark.parametrize(
    ("kernel", "f"),
    [
        (rk.SpectralKernel(1, rank=3), rk.SpectralFunction(KERNEL, np.ones(3), 1e-6)),
        (rk.SpectralKernel(eigenvalues=lambda v: (v + 1e-4) ** -2, rank=3), np.ones(4)),
    ],
)
def test_a_tail_of_unknown_size_is_refused(kernel, f):
    with refuses("coefficients has a tail past rank 3, whose size in this norm or law is not known; …"):
        squared_norm(kernel, f, norm=1)
