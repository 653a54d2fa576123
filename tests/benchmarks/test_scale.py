"""Long designs, slow eigen-decay and parallel runs."""

import subprocess
import sys

import pytest
from helpers import PEAK_BYTES

import rkhs_theory as rk

CURVE = f"""
import sys, rkhs_theory as rk
kernel = rk.SpectralKernel(m=2, rank=256)
for n in (int(float(sys.argv[1])) // 10**k for k in range(5)):
    rk.worst_case_risk(kernel, rk.Design.uniform(kernel, n), radius=1, penalty="best", sigma=0.5)
print({PEAK_BYTES})
"""


@pytest.mark.parametrize(("side", "n"), [("ours", 10**8), ("a tenth of the n", 10**7)])
def test_time_is_linear_in_n(compare, side, n):
    kernel = rk.SpectralKernel(m=2, rank=256)

    def risk():
        return rk.worst_case_risk(kernel, rk.Design.uniform(kernel, n), radius=1, penalty="best", sigma=0.5)

    assert compare("risk at n = 10⁸", side, risk, 12, rounds=3).total > rk.minimax_lower_bound(
        kernel, n, radius=1, sigma=0.5
    )


def test_memory_does_not_grow_with_n(capsys):
    small, large = (int(subprocess.check_output([sys.executable, "-c", CURVE, n])) for n in ("1e6", "1e8"))
    with capsys.disabled():
        print(
            f"\npeak memory of a risk curve: {small / 1e6:.0f} MB to n = 10⁶, {large / 1e6:.0f} MB to n = 10⁸"
        )
    assert large < 1e9


@pytest.mark.parametrize("side", ["ours", "direct"])
def test_slow_decay(compare, side):
    """At half the rank that n = 2²⁰ needs, so that the direct method stays affordable."""
    kernel = rk.SpectralKernel(m=2, d=3, rank=4600)
    design = rk.Design.uniform(kernel, 2**18)

    def risk(method="auto" if side == "ours" else side):
        return rk.RiskProfile(kernel, design, method).worst_case(radius=1, penalty="best", sigma=0.5).total

    assert compare("(m, d) = (2, 3), rank 4,600", side, risk, 1, rounds=1) == pytest.approx(
        risk("auto"), rel=2e-3
    )


@pytest.mark.parametrize(("side", "jobs"), [("ours", 2), ("--jobs 1", 1)])
def test_two_jobs(compare, tmp_path, side, jobs):
    words = [
        sys.executable,
        "-m",
        "rkhs_theory",
        "verify",
        "theorem-3.2",
        "--jobs",
        str(jobs),
        "--out",
        tmp_path,
    ]
    assert (
        compare(
            "verify theorem-3.2 --jobs 2",
            side,
            lambda: subprocess.run(words, capture_output=True),
            1 / 1.7,
            1,
        ).returncode
        == 0
    )
