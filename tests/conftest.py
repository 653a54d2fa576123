"""Hypothesis profiles: "quick" is seeded and the default; `--hypothesis-profile thorough` is random."""

import gc
import os
import sys
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import HealthCheck, settings

from rkhs_theory.cli.main import main

# Threads only slow small problems, and `pytest -n` already fills the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# The imports leave a million objects, which the garbage collector would otherwise scan again and again.
gc.set_threshold(50_000)

shared = settings(deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("quick", shared, max_examples=25, derandomize=True, database=None)
settings.register_profile("thorough", shared, max_examples=500, derandomize=False, print_blob=True)
settings.load_profile("quick")


def pytest_collection_finish():
    gc.freeze()  # or a worker's last collections take so long that it is interrupted, with a warning


@pytest.fixture
def little_memory(monkeypatch):
    """A machine with 0.1 GiB free."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**30 // 10))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder. Gives the status and both outputs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*words):
        one_job = (
            ["--jobs", "1"] if words[0] in ("verify", "rate", "calibrate") and "--jobs" not in words else []
        )
        status = main([*map(str, words), *one_job])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def figures(monkeypatch):
    """The figures of the report. They are left undrawn, since drawing takes most of a command's time."""
    wanted = []

    def draw(truetype, item):
        wanted.append(item[1])
        return {"png": b"", "pdf": b""}

    monkeypatch.setattr("rkhs_theory.reporting.pages._draw", draw)
    return wanted
