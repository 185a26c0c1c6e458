"""A plan's reasons, doubts and page, through the command line."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import opmax
from tests.conftest import ROOT, cli, refused, write

CASES = ROOT / "tests/cases/plans"
STAR = "eop star.csv --opinions views.csv --pin-to 1 --budget 1"


@pytest.fixture(autouse=True)
def _files(_sandbox):
    write("star.csv", "from,to\n1,3\n2,3\n")
    write("views.csv", "id,name,opinion\n1,mill,0.5\n2,dock,-0.5\n3,<script>inn,-1\n")


def test_the_summary_and_the_outcome_by_hand():
    said = cli(STAR, "--why --outcome o.csv --out p.csv").stdout
    assert re.search(r"Nodes for +0 +3\nNodes against +3 +0\nPolarization +0.2917 +0.2917", said)
    assert list(pd.read_csv("o.csv")["after"]) == [0.75, 0.25, 1]
    assert list(pd.read_csv("p.csv").loc[0, ["gain", "own", "others"]]) == [4, 2, 2]


def test_the_json_has_the_measures_and_the_stress_test():
    found = json.loads(cli(STAR, "--stress --json").stdout)
    assert found["measures"]["after"]["overall"] == pytest.approx(2)
    assert found["stress"][0] == pytest.approx(
        {"assumption": "a resistance of 0.2", "benefit": 5.2, "own_benefit": 5.2, "share": 1}
    )
    assert found["plan"][0]["chosen_again"] == 1
    assert found["verdict"].startswith("The plan holds up")


@pytest.mark.parametrize("command", ["iop", "eop"])
def test_an_empty_plan_has_a_page_and_no_share(command):
    options = "star.csv --opinions views.csv --budget 0 --stress --out p.html --json"
    assert {row["share"] for row in json.loads(cli(command, options).stdout)["stress"]} == {None}
    assert "The plan picks nobody" in Path("p.html").read_text("utf-8")


def test_the_page_is_whole_and_text_stays_text():
    cli(STAR, "--stress --certify --out plan.html")
    page = Path("plan.html").read_text("utf-8")
    parts = "&lt;script&gt;inn (3)", "Trusted by", "holds up", "3 opinions", "--out plan.html"
    assert [part for part in parts if part not in page] == []
    assert (page.count("data:image/png"), "<script" in page, "http" in page) == (2, False, False)


def test_the_outcome_is_never_written_over_an_input():
    assert "is an input" in refused(STAR, "--outcome views.csv")
    assert "another output" in refused(STAR, "--outcome o.csv --out o.csv")


@pytest.mark.parametrize(
    ("arguments", "warning", "remedy"),
    [
        ("eop counts.csv --opinions ops.csv --budget 1", "resistance is 0.995", "--weight-scale 1"),
        ("rank counts.csv", "resistance is 0.995", "--resistance 0.5"),
        ("rank mutual.csv --undirected", "arbitrary", "--resistance 0.5"),
        (
            "iop mutual.csv --undirected --opinions against.csv --budget 2",
            "arbitrary",
            "--per-node",
        ),
        (
            "eop star.csv --opinions two.csv --fill-opinion neighbours --budget 1",
            "can gain far less",
            "--pin-to 1",
        ),
        (f"{STAR} --certify", "this resistance only", "--stress"),
    ],
)
def test_a_warning_comes_only_where_it_applies(arguments, warning, remedy):
    write("two.csv", "id,opinion\n1,0.5\n3,-1\n")
    words = [CASES / word if (CASES / word).exists() else word for word in arguments.split()]
    assert warning in cli(*words).output
    assert warning not in cli(*words, remedy).output


def test_a_survey_of_the_hubs_is_pointed_out(caplog):
    network = opmax.generate_network(500, degree=5)
    opinions = pd.Series(opmax.sample_opinions(network, "communities"), network.labels)
    opmax.estimate_opinions(network, opinions[:100], fill="neighbours")
    assert "ties than the rest" not in caplog.text
    hubs = abs(network.adjacency).sum(axis=0).argsort()[-100:]
    opmax.estimate_opinions(network, opinions.iloc[hubs], fill="neighbours")
    assert "more ties than the rest" in caplog.text


@pytest.mark.parametrize("name", ["alpha", "otc", "elec", "rfa"])
def test_the_papers_networks_stay_quiet(name, real):
    real(name)
    assert "arning" not in cli("iop", name, "--opinions uniform --budget 5").output


def test_a_weak_plan_is_not_blamed_on_an_assumption():
    write("list.txt", "1\n")
    assert "weak even if all is as assumed" in cli(STAR, "--stress --plan list.txt").stdout
    losing = cli(STAR.replace("--pin-to 1", "--pin-to -1"), "--plan list.txt --out p.html").stdout
    assert "so it loses" in losing
    assert "so it loses" in Path("p.html").read_text("utf-8")
