"""A user's methods in a run: from a file, with parameters, and timed."""

import re

import pandas as pd
import pytest

import opmax
from tests.conftest import cli, process, refused, snapshot, write

PLUGIN = """
def first(problem, rng, skip=0):
    return range(skip, problem.network.n_nodes)

def ones(network, rng):
    return [1] * network.n_nodes
"""
CONFIG = {"problem": "eop", "datasets": ["demo"], "opinions": ["uniform"], "budget": 3}
CONFIG |= {"repeats": 2, "curve_points": 0}


@pytest.mark.lengthy
def test_a_plug_ins_parameters_span_a_grid_with_any_number_of_jobs():
    write("mine.py", PLUGIN)
    methods = ["seop", {"method": "first", "skip": [0, 7]}]
    write("c.yaml", str(CONFIG | {"methods": methods, "opinions": ["ones"], "pin_to": -1}))
    for jobs in (1, 2):
        assert not process(f"run c.yaml --plugin mine.py --jobs {jobs} --out {jobs}/c").returncode
    assert snapshot("1/c") == snapshot("2/c")
    demo, runs = opmax.load_network("demo"), pd.read_csv("1/c/runs.csv")
    for skip, benefits in runs[runs["method"] == "first"].groupby(runs.columns[-1])["benefit"]:
        plan = opmax.seop(demo, [1] * 600, pin_to=-1, plan=demo.labels[skip : skip + 3])
        assert list(benefits) == pytest.approx([plan.benefit] * 2)
    assert set(runs.iloc[:, -1]) == {0, 7}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def other(x): pass", "defines nothing for opmax"),
        ("def mine(", "mine.py.*SyntaxError"),
        ("import nowhere", "mine.py, line 1: ModuleNotFoundError"),
        ("def mine(problem, rng):\n    1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("def mine(problem, rng):\n    problem.start().pick(-1)", "line 2: Nodes are positions"),
        ("def mine(problem, rng):\n    problem.start()", "must return"),
    ],
)
def test_a_faulty_plug_in_gets_a_short_error(source, cause):
    write("mine.py", source)
    said = refused("eop demo --opinions uniform --budget 1 --plugin mine.py --method mine")
    assert re.search(cause, said)


def test_a_config_names_no_code_and_only_real_parameters():
    write("mine.py", PLUGIN)
    assert "plugin" in refused("run", write("c.yaml", str(CONFIG | {"plugin": "mine.py"})))
    write("c.yaml", str(CONFIG | {"methods": [{"method": "first", "skp": 1}]}))
    assert "skip" in refused("run c.yaml --plugin mine.py")


def test_each_timed_run_starts_cold_and_none_is_reused():
    seen = []

    def spy(problem, rng):
        seen.append("inverse" in vars(problem.system))
        problem.start().gains([0])
        return [0]

    config = CONFIG | {"methods": ["seop", spy]}
    plain = opmax.run(config, "plain")
    assert (any(seen), "seconds_spy" in plain) == (True, False)
    seen.clear()
    for _ in range(2):
        timed = opmax.run(config | {"timed": True}, "timed")
    assert seen == [False] * 4
    assert timed[plain.columns].equals(plain)
    assert (pd.read_csv("timed/runs.csv")["seconds"] > 0).all()
    cli("report timed")
