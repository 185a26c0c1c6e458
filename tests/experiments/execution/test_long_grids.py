"""Interruptions, and a real Dask cluster on loopback."""

import logging
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import opmax
from opmax.experiments.execution import tasks
from opmax.experiments.execution.journal import JOURNAL, open_journal
from tests.conftest import OPMAX, cli, process, refused, snapshot, write

GRID = "run demo --set repeats=16 --set curve_points=0"
RUNS = 16 * 5 * 4


def finished(folder):
    path = Path(folder, JOURNAL)
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_until(condition):
    for _ in range(24_000):
        if condition():
            return
        time.sleep(0.005)
    raise AssertionError("waited two minutes in vain")


def start(command, **options):
    return subprocess.Popen(
        [*OPMAX, *command.split()],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        **options,
    )


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    cli(GRID, "--out", folder := tmp_path_factory.mktemp("undisturbed"))
    return snapshot(folder)


def resumed(undisturbed):
    reused = int(re.search(r"Reusing (\d+) of", cli(GRID, "--out out").stderr)[1])
    assert snapshot("out") == undisturbed
    return reused


def is_gone(child):
    try:
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_run_resumes_to_the_same_files(how, jobs, undisturbed):
    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    run = start(f"{GRID} --out out --jobs {jobs}", preexec_fn=as_in_a_terminal)
    wait_until(lambda: finished("out") >= 20)
    children = psutil.Process(run.pid).children()
    run.kill() if how == "kill" else os.killpg(run.pid, signal.SIGINT)
    said = run.communicate(timeout=60)[1]
    if how == "ctrl-c":
        assert (run.returncode, "Traceback" in said, "resumes" in said) == (130, False, True)
    wait_until(lambda: all(map(is_gone, children)))
    assert 20 <= resumed(undisturbed) < RUNS


def test_a_full_disk_is_named_and_the_run_resumes(undisturbed):
    import resource

    result = process(
        GRID,
        "--out out",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert (result.returncode, "Traceback" in result.stderr, "Cannot write" in result.stderr) == (
        1,
        False,
        True,
    )
    assert 0 < resumed(undisturbed) < RUNS
    assert resumed(undisturbed) == RUNS


def test_a_damaged_record_is_run_again(undisturbed):
    cli(GRID, "--out out")
    journal = Path("out", JOURNAL)
    journal.write_bytes(re.sub(rb'"benefit": ', b'"benefit": 1', journal.read_bytes(), count=1))
    assert resumed(undisturbed) == RUNS - 1


def test_changed_settings_data_or_code_never_reuse_a_run(monkeypatch):
    write("net.csv", "a,b,1\nb,c,-1\n")
    write(
        "c.yaml",
        "problem: eop\ndatasets: [net.csv]\nopinions: [pow1]\n"
        "repeats: 1\nbudget: 1\ncurve_points: 0",
    )

    def reuses(options=""):
        return "Reusing" in cli("run c.yaml", options).stderr

    assert (reuses(), reuses(), reuses("--set repeats=2")) == (False, True, True)
    changes = [
        "budget=2",
        "seed=1",
        "pin_to=1",
        "minimize=true",
        "opinions.pow1.cutoff=0.5",
        "datasets.net.reverse=true",
    ]
    assert not any(reuses(f"--set {change}") for change in changes)
    write("net.csv", "a,b,1\nb,c,1\n")
    assert not reuses()
    for node in (0, 1):
        opmax.register_method("eop", "mine", lambda problem, rng, node=node: [node])
        assert not reuses("--set methods=mine")
    monkeypatch.setattr(tasks, "code_version", lambda: "edited")
    assert not reuses()


def test_two_runs_cannot_share_a_folder():
    with open_journal(Path("out")):
        assert "Another run" in process(GRID, "--out out").stderr


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.parametrize("fault", ["refused", "no port", "silent"])
def test_an_unreachable_scheduler_is_a_clear_error(fault):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = {"refused": free_address(), "no port": "tcp://127.0.0.1:"}
        address = addresses.get(fault, f"127.0.0.1:{silent.getsockname()[1]}")
        result = process(GRID, "--scheduler", address)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "No Dask scheduler answers" in result.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("scheme", ["tls", "tcp"])
def test_a_port_that_wants_tls_is_told_from_no_scheduler(scheme):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        message = refused(GRID, "--scheduler", f"{scheme}://127.0.0.1:{silent.getsockname()[1]}")
    assert "TLS" in message
    assert "certificates" in message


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


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(undisturbed, cluster):
    client, members = cluster
    run = start(f"{GRID} --out out --scheduler {client.scheduler.address}")
    wait_until(lambda: finished("out") >= 20)
    members[1].kill()
    assert finished("out") < RUNS
    said = run.communicate(timeout=200)[1]
    assert (run.returncode, len(client.nthreads())) == (0, 1), said
    assert snapshot("out") == undisturbed


def test_a_killed_scheduler_is_named_without_a_traceback(cluster):
    client, members = cluster
    run = start(f"{GRID} --set repeats=60 --out out --scheduler {client.scheduler.address}")
    wait_until(lambda: finished("out") >= 20)
    client.close()
    members[0].kill()
    said = run.communicate(timeout=200)[1]
    assert (run.returncode, "Traceback" in said) == (1, False), said
    assert "connection to the scheduler was lost" in said


def test_workers_run_a_plug_in_whose_file_they_lack_but_not_with_other_libraries(cluster):
    write("mine.py", "def last(problem, rng):\n    return [problem.network.n_nodes - 1]\n")
    command = "run demo --plugin mine.py --set methods=seop,last --set curve_points=0 --out"
    assert not process(command, "there --scheduler", cluster[0].scheduler.address).returncode
    assert not process(command, "here").returncode
    assert snapshot("there") == snapshot("here")

    def age():
        from opmax.experiments.results.versions import library_versions

        library_versions()["scipy"] = "1.2.3"

    cluster[0].run(age)
    said = process(GRID, "--out out --scheduler", cluster[0].scheduler.address).stderr
    assert "A worker has scipy 1.2.3" in said
    assert finished("out") == 0
