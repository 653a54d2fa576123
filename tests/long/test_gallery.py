"""Verdicts on estimators whose slope is known. Run with -s for a line on each."""

import warnings
from functools import cache

import gallery
import gallery_held_out
import numpy as np
import pytest

import rkhs_theory as rk
from rkhs_theory.studies import sizes
from rkhs_theory.studies.estimator import EstimatorStudy
from rkhs_theory.studies.estimator_checks import MARGIN
from rkhs_theory.studies.estimator_report import estimator_experiment
from rkhs_theory.studies.space import Space
from rkhs_theory.testing import UndecidedWarning, assert_rate

LISTS = {"gallery": gallery.GALLERY, "held_out": gallery_held_out.GALLERY}
ENTRIES = [pytest.param(entry, id=f"{name}: {entry}") for name, entries in LISTS.items() for entry in entries]
FIRST_STOP = 393_216  # to save time, the gallery goes past this n only for an estimator that is undecided


@cache
def verdict(entry):
    """That of the command on two cores. As there, the clock sets the greatest n."""
    study = EstimatorStudy(entry.make, Space(entry.m, entry.d, 0.5, 1.0), 0, "default")
    high = sizes.greatest_n(study, None, sizes.budget("default", cores=2))
    if entry in gallery.GALLERY and high > FIRST_STOP:
        early = verdict_up_to(FIRST_STOP, study, entry)
        if early != "inconclusive":
            return early
    return verdict_up_to(high, study, entry)


def verdict_up_to(high, study, entry):
    levels = sizes.sizes_between(sizes.least_n(high), high)
    results = rk.verify(estimator_experiment(study, entry.name, levels, MARGIN))
    assert not results.failures
    finding = results["rate/estimator"]
    exponents = ", ".join(rate.summary for rate in finding.rates)
    print(f"\n| {entry} | {entry.off} off | n ≤ {high:,} | {exponents} | {finding.verdict} |")
    return finding.verdict


@pytest.mark.parametrize("entry", ENTRIES)
def test_the_command_is_not_wrong(entry):
    assert verdict(entry) != ("supported" if entry.off else "contradicted")


@pytest.mark.parametrize("name", LISTS)
def test_the_command_decides_most(name):
    decided = [verdict(entry) != "inconclusive" for entry in LISTS[name]]
    print(f"\n{name}: {sum(decided)} of {len(decided)} decided")
    assert np.mean(decided) >= 0.7


@pytest.mark.parametrize("entry", ENTRIES)
def test_assert_rate_fails_no_optimal_one_and_passes_no_other_in_silence(entry):
    try:
        with warnings.catch_warnings(action="error", category=UndecidedWarning):
            assert_rate(entry.make, entry.m, entry.d)
        outcome = "passes"
    except UndecidedWarning:
        outcome = "warns"
    except AssertionError as failure:
        outcome = "fails"
        assert ("is not consistent" in str(failure)) == (entry.slope == 0)
    print(f"\n| {entry} | {entry.off} off | {outcome} |")
    assert outcome != ("passes" if entry.off else "fails")


def reml_risk_ratio(n, rng):
    """REML's worst risk at one eigenfunction, over the minimax risk, in the sequence model with σ = 0.5."""
    precision = n / 0.5**2
    kernel = rk.SpectralKernel(2, rank=int(12 * precision**0.2) + 20)
    penalties = np.append(np.geomspace(1e-3, 1e3, 90) * precision**-0.8, 1e9)[:, None]
    unfitted = penalties / (kernel.eigenvalues + penalties)
    noise = rng.normal(size=(1000, kernel.rank)) / precision**0.5

    def risk(target):
        y = target + noise
        chosen = (precision * y**2 @ unfitted.T - np.log(unfitted).sum(axis=1)).argmin(axis=1)
        return np.mean(np.sum(((1 - unfitted[chosen]) * y - target) ** 2, axis=1))

    targets = np.diag(np.sqrt(kernel.eigenvalues))[: int(1.5 * precision**0.2) + 1]
    worst = max(risk(size * target) for target in targets for size in (1, 0.85, 0.7))
    return worst / rk.pinsker_risk(kernel, n, radius=1, sigma=0.5)


def test_the_true_slope_of_reml_is_outside_the_margin_at_every_size_that_can_be_simulated():
    rng = np.random.default_rng(0)
    small, large, huge = (reml_risk_ratio(n, rng) for n in (96, 393_216, 10**8))
    print(f"\nREML's risk ratio: {small:.2f}, {large:.2f}, {huge:.2f}")
    early, late = np.diff(np.log([small, large, huge])) / np.diff(np.log([96, 393_216, 10**8]))
    assert early > max(MARGIN, late)
