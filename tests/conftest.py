"""Hypothesis profiles: "quick" is seeded and the default; `--hypothesis-profile thorough` is random."""

import os
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import HealthCheck, settings

# Threads only slow small problems, and `pytest -n` already fills the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

shared = settings(deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("quick", shared, max_examples=25, derandomize=True, database=None)
settings.register_profile("thorough", shared, max_examples=500, derandomize=False, print_blob=True)
settings.load_profile("quick")


@pytest.fixture
def little_memory(monkeypatch):
    """A machine with 0.1 GiB free."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**30 // 10))
