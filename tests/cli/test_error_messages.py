"""A message names what really happened."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import psutil
import pytest

import opmax
from opmax import OpmaxError, seop
from tests.conftest import ROOT, cli, process, refused, write

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")


@linux_only
@pytest.mark.parametrize("megabytes", [200, 340, 470, 560, 1500])
@pytest.mark.lengthy
def test_under_an_address_space_limit_a_plan_is_made_or_memory_is_blamed(megabytes):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2)

    result = process("eop demo --opinions uniform --budget 5 --solver iterative", preexec_fn=limit)
    assert "Traceback" not in result.stderr
    has_plan = result.returncode == 0 and "benefit" in result.stdout
    assert has_plan != ("Out of memory, under a limit" in result.stderr)
    # Between these two, it depends on the libraries' builds.
    assert has_plan == {200: False, 1500: True}.get(megabytes, has_plan)


def test_lack_of_memory_is_not_blamed_on_the_file(monkeypatch):
    def exhausted(*arguments, **options):
        raise MemoryError

    nx.write_graphml(nx.path_graph(3), "g.graphml")
    monkeypatch.setattr("xml.etree.ElementTree.XMLParser", exhausted)
    monkeypatch.setattr("opmax.formats.guard.free_memory", lambda: 10**6)
    assert "Out of memory" in refused("rank g.graphml")


def test_lack_of_memory_is_not_blamed_on_a_missing_library(monkeypatch):
    def load(*arguments, **options):
        try:
            raise OSError("libllvmlite.so: failed to map segment from shared object")
        except OSError:
            raise OSError("Could not find/load shared object file 'libllvmlite.so'") from None

    monkeypatch.setattr("opmax.model.dynamics.ranking", load)
    assert "Out of memory" in refused("rank demo")


@pytest.mark.parametrize(
    ("membership", "root", "limit", "usage", "cache"),
    [
        ("0::/job/step", "", "memory.max", "memory.current", "inactive_file"),
        (
            "4:memory:/job/step", "memory",
            "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file",
        ),
    ],
)  # fmt: skip
def test_free_memory_counts_the_groups_above_and_their_other_members(
    membership, root, limit, usage, cache, monkeypatch
):
    from opmax.runtime import memory

    for group, most, used in (("job", 9000, 7000), ("job/step", "max", 1000)):
        write(Path("fs", root, group, limit), f"{most}\n")
        write(Path("fs", root, group, usage), f"{used}\n")
        write(Path("fs", root, group, "memory.stat"), f"anon 5\n{cache} 500\n")
    monkeypatch.setattr(memory, "MEMBERSHIP", write("cgroup", f"2:cpu:/other\n{membership}\n"))
    monkeypatch.setattr(memory, "CGROUPS", Path("fs"))
    assert memory.free_memory() == 9000 - 7000 + 500


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise ImportError('libhighs is too old')", "ImportError: libhighs is too old"),
        ("import os; os.abort()", "crashed"),
        ("raise MemoryError", "ran out of memory"),
    ],
)
def test_highs_runs_on_the_callers_path_and_its_last_words_are_passed_on(fault, cause, monkeypatch):
    for child in psutil.Process().children():  # Any that waits for work has the real highspy.
        if "highs_worker" in " ".join(child.cmdline()):
            child.kill()
            child.wait()
    monkeypatch.syspath_prepend(write("site/highspy.py", fault).parent.resolve())
    network = opmax.generate_network(200, 2000)
    with pytest.raises(OpmaxError, match=cause):
        seop(network, opmax.sample_opinions(network, "uniform"), 20, method="exact", time_limit=20)


def test_a_pick_that_gains_but_costs_too_much_is_not_called_gainless():
    write("net.csv", "a,c,1\nb,c,1\n")
    write("s.csv", "a,1\nb,1\nc,-1\n")
    write("costs.csv", "a,1499990\nb,2000000\nc,1\n")
    command = "eop net.csv --opinions s.csv --costs costs.csv --json --budget"
    short, ample = cli(command, "1500000"), cli(command, "9000000")
    assert "because it cannot pay for any pick that gains" in short.stderr
    assert "because no further pick gains" in ample.stderr
    assert [json.loads(r.stdout)["stopped_early"] for r in (short, ample)] == [False, True]


def test_a_pin_beside_a_surveys_scale_is_said_in_that_scale():
    survey = ROOT / "tests/cases/plans/survey.csv"
    options = "--opinion-range 1 5 --pin-to 1 --budget 2"
    said = cli("eop", ROOT / "tests/cases/files/trust.csv", "--opinions", survey, options).stderr
    assert "1 is the file's 5" in said


def test_check_takes_the_runs_that_exist_and_says_that_stored_ones_are_old(committed_results):
    assert "opmax run iop" in refused("check")
    shutil.copytree(
        committed_results / "iop", "results/iop", ignore=shutil.ignore_patterns(".opmax")
    )
    result = cli("check")
    assert "results/iop: 0 of 20 cells moved" in result.stdout
    assert "say nothing about this installation" in result.stderr


def test_check_knows_both_of_the_demos_runs_and_blames_no_other_for_moving():
    cli("run demo --set problem=iop --set curve_points=0 --out iop")
    result = cli("check iop")
    assert (result.stdout, result.stderr) == ("iop: 0 of 5 cells moved.\n", "")
    cli("run demo --set budget=2 --set curve_points=0 --out other")
    assert "differs from the shipped demo in budget" in refused("check other")


@linux_only
@pytest.mark.lengthy
def test_a_run_works_where_there_is_no_flock():
    script = (
        "import errno, fcntl, opmax\n"
        "def flock(*arguments): raise OSError(errno.ENOSYS, 'no flock')\n"
        "fcntl.flock = flock\n"
        "opmax.run('demo', overrides={'repeats': 1, 'curve_points': 0})"
    )
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ)
    assert Path("results/demo/table.csv").exists()
