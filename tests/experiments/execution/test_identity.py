"""Each run is its own method's, and is reused only if its code is sure to be the same."""

import importlib
import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax
from tests.conftest import ROOT, cli, process, write

NETWORK = opmax.generate_network(60, degree=4)
CONFIG = {"problem": "eop", "datasets": {"g": {"generate": {"nodes": 60, "degree": 4}}}}
CONFIG |= {"opinions": ["zero"], "pin_to": 1, "budget": 3, "repeats": 2, "curve_points": 0}
MODULE = "FIRST = {}\ndef mine(problem, rng):\n    return range(FIRST, 60)\n"


def benefits(*methods, jobs=1, **keys):
    opmax.run(CONFIG | {"methods": list(methods)} | keys, "out", jobs=jobs)
    return pd.read_csv("out/runs.csv").query("repeat == 0")["benefit"].tolist()


def from_node(*firsts):
    plans = [NETWORK.labels[first : first + 3] for first in firsts]
    scored = [opmax.seop(NETWORK, np.zeros(60), pin_to=1, plan=plan).benefit for plan in plans]
    return pytest.approx(scored)


def skipping(problem, rng, first):
    return range(first, 60)


def test_functions_of_one_name_stay_apart():
    def make(first):
        def ranking(problem, rng):
            return range(first, 60)

        return ranking

    found = benefits({"name": "a", "method": make(0)}, {"name": "b", "method": make(30)})
    assert found == from_node(0, 30)


def test_a_configs_function_replaces_no_built_in():
    def pagerank(problem, rng):
        return range(60)

    def built_in():
        return opmax.seop(NETWORK, np.zeros(60), 3, pin_to=1, method="pagerank").benefit

    usual = built_in()
    ours, theirs = benefits("pagerank", {"name": "mine", "method": pagerank})
    assert (ours, built_in(), [theirs]) == (pytest.approx(usual), usual, from_node(0))
    assert benefits(pagerank) == from_node(0)
    assert built_in() == usual


def test_an_entry_may_hold_a_lambda_or_a_partial():
    lambdas = {"name": "a", "method": lambda problem, rng: range(9, 60)}
    assert benefits(lambdas, partial(skipping, first=5)) == from_node(9, 5)
    sets = {"low": lambda network, rng: -np.ones(60), "high": lambda network, rng: np.ones(60)}
    low, high = benefits("seop", opinions=sets)
    assert [low, high] == pytest.approx(
        [opmax.seop(NETWORK, np.full(60, s), 3, pin_to=1).benefit for s in (-1, 1)]
    )
    with pytest.raises(opmax.OpmaxError, match="without a name"):
        benefits(lambdas["method"])


@pytest.mark.usefixtures("blank_pictures")
def test_a_grid_over_a_functions_parameter_runs_each_value():
    assert benefits({"method": skipping, "first": [4, 8]}) == from_node(4, 8)


@pytest.fixture
def module(monkeypatch):
    write("changing.py", MODULE.format(0))
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield importlib.import_module("changing")
    del sys.modules["changing"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_changed_global_gives_the_new_number(module, jobs):
    assert benefits(module.mine) == from_node(0)
    module.FIRST = 20
    assert benefits(module.mine, jobs=jobs) == from_node(20)


def test_an_edit_while_python_runs_leaves_no_old_number_behind(module):
    write("changing.py", MODULE.format(20))
    assert benefits(module.mine) == from_node(0)
    assert benefits(importlib.reload(module).mine) == from_node(20)


def test_a_function_that_cannot_be_sent_gets_a_short_error():
    with Path("log").open("w") as log, pytest.raises(opmax.OpmaxError, match="cannot be sent"):
        benefits({"name": "a", "method": lambda problem, rng: [log.write("x")]}, jobs=2)


@pytest.mark.lengthy
def test_ordinary_plug_ins_run_in_workers_and_resume():
    names, words = ["with_cache", "with_class", "with_log", "with_njit", "with_set"], []
    for name in names:
        source = (ROOT / f"tests/cases/bench/{name}.py").read_text()
        words += ["--plugin", write(f"{name}.py", source.replace("def mine", f"def {name}"))]
    write("c.yaml", str(CONFIG | {"methods": names, "opinions": ["uniform"]}))
    assert process("run c.yaml --jobs 2", *words).returncode == 0
    shutil.copy("results/c/runs.csv", "workers.csv")
    assert "Reusing 10 of 10 runs" in process("run c.yaml", *words).stderr
    assert Path("plugin.log").read_text() == "called\n" * 2
    cli("run c.yaml --out here", *words)
    assert Path("here/runs.csv").read_text() == Path("workers.csv").read_text()


READS_FIRST = {
    "beside it": ("helper.py", "from helper import FIRST"),
    "in a subfolder": (
        "lib/helper.py",
        "sys.path.insert(0, str(HERE / 'lib')); from helper import FIRST",
    ),
    "by name": ("lib/helper.py", "FIRST = importlib.import_module('lib.helper').FIRST"),
    "by its path": ("../helper.py", "FIRST = runpy.run_path(HERE / '../helper.py')['FIRST']"),
    "as data": ("first.txt", "FIRST = int((HERE / 'first.txt').read_text().split()[-1])"),
    "mapped": ("first.txt", "FIRST = int(bytes(numpy.memmap(HERE / 'first.txt')).split()[-1])"),
}


@pytest.mark.parametrize("way", READS_FIRST)
@pytest.mark.sampled
def test_a_plug_in_runs_again_when_it_or_a_file_that_it_reads_has_changed(way):
    helper, line = READS_FIRST[way]
    source = "import importlib, numpy, pathlib, runpy, sys\nHERE = pathlib.Path(__file__).parent\n"
    source += f"def own(problem, rng):\n    {line}\n    return range(FIRST, 60)\n"
    write("c.yaml", str(CONFIG | {"methods": ["own"]}))

    def is_reused(folder, plugin, first):
        write(f"{folder}/{helper}", f"FIRST = {first}")
        write(f"{folder}/plots.py", f"# Nobody imports this. {np.random.default_rng().random()}")
        said = cli("run c.yaml --plugin", write(f"{folder}/mine.py", plugin)).stderr
        assert [pd.read_csv("results/c/runs.csv")["benefit"][0]] == from_node(first)
        return "Reusing" in said

    Path("a/code").mkdir(parents=True)
    edits = [(source, 0), (source, 0), (source, 20), (source + "#", 20)]
    assert [is_reused("a/code", *edit) for edit in edits] == [False, True, False, False]
    shutil.copytree("a", "copy")
    assert [is_reused("copy/code", source + "#", first) for first in (20, 5)] == [True, False]


def test_each_repeat_can_have_a_network_of_its_own():
    datasets = {"g": {"generate": {"nodes": 60, "degree": 4, "seed": "repeat"}}}
    table = opmax.run(CONFIG | {"datasets": datasets, "repeats": 3, "methods": ["seop"]}, "out")
    networks = [opmax.generate_network(60, degree=4, seed=seed) for seed in range(3)]
    each = [opmax.seop(network, np.zeros(60), 3, pin_to=1).benefit for network in networks]
    assert pd.read_csv("out/runs.csv")["benefit"].tolist() == pytest.approx(each)
    assert table["benefit"][0] == pytest.approx(np.mean(each))
    assert "drawn anew for each repeat" in Path("out/table.tex").read_text()
    with pytest.raises(opmax.OpmaxError, match="seed as a number"):
        opmax.run({"problem": "timing", "datasets": datasets})
