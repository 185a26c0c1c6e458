"""rank, equilibrium, iop and eop."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from tests.cli.campaign_files import FLAGS, OPTIONS, A, S, write_campaign
from tests.conftest import cli, process, refused, write
from tests.oracles import Campaign, averaged


@pytest.fixture(autouse=True)
def _files(_sandbox):
    write_campaign()


def test_eop_with_every_option_through_the_real_program():
    result = process(
        "eop net.csv --opinions s.csv --budget 4.5 --pin-to -0.5 --certify --json", FLAGS
    )
    answer, oracle = json.loads(result.stdout), Campaign(A, S, pin_to=-0.5, **OPTIONS)
    picks = oracle.greedy(4.5)
    assert [step["node"] for step in answer["plan"]] == list(map(str, picks))
    expected = oracle.before, oracle.overall(picks), oracle.benefit(picks)
    assert (answer["before"], answer["after"], answer["benefit"]) == pytest.approx(expected)
    assert answer["upper_bound"] >= oracle.optimum(4.5) - 1e-9
    assert answer["network"] == {
        "nodes": 12,
        "edges": (A != 0).sum(),
        "negative_edges": (A < 0).sum(),
    }
    assert result.stderr.startswith("net.csv: 12 nodes")


def test_iop_with_every_option_prints_a_little_and_writes_it_all():
    printed = cli("iop net.csv --opinions s.csv --budget 9 --top 2 --out plan.csv", FLAGS).stdout
    plan, optimum = pd.read_csv("plan.csv"), Campaign(A, S, **OPTIONS).linear_program(9)
    assert list(plan) == ["step", "node", "from", "to", "cost", "gain", "overall"]
    assert (plan["gain"].sum(), plan["cost"].sum()) == pytest.approx((optimum, 9))
    assert f"and {len(plan) - 2} more rows" in printed
    assert f"a benefit of {optimum:.4f}" in printed


def test_rank_and_equilibrium():
    ranking = json.loads(cli("rank net.csv --audience audience.csv --json").stdout)["ranking"]
    expected = {
        str(i): OPTIONS["audience"] @ averaged(A, unit) for i, unit in enumerate(np.eye(12))
    }
    assert {row["node"]: row["contribution"] for row in ranking} == pytest.approx(expected)
    printed = cli("equilibrium net.csv --opinions s.csv --out z.csv").stdout
    assert pd.read_csv("z.csv")["expressed"].tolist() == pytest.approx(averaged(A, S))
    assert f"{averaged(A, S).sum():.4f}" in printed.partition("Overall opinion")[2].splitlines()[0]


def test_stopping_early_and_the_certificate_are_said():
    result = cli("eop net.csv --opinions s.csv --budget 50 --method exact")
    assert re.search("Proven share of the best benefit +100%", result.stdout)
    assert "no further pick gains" in cli("eop net.csv --opinions s.csv --budget 50").stderr


def test_drawn_opinions_follow_the_seed():
    first, again, other = (
        cli(f"iop demo --opinions pow2 --budget 3 --seed {n}").stdout for n in "112"
    )
    assert first == again != other


@pytest.mark.parametrize(
    "command",
    ["rank", "equilibrium --opinions uniform", "eop --opinions uniform --budget 3 --certify"],
)
@pytest.mark.lengthy
def test_a_small_network_is_drawn_beside_the_chart(command):
    cli(command, "net.csv --plot small.png")
    cli(command, "demo --plot large.png")
    assert Image.open("small.png").width > 1.5 * Image.open("large.png").width


def test_users_text_stays_text():
    labels = ["=1+1", "'=2", "@x", "-5", "#tag", "$\\frac{$", "<b>", "\x1b[2J"]
    write(
        "odd.csv",
        "".join(
            f'"{a}","{b}",1\n' for a, b in zip(labels, labels[1:] + labels[:1], strict=True)
        ).replace('"\'=2"', "\"''=2\""),
    )
    command = "equilibrium odd.csv --opinions"
    printed = cli(command, "uniform --out z.csv --plot z.svg").stdout
    assert "\x1b" not in printed
    assert "$\\frac{$" in Path("z.svg").read_text("utf-8")
    assert {"'=1+1", "''=2", "'@x", "-5"} < set(pd.read_csv("z.csv")["node"])
    drawn, read_back = (
        json.loads(cli(command, x, "--json").stdout)["opinions"] for x in ("uniform", "z.csv")
    )
    assert {row["node"] for row in read_back} == set(labels)
    assert [row["internal"] for row in read_back] == pytest.approx(
        [row["internal"] for row in drawn]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--budget -1", "The budget is -1"),
        ("--budget nan", "The budget is nan"),
        ("--budget inf", "The budget is inf"),
        ("--budget 2.5", "whole number"),
        ("--budget many", "not a valid float"),
        ("--budget 1 --pin-to 3", "from -1 to 1"),
        ("--budget 1 --time-limit -3", "time limit"),
        ("--budget 1 --method optimum", "seop, exact, io"),
        ("--budget 1 --opinions unifrom", 'Did you mean "uniform"'),
        ("--budget 1 --opinions lost.csv", "lost.csv: there is no such file"),
        ("--budget 1 --costs .", "cannot be read"),
        ("--budget 1 --fill-cost 1", "--fill-cost is for a file"),
        ("--budget 1 --opinion-range 5 1", "high end"),
        ("--budget 1 --weight-scale 0", "positive"),
        ("--budget 1 --columns 1", "--columns is"),
        ("--budget 1 --plot plan.bmp", ".png, .pdf or .svg"),
        ("--budget 1 --out ./s.csv", "is an input"),
        ("--budget 1 --out link.csv", "is an input"),
        ("--budget 1 --out s.csv/plan.csv", "Cannot write"),
    ],
)
def test_bad_options_change_nothing(options, message):
    Path("link.csv").symlink_to("net.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in refused("eop net.csv --opinions s.csv", options)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_write_leaves_the_earlier_file_whole(monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write("plan.csv", "earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refused("rank net.csv --out plan.csv")
    assert (Path("plan.csv").read_text(), list(Path().glob(".*part"))) == ("earlier", [])


@pytest.mark.parametrize(("quiet", "announced"), [(-1, True), (float("inf"), False)])
def test_stages_are_announced_only_once_the_work_is_long(quiet, announced, monkeypatch):
    monkeypatch.setattr("opmax.cli.meter.QUIET_SECONDS", quiet)
    result = cli("eop demo --opinions uniform --budget 3 --json")
    assert (" s] preparing the solver\n" in result.stderr) == announced
    assert len(json.loads(result.stdout)["plan"]) == 3
