"""Matérn ridge on a line beside celerite2, and `calibrate` on 10⁵ rows."""

import subprocess
import sys

import celerite2
import numpy as np
import pytest
from helpers import PEAK_BYTES

import rkhs_theory as rk

SCALE, PENALTY = 0.3, 1e-4
MEASURED = f"""
import resource, sys
from rkhs_theory.cli.main import main
status, used = main(sys.argv[1:]), resource.getrusage(resource.RUSAGE_SELF)
print(round(used.ru_utime + used.ru_stime), "s of CPU and", round({PEAK_BYTES} / 2**20), "MB")
sys.exit(status)
"""


def data(n):
    rng = np.random.default_rng(0)
    x = rng.random(n)
    return x, np.sin(2 * np.pi * x) + 0.5 * rng.normal(size=n), np.linspace(0, 1, 1000)


def ours(x, y, new, penalty=PENALTY):
    return rk.KernelRidge(rk.Matern(1.5, SCALE), penalty).fit(x, y).predict(new)


def theirs(x, y, new):
    """Its Matérn 3/2 is the limit of an oscillator as `eps` falls, and it needs sorted points."""
    order = np.argsort(x)
    process = celerite2.GaussianProcess(celerite2.terms.Matern32Term(sigma=1, rho=3**0.5 * SCALE, eps=1e-5))
    process.compute(x[order], diag=len(x) * PENALTY)
    return process.predict(y[order], new)


@pytest.mark.parametrize(("side", "method"), [("ours", ours), ("celerite2", theirs)])
def test_a_million_unsorted_points(compare, side, method):
    problem = data(10**6)
    predicted = compare("Matérn on a line, n = 10⁶", side, lambda: method(*problem), 1.5, rounds=15)
    np.testing.assert_allclose(predicted, theirs(*problem), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("side", "n"), [("ours", 10**6), ("ours at n = 10⁵", 10**5)])
def test_reml_is_linear(compare, side, n):
    x, y, new = data(n)
    predicted = compare("Matérn by REML, n = 10⁶", side, lambda: ours(x, y, new, "reml"), 12, rounds=1)
    assert np.mean((predicted - np.sin(2 * np.pi * new)) ** 2) < 1e-3


def test_calibrating_a_long_table(tmp_path, capsys):
    x, y, _ = data(10**5)
    np.savetxt(tmp_path / "t.csv", np.c_[x, 3 * np.exp(-4 * x) + 0.1 * y], delimiter=",", header="x,y")
    (tmp_path / "m.py").write_text("import numpy as np\ndef eta(x, t): return t[0] * np.exp(-t[1] * x)")
    words = "calibrate t.csv --model m.py:eta --bounds 0:10 0:25 --jobs 1".split()
    run = subprocess.run(
        [sys.executable, "-c", MEASURED, *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    with capsys.disabled():
        print(f"\ncalibrate, 10⁵ rows: {run.stdout.splitlines()[-1]} (target 60 s and 1,000 MB)")
