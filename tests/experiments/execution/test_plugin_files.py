"""A stored number comes from the code and the data that its folder names."""

import shutil
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.methods.lookup import METHODS
from opmax.methods.plugins.loading import plugins_loaded
from tests.conftest import ROOT, cli, process, refused, write

pytestmark = pytest.mark.usefixtures("blank_pictures")
CASES = ROOT / "tests/cases/plugins"
TWO = ROOT / "tests/cases/results/two.yaml"
CONFIG = {"problem": "eop", "datasets": {"g": {"generate": {"nodes": 60, "degree": 4}}}}
CONFIG |= {"opinions": ["zero"], "pin_to": 1, "budget": 1, "repeats": 2, "curve_points": 0}
CONFIG |= {"methods": ["own"]}


def benefit_of(pick):
    """By a dense solve, in which the pick says 1 and all internal opinions are 0."""
    weights = opmax.generate_network(60, degree=4).adjacency.toarray()
    matrix = np.diag(1 + abs(weights).sum(axis=1)) - weights
    matrix[pick] = np.eye(60)[pick]
    return pytest.approx(np.linalg.solve(matrix, np.eye(60)[pick]).sum())


def run_own(*options):
    said = cli("run", write("c.yaml", str(CONFIG)), *options).stderr
    return pd.read_csv("results/c/runs.csv")["benefit"][0], said


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.lengthy)])
def test_two_plug_ins_each_get_their_own_helper(jobs):
    plugins = ["--plugin", CASES / "old/before.py", "--plugin", CASES / "new/after.py"]
    cli("run", CASES / "versions.yaml", *plugins, f"--jobs {jobs}")
    benefits = list(pd.read_csv("results/versions/runs.csv")["benefit"])
    assert benefits == pytest.approx([-1.665, 3.156], abs=5e-4)
    assert "helper" not in sys.modules


def test_threads_that_call_two_plug_ins_each_see_their_own_helper():
    source = "import time\ndef {}(problem, rng):\n    time.sleep(0.01)\n"
    source += "    import helper\n    return helper.NAME\n"
    for name in "ab":
        write(f"{name}/helper.py", f"NAME = {name!r}")
    with plugins_loaded([write(f"{name}/{name}.py", source.format(name)) for name in "ab"]):
        functions = [METHODS["eop"].registered[name] for name in "abbaabab"]
        with ThreadPoolExecutor(4) as threads:
            assert "".join(threads.map(lambda f: f(None, None), functions)) == "abbaabab"


def test_threads_may_be_in_one_plug_in_together():
    meeting = threading.Barrier(2, timeout=60)
    with plugins_loaded([write("m.py", "def meet(problem, rng):\n    return problem.wait()\n")]):
        meet = METHODS["eop"].registered["meet"]
        with ThreadPoolExecutor(2) as threads:
            assert set(threads.map(meet, [meeting] * 2, [None] * 2)) == {0, 1}


def test_a_plug_ins_neighbour_comes_before_the_working_folders_file(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    write("helper.py", "PICK = 3"), write("kit/helper.py", "PICK = 7")
    write("kit/own.py", "import helper\ndef own(problem, rng):\n    return [helper.PICK]\n")
    assert run_own("--plugin kit/own.py")[0] == benefit_of(7)


def test_a_package_that_pip_put_elsewhere_is_no_helper(monkeypatch):
    write("deps/vendored/__init__.py", "PICK = 7"), write("deps/vendored-1.dist-info/RECORD", "")
    monkeypatch.syspath_prepend(Path("deps").resolve())
    write("own.py", "import vendored\ndef own(problem, rng):\n    return [vendored.PICK]\n")
    run_own("--plugin own.py --pack")
    assert sys.modules.pop("vendored").PICK == 7
    assert [path.name for path in Path("results/c/plugins").iterdir()] == ["own.py"]


def test_a_run_that_calls_another_plug_in_is_done_again_when_that_changes():
    call = "opmax.sample_opinions(problem.network, 'marks').argmax()"
    write("a/own.py", f"import opmax\ndef own(problem, rng):\n    return [{call}]\n")
    for pick in (3, 7):
        write("b/m.py", f"def marks(network, rng):\n    return [i == {pick} for i in range(60)]\n")
        assert run_own("--plugin a/own.py --plugin b/m.py")[0] == benefit_of(pick)


def test_two_plug_ins_with_one_name_get_a_warning():
    for folder, pick in (("a", 3), ("b", 7)):
        write(f"{folder}/own.py", f"def own(problem, rng):\n    return [{pick}]\n")
    benefit, said = run_own("--plugin a/own.py --plugin b/own.py")
    assert benefit == benefit_of(7)
    assert 'both define "own". The later one is used' in said


@pytest.mark.parametrize("connect", ["'pick.db'", "'file:pick.db?mode=ro', uri=True"])
def test_a_changed_database_gives_the_new_number(connect):
    query = f"sqlite3.connect({connect}).execute('select * from picks').fetchone()"
    write("own.py", f"import sqlite3\ndef own(problem, rng):\n    return {query}\n")
    for pick in (3, 7):
        with closing(sqlite3.connect("pick.db")) as database:
            database.executescript(
                f"drop table if exists picks; create table picks as select {pick}"
            )
        assert run_own("--plugin own.py")[0] == benefit_of(pick)
    assert "Reusing 2 of 2" in run_own("--plugin own.py")[1]


def test_a_relative_path_is_read_again_from_another_working_folder(monkeypatch, tmp_path):
    write("own.py", "def own(problem, rng):\n    return [int(open('pick.txt').read())]\n")
    write("c.yaml", str(CONFIG))
    for folder, pick in (("a", 3), ("b", 7)):
        monkeypatch.chdir(write(tmp_path / folder / "pick.txt", str(pick)).parent)
        cli("run ../c.yaml --plugin ../own.py --out ../out")
        assert pd.read_csv("../out/runs.csv")["benefit"][0] == benefit_of(pick)


def test_the_notice_of_reuse_says_what_was_not_checked_and_fresh_gives_the_new_number():
    # pyarrow opens the file in C++.
    read = "pyarrow.parquet.read_table('pick.parquet')['pick'].to_pylist()"
    write("own.py", f"import helper, pyarrow.parquet\ndef own(problem, rng):\n    return {read}\n")
    write("helper.py", "")
    for pick in (3, 7):
        pd.DataFrame({"pick": [pick]}).to_parquet("pick.parquet")
        benefit, said = run_own("--plugin own.py")
    assert benefit == benefit_of(3)
    assert 'checked: "own.py", "helper.py")' in said
    assert "cannot see a file that a library opens by itself" in said
    assert "add --fresh" in said
    shutil.copytree("results/c", "others/c")
    benefit, said = run_own("--plugin own.py --fresh --reuse others")
    assert benefit == benefit_of(7)
    assert "Reusing" not in said
    assert run_own("--plugin own.py")[0] == benefit_of(7)


def test_no_distrusted_run_comes_back_after_a_fresh_one_has_failed(monkeypatch):
    write("own.py", "import os\ndef own(problem, rng):\n    return [int(os.environ['PICK'])]\n")
    monkeypatch.setenv("PICK", "3")
    run_own("--plugin own.py")
    monkeypatch.setenv("PICK", "none")
    refused("run c.yaml --plugin own.py --fresh")
    monkeypatch.setenv("PICK", "7")
    assert run_own("--plugin own.py")[0] == benefit_of(7)


def test_built_in_runs_are_reused_without_a_caveat():
    cli("run", TWO)
    assert "--fresh" not in (said := cli("run", TWO).stderr)
    assert "Reusing 12 of 12 runs." in said


def test_a_file_that_changes_during_the_runs_gets_a_warning_and_is_not_packed():
    body = "    pick = int(open('pick.txt').read())\n    open('pick.txt', 'a').write(' ')\n"
    write("own.py", f"def own(problem, rng):\n{body}    return [pick]\n"), write("pick.txt", "3")
    said = run_own("--plugin own.py --pack")[1]
    assert "pick.txt changed during the runs" in said
    assert 'a rerun needs "plugins/pick.txt" too' in said
    assert not Path("results/c/plugins/pick.txt").exists()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.lengthy)])
def test_an_error_names_its_run(jobs):
    options = f"--set methods=seop,brittle --set repeats=1 --set budget=[4] --jobs {jobs} --plugin"
    said = refused("run", TWO, options, CASES / "methods.py")
    assert "methods.py, line 7: ValueError: did not converge" in said
    assert 'the method "brittle" on the data set "village"' in said
    assert 'the opinion set "uniform", in repeat 0, budget 4.' in said


def test_a_functions_own_error_is_raised_with_a_note_on_its_run():
    def own(problem, rng):
        raise KeyError("lost")

    with pytest.raises(KeyError, match='the method "own" on the data set "g"'):
        opmax.run(CONFIG | {"methods": [own]})


def test_a_global_generator_gets_a_warning_also_when_its_runs_are_reused():
    for _ in range(2):
        said = cli("run", TWO, "--set methods=seop,legacy --plugin", CASES / "methods.py").stderr
        assert (
            said.count('the method "legacy" uses the global random generator `numpy.random`') == 1
        )
    plan = "eop demo --opinions uniform --budget 2 --plugin"
    assert "global random" in cli(plan, CASES / "methods.py", "--method legacy").stderr


def test_a_distribution_that_uses_a_global_generator_is_named():
    draw = "[random.random() for _ in range(network.n_nodes)]"
    write("own.py", f"import random\ndef loose(network, rng):\n    return {draw}\n")
    said = cli("run", TWO, "--set opinions=loose --plugin own.py").stderr
    assert 'the opinion set "loose" uses the global random generator `random`' in said
    assert "the method" not in said


@pytest.mark.lengthy
def test_a_method_that_keeps_to_its_own_generator_gets_no_warning_in_a_new_process():
    options = "--set methods=as_state,as_ranking --set solver=iterative --plugin"
    result = process("run", TWO, options, CASES / "methods.py")
    assert result.returncode == 0
    assert "Warning" not in result.stderr


@pytest.mark.lengthy
@pytest.mark.parametrize(
    "program",
    [[sys.executable, "-m", "opmax"], [shutil.which("opmax", path=Path(sys.executable).parent)]],
)
def test_a_plug_in_may_have_the_name_of_a_library(program):
    source = (
        "import os\ndef own(problem, rng):\n    return [7 + ('PYTHONSAFEPATH' in os.environ)]\n"
    )
    write("random.py", source), write("c.yaml", str(CONFIG))
    command = [*program, "run", "c.yaml", "--plugin", "random.py", "--jobs", "2"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0
    assert "Traceback" not in result.stderr
    assert pd.read_csv("results/c/runs.csv")["benefit"][0] == benefit_of(7)
