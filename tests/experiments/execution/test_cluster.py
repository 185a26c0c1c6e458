"""Runs on a real Dask cluster on loopback, and schedulers that cannot be reached."""

import logging
import os
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import scipy

import opmax
from tests.conftest import cli, process, refused, snapshot, write
from tests.experiments.execution.long_run import GRID, RUNS, finished, start, wait_until


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.parametrize("port", ["closed", "missing"])
@pytest.mark.lengthy
def test_an_unreachable_scheduler_is_a_clear_error(port):
    address = free_address() if port == "closed" else "tcp://127.0.0.1:"
    result = process(GRID, "--scheduler", address)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "No Dask scheduler answers" in result.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("scheme", ["tls://", "tcp://", ""])
def test_a_port_that_wants_tls_is_told_from_no_scheduler(scheme, monkeypatch):
    monkeypatch.setattr("opmax.experiments.execution.cluster.CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        message = refused(GRID, "--scheduler", f"{scheme}127.0.0.1:{silent.getsockname()[1]}")
    cause = "TLS connection" if scheme == "tls://" else "No Dask scheduler answers"
    assert (cause in message, "TLS" in message, "certificates" in message) == (True, True, True)
    assert len(message.splitlines()) == 1
    assert not Path("results").exists()


def test_the_callers_loggers_are_left_as_they_were():
    import distributed  # noqa: F401  # It sets a level of its own.

    (logger := logging.getLogger("distributed")).setLevel(logging.DEBUG)
    refused(GRID, "--scheduler", free_address())
    assert logger.level == logging.DEBUG
    logger.setLevel(logging.WARNING)


@pytest.fixture
def cluster():
    """A client, and the processes of a scheduler and two workers that have no data."""
    from distributed import Client

    address, started = free_address(), []
    worker = f"worker {address} --host 127.0.0.1 --nthreads 1 --no-nanny"
    try:
        for number, command in enumerate([f"scheduler --host {address}", worker, worker]):
            (folder := Path(f"member{number}")).mkdir()
            words = f"-m dask {command} --no-dashboard --dashboard-address 127.0.0.1:0".split()
            options = {"stderr": subprocess.DEVNULL, "env": os.environ | {"OPMAX_DATA": "none"}}
            started.append(subprocess.Popen([sys.executable, *words], cwd=folder, **options))
        with Client(address, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            yield client, started
    finally:
        for member in started:
            member.kill()
            member.wait()


@pytest.mark.lengthy
def test_a_cluster_gives_the_local_numbers_and_its_faults_are_named(undisturbed, cluster):
    """One cluster serves all the checks, as it is slow to start. The last two take it apart."""
    client, (scheduler, worker, _) = cluster
    check_a_plug_in_whose_file_the_workers_lack(client)
    check_that_workers_keep_no_old_helper(client)
    check_that_other_library_versions_are_refused(client)
    check_a_run_that_loses_a_worker(client, worker, undisturbed)
    check_a_run_that_loses_the_scheduler(client, scheduler)


def check_a_plug_in_whose_file_the_workers_lack(client):
    helper = "import functools, os\nLOG = open(os.devnull, 'a')\n"
    helper += "@functools.cache\ndef _last(size):\n    return [size - 1]\n"
    write(
        "mine.py", helper + "def last(problem, rng):\n    return _last(problem.network.n_nodes)\n"
    )
    command = "run demo --plugin mine.py --set methods=seop,last --set curve_points=0 --out"
    assert not process(command, "there/out --scheduler", client.scheduler.address).returncode
    assert not process(command, "here/out").returncode
    assert snapshot("there/out") == snapshot("here/out")


def check_that_workers_keep_no_old_helper(client):
    write("kit/edited.py", "import picks\ndef edited(problem, rng):\n    return picks.PICKS\n")
    config = {"problem": "eop", "datasets": ["demo"], "opinions": ["zero"], "methods": ["edited"]}
    write("c.yaml", str(config | {"budget": 1, "pin_to": 1, "repeats": 4, "curve_points": 0}))
    scheduler = f"--scheduler {client.scheduler.address}"
    command = f"run c.yaml --plugin kit/edited.py {scheduler}"
    demo = opmax.load_network("demo")
    for pick in (3, 7):
        write("kit/picks.py", f"PICKS = [{pick}]")
        assert "Warning" not in cli(command, "--pack").stderr
        wanted = opmax.seop(demo, [0] * 600, pin_to=1, plan=[demo.labels[pick]]).benefit
        assert list(pd.read_csv("results/c/runs.csv")["benefit"]) == pytest.approx([wanted] * 4)
    said = cli("rerun results/c --plugin results/c/plugins/edited.py", scheduler).stdout
    assert "came out the same" in said

    # The workers now find an outdated copy of their own first.
    copy = write("on_workers/picks.py", "PICKS = [3]")
    client.run(exec, f"import sys; sys.path.insert(0, {str(copy.parent.resolve())!r})")
    assert "another version of picks.py" in refused(command, "--out outdated")
    assert finished("outdated") == 0
    write(copy, "PICKS = [7]")
    cli(command, "--out outdated")
    assert snapshot("outdated")["runs.csv"] == snapshot("results/c")["runs.csv"]


def check_that_other_library_versions_are_refused(client):
    def claim_scipy(version):
        from opmax.experiments.results.provenance import library_versions

        library_versions()["scipy"] = version

    client.run(claim_scipy, "1.2.3")
    said = process(GRID, "--out refused --scheduler", client.scheduler.address).stderr
    assert "A worker has scipy 1.2.3" in said
    assert finished("refused") == 0
    client.run(claim_scipy, scipy.__version__)


def check_a_run_that_loses_a_worker(client, worker, undisturbed):
    run = start(f"{GRID} --out out --scheduler {client.scheduler.address}")
    wait_until(lambda: finished("out") >= 20)
    worker.kill()
    assert finished("out") < RUNS
    said = run.communicate(timeout=200)[1]
    assert (run.returncode, len(client.nthreads())) == (0, 1), said
    assert snapshot("out") == undisturbed


def check_a_run_that_loses_the_scheduler(client, scheduler):
    run = start(f"{GRID} --set repeats=60 --out cut --scheduler {client.scheduler.address}")
    wait_until(lambda: finished("cut") >= 20)
    client.close()
    scheduler.kill()
    said = run.communicate(timeout=200)[1]
    assert (run.returncode, "Traceback" in said) == (1, False), said
    assert "connection to the scheduler was lost" in said
