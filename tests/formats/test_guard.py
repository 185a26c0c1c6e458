"""The guard's child process, among threads and without its parent."""

import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from opmax import load_network
from tests.conftest import ROOT, edges_of

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def test_loads_from_several_threads_agree_and_leave_nothing_behind():
    file = ROOT / "tests/cases/files/nested.graphml"
    expected = edges_of(load_network(file))
    filters, children = list(warnings.filters), psutil.Process().children()
    with ThreadPoolExecutor(4) as pool:
        networks = list(pool.map(load_network, [file] * 40))
    assert all(edges_of(network) == expected for network in networks)
    assert warnings.filters == filters
    assert set(psutil.Process().children()) <= set(children)


def test_the_guard_forks_where_warnings_are_errors(monkeypatch):
    """Python 3.15 warns so in the parent, after the fork."""
    children, fork = [], os.fork

    def warning_fork():
        if child := fork():
            children.append(child)
            said = (
                "This process is multi-threaded, use of fork() may lead to deadlocks in the child."
            )
            warnings.warn(said, DeprecationWarning, stacklevel=2)
        return child

    monkeypatch.setattr(os, "fork", warning_fork)
    with warnings.catch_warnings(action="error"):
        assert load_network(ROOT / "tests/cases/files/nested.graphml").n_edges
    assert len(children) == 1 and not psutil.pid_exists(children[0])


def test_a_parser_ends_with_its_parent():
    script = (
        "import os, time; from opmax.formats import guard, source\n"
        "parse = lambda _: print(os.getpid(), flush=True) or time.sleep(100)\n"
        "guard.parse_safely(source.Source('', b''), 'a test', parse)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(300):
        try:
            if child.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.1)
    pytest.fail("The child is still there.")
