"""A run that is stopped takes up where it was, and reuses only what is still valid."""

import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import opmax
from opmax.experiments.execution import identity
from opmax.experiments.execution.journal import JOURNAL, open_journal
from tests.conftest import OPMAX, ROOT, cli, process, snapshot, write
from tests.experiments.execution.long_run import GRID, RUNS, finished, start, wait_until

on_linux = pytest.mark.skipif(not psutil.LINUX, reason="watches the workers through /proc")


def resumed(undisturbed):
    reused = int(re.search(r"Reusing (\d+) of", cli(GRID, "--out out").stderr)[1])
    assert snapshot("out") == undisturbed
    return reused


def is_gone(child):
    try:
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def as_in_a_terminal():
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def starting_workers(run):
    """Both workers, once they have loaded NumPy and have the rest of their imports to come."""

    def has_numpy(child):
        with suppress(psutil.Error, OSError):  # Some children live only for a moment.
            is_worker = "--process-name" in child.cmdline()
            return is_worker and "numpy" in Path(f"/proc/{child.pid}/maps").read_text()

    def workers():
        return list(filter(has_numpy, psutil.Process(run.pid).children()))

    wait_until(lambda: len(workers()) == 2)
    return workers()


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
@pytest.mark.lengthy
def test_a_stopped_run_resumes_to_the_same_files(how, jobs, undisturbed):
    run = start(f"{GRID} --out out --jobs {jobs}", preexec_fn=as_in_a_terminal)
    wait_until(lambda: finished("out") >= 20)
    children = psutil.Process(run.pid).children()
    run.kill() if how == "kill" else os.killpg(run.pid, signal.SIGINT)
    said = run.communicate(timeout=60)[1]
    if how == "ctrl-c":
        assert (run.returncode, "Traceback" in said, "resumes" in said) == (130, False, True)
    wait_until(lambda: all(map(is_gone, children)))
    assert 20 <= resumed(undisturbed) < RUNS


@on_linux
@pytest.mark.lengthy
def test_a_starting_worker_leaves_ctrl_c_to_its_parent(undisturbed):
    run = start(f"{GRID} --out out --jobs 2", preexec_fn=as_in_a_terminal)
    for worker in starting_workers(run):
        worker.send_signal(signal.SIGINT)
    said = run.communicate(timeout=60)[1]
    assert (run.returncode, "Traceback" in said) == (0, False)
    assert snapshot("out") == undisturbed


@on_linux
@pytest.mark.parametrize("how", ["ctrl-c", "a worker dies"])
@pytest.mark.lengthy
def test_a_run_ends_cleanly_while_its_workers_start(how):
    larger_than_a_pipe = "{name: big, generate: {nodes: 4000, edges: 40000}}"
    write("c.yaml", f"problem: eop\ndatasets: [{larger_than_a_pipe}]")
    run = start("run c.yaml --jobs 2", preexec_fn=as_in_a_terminal)
    workers = starting_workers(run)
    os.killpg(run.pid, signal.SIGINT) if how == "ctrl-c" else workers[-1].kill()
    said = run.communicate(timeout=60)[1]
    status, remedy = (130, "resumes") if how == "ctrl-c" else (1, "with fewer --jobs")
    assert (run.returncode, "Traceback" in said, remedy in said) == (status, False, True)
    wait_until(lambda: all(map(is_gone, workers)))


@pytest.mark.lengthy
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


@pytest.mark.lengthy
def test_a_damaged_record_is_run_again(undisturbed):
    cli(GRID, "--out out")
    journal = Path("out", JOURNAL)
    journal.write_bytes(re.sub(rb'"benefit": ', b'"benefit": 1', journal.read_bytes(), count=1))
    assert resumed(undisturbed) == RUNS - 1


@pytest.mark.lengthy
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
    monkeypatch.setattr(identity, "code_version", lambda: "edited")
    assert not reuses()


@pytest.mark.lengthy
def test_two_runs_cannot_share_a_folder():
    with open_journal(Path("out")):
        assert "Another run" in process(GRID, "--out out").stderr


STALLS = """
import time
def stalls(problem, rng):
    while problem.network.n_nodes == 50:
        time.sleep(0.01)
    return [0]
"""


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
@pytest.mark.lengthy
def test_a_run_that_never_ends_holds_back_neither_ctrl_c_nor_another_run(how, jobs):
    sizes = {f"g{nodes}": {"generate": {"nodes": nodes, "degree": 3}} for nodes in (50, 20)}
    config = {"problem": "eop", "datasets": sizes, "opinions": ["uniform"], "budget": 2}
    write("c.yaml", str(config | {"methods": ["seop", "io", "stalls"], "repeats": 1}))
    command = f"run c.yaml --out out --jobs {jobs} --plugin {write('mine.py', STALLS)}"
    run = start(command, preexec_fn=as_in_a_terminal)
    wait_until(lambda: finished("out") == 5)
    run.kill() if how == "kill" else os.killpg(run.pid, signal.SIGINT)
    run.communicate(timeout=60)
    assert (run.returncode, finished("out")) == (-9 if how == "kill" else 130, 5)


@pytest.mark.lengthy
def test_the_quick_runs_are_kept_while_a_slow_one_of_opmaxs_own_goes_on(real):
    real("alpha")
    config = ROOT / "tests/cases/runs/one_slow_run.yaml"
    run = start(f"run {config} --out out", preexec_fn=as_in_a_terminal)
    wait_until(lambda: finished("out") >= 3)
    os.killpg(run.pid, signal.SIGINT)
    run.communicate(timeout=60)
    assert (run.returncode, finished("out")) == (130, 3)


@pytest.mark.lengthy
def test_a_run_goes_on_when_nobody_reads_what_it_prints():
    reader, writer = os.pipe()
    os.close(reader)
    words = f"{GRID} --set repeats=1 --out out".split()
    assert subprocess.run([*OPMAX, *words], stdout=writer, stderr=writer).returncode == 0
    os.close(writer)
    assert "report.html" in snapshot("out")
