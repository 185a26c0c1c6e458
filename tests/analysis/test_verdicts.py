"""What is said about a plan names what it was compared with, and all that opmax knows."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest

from tests.conftest import ROOT, cli, write

CASES = ROOT / "tests/cases/plans"


def files(name):
    return CASES / f"{name}_net.csv", "--directed --opinions", CASES / f"{name}_op.csv"


def page_and_json(*command):
    found = json.loads(cli(*command, "--json --out page.html").stdout)
    return html.unescape(Path("page.html").read_text("utf-8")), found


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("opmax.report.plan.page.render", lambda draw, kind: [b"-"])


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ("eop --pin-to 1", "greedy"),
        ("iop", "optimal"),
        ("iop --per-node", "optimal"),
        ("iop --per-node --objective polarization", "greedy"),
    ],
)
def test_a_verdict_says_whether_the_new_plans_are_greedy(options, kind):
    printed = cli(options, *files("shops"), "--budget 2 --stress").stdout
    assert set(re.findall(r"a new (\w+) plan", printed)) == {kind}
    assert f"a new {kind} plan would" in printed


def test_a_plan_that_leaves_budget_is_not_called_weak_for_that():
    command = "eop", *files("shops"), "--pin-to 1 --budget 3 --stress --plan"
    printed = cli(*command, CASES / "one.txt").stdout
    assert re.search(r"Share of opmax's at the same cost +100%", printed)
    assert "may spend the whole budget of 3." in printed
    assert "leaves some of the budget unspent" in printed and "weak" not in printed
    # Pinning the inn gains 1.43, where the best single pin gains 5.125.
    poor = cli(*command, write("poor.txt", "3\n")).stdout
    assert "is weak" in poor and "(28% at the same cost)" in poor


def test_a_better_plan_that_the_proof_met_is_not_kept_quiet():
    command = (
        "eop",
        *files("priced"),
        "--costs",
        CASES / "priced_costs.csv",
        "--budget 1000 --pin-to 1",
    )
    for stress in ("", "--stress"):
        printed = cli(*command, "--certify", stress).stdout
        assert re.search(r"--method exact.* gains 4\.5000", printed) and "holds up" not in printed
    page, found = page_and_json(*command, "--certify --stress")
    assert "clearly better plan, which gains 4.5" in found["verdict"]
    assert "--method exact" in found["warnings"][0] and "--method exact" in page
    page, found = page_and_json(*command, "--method exact --certify --stress")
    assert found["benefit"] == pytest.approx(4.5)
    assert "better plan" not in page


@pytest.mark.parametrize(
    "options", ["--robust", "--stress --resistance=0.6 --method seop", "--robust --stress"]
)
def test_fitted_opinions_get_a_warning_with_a_command_that_shows_the_loss(options):
    command = "eop", *files("said"), "--expressed --budget 1", options
    page, found = page_and_json(*command, "--out saved.csv")
    (warning,) = (text for text in found["warnings"] if "as first fitted" in text)
    assert "as first fitted" in page.partition("</aside>")[0] and warning in page
    assert "save the plan with --out plan.csv" in cli(*command).stdout
    check = map(Path, shlex.split(warning.partition(": opmax ")[2]))
    assert json.loads(cli(*check).stdout)["benefit"] < 0


def test_measured_private_views_get_no_such_warning():
    assert "first fitted" not in cli("eop", *files("said"), "--budget 1 --robust --stress").output


def test_the_picks_own_words_and_the_number_in_favour():
    # The star says what it thinks, and each of two fans says half of what the star does.
    write("net.csv", "source,target\nfan,star\npal,star\n")
    write("op.csv", "node,opinion\nfan,0\npal,0\nstar,-1\n")
    command = "eop net.csv --directed --opinions op.csv --budget 1 --pin-to 1"
    assert re.search(r"picks' own words +2\.0000 \(50%\)", cli(command).stdout)
    opening = page_and_json(command)[0].partition("<section")[0]
    assert "Of the 3 members, the number who speak in favour is 0 before the plan, and 3" in opening


def test_departments_are_no_rivals_to_answers_on_a_scale():
    write("net.csv", "source,target\nmill,dock\ndock,mill\ninn,mill\n")
    write("op.csv", "id,unit,q1\nmill,sales,agree\ndock,sales,disagree\ninn,stores,neutral\n")
    assert (
        json.loads(cli("eop net.csv --opinions op.csv --budget 1 --json").stdout)["warnings"] == []
    )


def test_a_pages_first_columns_are_those_that_a_phone_must_show():
    page = page_and_json("iop", *files("shops"), "--budget 3")[0].partition("Whom to approach")[2]
    assert re.findall(r"<th[^>]*>(.*?)</th>", page)[1:5] == ["Who", "Gain", "Cost", "Thinks"]
    assert "Scroll it sideways" in page
