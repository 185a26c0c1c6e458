"""Programs written against a release keep working, and what it stored still opens."""

import importlib
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import opmax
from opmax.cli import main
from tests import interface
from tests.conftest import ROOT, cli, edges_of, write
from tests.oracles import Mixed

STORED = ROOT / "tests/stored/v1"
RELEASES = {
    path.stem: json.loads(path.read_text()) for path in ROOT.glob("tests/stored/interfaces/*.json")
}


def released(part):
    """Each release's name, and each name and entry of this part of its interface."""
    return [
        (release, *entry)
        for release in sorted(RELEASES)
        for entry in RELEASES[release][part].items()
    ]


@pytest.mark.parametrize(("release", "name", "then"), released("library"))
def test_every_released_call_means_the_same(release, name, then):
    now = interface.library()[name]
    by_position = [parameter for parameter in then if parameter[1].startswith("POSITIONAL")]
    assert [p[:2] for p in now[: len(by_position)]] == [p[:2] for p in by_position]
    defaults = {p[0]: p[2] for p in now}
    assert [
        p for p in then if p[0] not in defaults or p[2] not in ("required", defaults[p[0]])
    ] == []
    assert [p for p in now if p[2] == "required" and p not in then] == []


@pytest.mark.parametrize("part", ["attributes", "commands", "outputs"])
@pytest.mark.usefixtures("blank_pictures")
def test_no_released_name_flag_key_or_column_is_gone(part):
    now = getattr(interface, part)()
    for release, name, then in released(part):
        assert set(then) <= set(now[name]), (release, name)
        if name.endswith(".csv"):
            assert now[name][: len(then)] == then


@pytest.mark.parametrize(("release", "name", "then"), released("reproduction"))
def test_the_comparison_keeps_its_columns(release, name, then, committed_results):
    assert (committed_results / name).read_text().splitlines()[0].split(",")[: len(then)] == then


def test_every_earlier_release_is_held():
    _, *earlier = re.findall(r"(?m)^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))
    assert set(earlier) <= set(RELEASES)


def test_the_states_class_is_where_each_manual_said():
    for module in ("opmax.methods.state", "opmax.methods.adaptive.state"):
        assert importlib.import_module(module).CampaignState is opmax.CampaignState


@pytest.mark.parametrize("release", ["1.2", "1.3", "1.4", "today"])
def test_pickled_states_go_on_from_their_picks(release):
    states = pickle.loads(
        (STORED / f"states-{release.replace('today', '1.4')}.pickle").read_bytes()
    )
    states = pickle.loads(pickle.dumps(states)) if release == "today" else states
    a = np.array([[0, 1, 0, 0], [0, 0, -0.5, 0.5], [0.25, 0, 0, 0], [0, 1, 0, 0]])
    s = np.array([0.5, -1, 0.25, 0])
    assert len(states) == (4 if release == "1.2" else 5)
    for name, state in states.items():
        objective = {"polarization" if "objective" in name else "overall": 1}
        oracle = Mixed(a, s, objective, pin_to=0 if name == "objective pins" else None)
        both, last = ([1, 2], None), ([2], None)
        if "moves" in name:
            both, last = ((), np.array([0.5, 0.5, -0.25, 0])), ((), np.array([0.5, -1, -0.25, 0]))
        elif name == "resistances":
            both, last = ({1: 0.9, 2: 0.1}, None), ({2: 0.1}, None)
        assert isinstance(state, opmax.CampaignState)
        assert state.benefit == pytest.approx(oracle.value(*both) - oracle.value())
        assert state.funds == pytest.approx(1)
        state.unpick(1)
        assert state.expressed == pytest.approx(oracle.expressed(*last))


@pytest.mark.usefixtures("blank_pictures")
def test_a_folder_and_a_plan_of_release_1_4_mean_the_same():
    shutil.copytree(STORED, "v1")
    assert "came out the same" in cli("rerun v1/results-1.4").stdout
    cli("report v1/results-1.4")
    for name in ("pairs.csv", "benefits.csv"):
        then, now = (pd.read_csv(folder / "results-1.4" / name) for folder in (STORED, Path("v1")))
        pd.testing.assert_frame_equal(now[list(then)], then, rtol=1e-7)
    saved = pd.read_csv("v1/plan-1.4.csv")
    scored = cli("iop v1/net.csv --opinions uniform --plan v1/plan-1.4.csv --json").stdout
    assert json.loads(scored)["benefit"] == pytest.approx(saved["gain"].sum())


def test_new_pickles_name_only_modules_that_are_known_to_be_promised():
    network = opmax.generate_network(5, 8)
    estimate = opmax.estimate_opinions(network, {"0": 1, "1": -1}, fill="neighbours")
    plan = opmax.seop(network, estimate.internal, 1, robust=True)
    stored = pickle.dumps([plan, opmax.stress(plan), estimate], protocol=2)
    promised = "methods.plan methods.problem analysis.stress model.network model.estimation"
    promised += " model.labels notes options"
    assert set(re.findall(rb"opmax\.([\w.]+)\n", stored)) <= set(promised.encode().split())


def test_objects_pickled_by_release_1_0_still_work():
    named, generated, plan = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert edges_of(named) == {("mill", "dock"): 1, ("dock", "inn"): -0.5, ("inn", "mill"): 0.25}
    assert edges_of(generated) == edges_of(opmax.generate_network(5, 8))
    again = opmax.seop(named, [1, -1, 0.5], 1)
    assert (plan.nodes, plan.benefit) == (again.nodes, pytest.approx(again.benefit))
    assert (list(plan.to_frame()), plan.guarantee) == (list(again.to_frame()), 1)


@pytest.mark.parametrize(("file", "pandas"), [("objects-1.2", 2), ("objects-1.2-pandas3", 3)])
def test_objects_pickled_by_release_1_2_still_work(file, pandas):
    if int(pd.__version__.partition(".")[0]) < pandas:
        pytest.skip(f"needs pandas {pandas}, which made the pickle")
    # The plan was stored after its outcome had been worked out, so with what it had cached.
    plan, stress, estimate = pickle.loads((STORED / f"{file}.pickle").read_bytes())
    network = opmax.Network.from_scipy(
        [[0, 1, 0], [0, 0, -0.5], [0.25, 0, 0]], labels=["mill", "dock", "inn"]
    )
    again = opmax.seop(network, estimate.internal, 1)
    assert plan.outcome["after"].tolist() == pytest.approx(again.outcome["after"].tolist())
    assert plan._repr_html_() == again._repr_html_()
    assert stress.shares["share"].tolist() == pytest.approx(opmax.stress(plan).shares["share"])


def test_objects_pickled_by_release_1_4_still_work():
    if int(pd.__version__.partition(".")[0]) < 3:
        pytest.skip("needs pandas 3, which made the pickle")
    plan, stress, estimate = pickle.loads((STORED / "objects-1.4-pandas3.pickle").read_bytes())
    again = opmax.seop(plan._problem.network, estimate.internal, 1, robust=True)
    assert plan._repr_html_() == again._repr_html_()
    assert stress.shares["share"].tolist() == pytest.approx(
        opmax.stress(plan).shares["share"].tolist(), nan_ok=True
    )


@pytest.mark.parametrize("command", main.commands)
def test_every_command_has_an_example(command):
    assert f"Example:  opmax {command} " in cli(command, "--help").stdout


def test_help_puts_the_everyday_options_first():
    text = cli("eop --help").stdout
    order = ["Essentials:", "--opinions", "--budget", "Output:", "--solver", "Reading the network:"]
    places = [text.index(f"\n  {word}" if word[0] == "-" else word) for word in order]
    assert places == sorted(places)


def test_the_citation_and_the_changelog_have_the_packages_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == opmax.__version__
    assert re.search("## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[1] == opmax.__version__


@pytest.mark.lengthy
@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_test_that_fails_on_changed_results_says_how_to_restore_them():
    """It runs such a test in a clone of its own."""
    write("results/eop/table.csv", "as committed")
    write("tests/conftest.py", (ROOT / "tests/conftest.py").read_text())
    write("tests/test_it.py", "def test_it(committed_results):\n    assert False\n")
    for command in ("init", "add results", "-c user.name=x -c user.email=x commit -m x"):
        subprocess.run(["git", *command.split()], check=True, capture_output=True)
    write("results/eop/table.csv", "changed")
    run = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "tests"]
    said = subprocess.run(
        run, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    ).stdout
    assert "was changed (in results/eop). Restore it with `git restore results`" in said
