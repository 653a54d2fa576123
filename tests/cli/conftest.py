import sys

import pytest

from rkhs_theory.cli.main import main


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
