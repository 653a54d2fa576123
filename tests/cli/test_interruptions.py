"""Real processes, really killed."""

import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from commands import command, evidence, results, saved, start, wait_until, write_claim

# Half of the tasks wait for a file, so a run stands still at a known point for as long as a test needs.
GATED = (
    "while n > 100 and len(os.listdir('{0}/out/checkpoints')) >= 4 and not os.path.exists('{0}/go'): "
    "time.sleep(0.05)"
)


@pytest.fixture
def gated(cli, tmp_path, figures):
    """A run's arguments, and the evidence that it must end with."""
    (tmp_path / "out/checkpoints").mkdir(parents=True)
    write_claim(tmp_path, extra=GATED.format(tmp_path))
    assert cli("verify", "mine.py", "--out", "whole")[0] == 0
    yield ("verify", "mine.py", "--out", "out"), evidence(tmp_path / "whole")
    (tmp_path / "go").touch()


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_same_command_carries_on(cli, tmp_path, gated, blow):
    words, expected = gated
    run = start(tmp_path, *words, "--jobs", 2)
    wait_until(lambda: len(saved(tmp_path / "out")) >= 4)
    status, _, refusal = cli(*words)
    assert status == 2 and "another run is using" in refusal
    # Ctrl-C and a batch system reach the whole group. SIGKILL hits the parent, and the workers must follow.
    (os.kill if blow == signal.SIGKILL else os.killpg)(run.pid, blow)
    _, err = run.communicate(timeout=60)
    assert blow == signal.SIGKILL or (run.returncode == 128 + blow and "Traceback" not in err)
    (tmp_path / "go").touch()
    assert cli(*words)[0] == 0
    assert evidence(tmp_path / "out") == expected
    assert 4 <= results(tmp_path / "out")["run"]["reused_tasks"] < 24


def test_a_cluster_survives_losing_a_worker(cli, tmp_path, gated):
    distributed = pytest.importorskip("distributed")
    words, expected = gated
    (elsewhere := tmp_path / "elsewhere").mkdir()  # the workers cannot import the user's file from there
    cluster = distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    worker = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    worker += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
    workers = [subprocess.Popen(worker, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in range(2)]

    def lose_a_worker():
        try:
            wait_until(lambda: len(saved(tmp_path / "out")) >= 4)
            workers[0].kill()
        finally:
            (tmp_path / "go").touch()

    try:
        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        with ThreadPoolExecutor(1) as beside:
            loss = beside.submit(lose_a_worker)
            status, _, err = cli(*words, "--scheduler", cluster.scheduler_address)
        loss.result()
        assert status == 0, err
        assert evidence(tmp_path / "out") == expected
    finally:
        for each in workers:
            each.kill()
            each.wait()
        cluster.close()


def test_a_failed_write_leaves_the_last_report_whole(cli, tmp_path):
    write_claim(tmp_path)
    cli("verify", "mine.py", "--out", "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir() if path.is_file()}

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    run = command(
        tmp_path, "verify", "mine.py", "--out", "out", "--jobs", 1, "--seed", 1, preexec_fn=small_disk
    )
    assert run.returncode == 2 and "cannot write to out" in run.stderr and "Traceback" not in run.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir() if path.is_file()} == before


def test_an_unusable_folder_is_refused(cli, tmp_path):
    status, _, err = cli("verify", write_claim(tmp_path), "--out", "mine.py")
    assert status == 2 and "not a folder" in err
