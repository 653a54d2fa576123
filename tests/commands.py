"""Running the command line as a user does, and the small experiment files that the tests give it."""

import json
import signal
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "rkhs_theory"]

CLAIM = """
import os, time
from functools import cache
import rkhs_theory as rk

@cache
def power(n):
    return n ** {power}

def measure(rng, n):
    {extra}
    return {{"risk": power(n) * rng.lognormal(0, 0.01)}}

def judge(samples):
    rate = rk.fit_rate(samples["n"], samples["risk"], -0.5)
    return rk.Finding(rate.verdict, "slope", rates=[rate])

claim = rk.Claim("{name}/rate", "It falls as the root.", "The usual rule.", judge)
experiment = rk.Experiment("{name}", lambda s: rk.grid(6, n=[10, 100, 1000, 10000]), measure, [claim])
"""


def write_claim(folder, name="mine", power=-0.5, extra="pass"):
    path = folder / f"{name}.py"
    path.write_text(CLAIM.format(name=name, power=power, extra=extra))
    return path


def command(folder, *words, **options):
    return subprocess.run(
        [*COMMAND, *map(str, words)], cwd=folder, capture_output=True, text=True, timeout=120, **options
    )


def start(folder, *words):
    def as_in_a_terminal():  # a background job ignores Ctrl-C, and its children would inherit that
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": as_in_a_terminal}
    return subprocess.Popen(
        [*COMMAND, *map(str, words)], cwd=folder, text=True, start_new_session=True, **options
    )


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "the run never got that far"
        time.sleep(0.02)


def results(out):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads((out / "results.json").read_text(), parse_constant=refuse)


def evidence(out):
    return {key: results(out)[key] for key in ("claims", "rates")}


def saved(out):
    return sorted((out / "checkpoints").glob("*.json"))
