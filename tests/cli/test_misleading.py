"""Small inputs on which a plan, a sentence or a way of reading is plausible and wrong."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.conftest import ROOT, cli, refused, write
from tests.report.pages import text_of


@pytest.fixture(autouse=True)
def _files(_sandbox):
    shutil.copytree(ROOT / "tests/cases/misleading", ".", dirs_exist_ok=True)


def run(command):
    """The word X stands for X_net.csv with the opinions X_op.csv."""
    return cli(re.sub(r"^(.op) (\w+) ", r"\1 \2_net.csv --opinions \2_op.csv ", command))


def answer(command):
    return json.loads(run(f"{command} --json").stdout)


def page(command):
    run(f"{command} --out p.html")
    return text_of("p.html")


def test_a_robust_plan_picks_nobody_rather_than_lose():
    assert answer("eop loses --budget 1 --robust")["plan"] == []


def test_a_robust_plan_loses_at_no_resistance():
    shares = answer("eop worse --budget 1 --robust")["shares"]
    assert [row["benefit"] >= 0 for row in shares] == [True] * 4


def test_a_plan_is_compared_with_what_its_whole_budget_could_gain():
    found = answer("eop unspent --budget 3 --stress")
    row = found["stress"][2]
    assert (row["benefit"], row["own_benefit"]) == pytest.approx((0.0539, 0.1100), abs=5e-5)
    assert "holds up" not in found["verdict"]


@pytest.mark.parametrize("file", ["edited_capitals.csv", "edited_two_columns.csv"])
def test_an_edited_plan_keeps_its_resistances(file):
    assert answer(f"eop edited --plan {file}")["benefit"] == pytest.approx(1.4160, abs=5e-5)


def test_an_edited_plan_keeps_its_targets():
    assert [step["to"] for step in answer("iop edited --plan edited_to.csv")["plan"]] == [
        0.95,
        0.25,
    ]


def test_with_an_audience_each_figure_says_whom_it_covers():
    said = page("iop mean --audience mean_audience.csv --budget 0.1 --minimize")
    # The audience is one node, which says -0.1, while everybody's mean is 0.5.
    assert re.findall(r"(?:Overall|Mean) opinion \(audience\) (\S+)", said) == ["-0.1", "-0.1"]
    assert "Polarization (everybody)" in said


def test_chosen_again_has_one_value_and_no_refused_option_is_advised():
    command = "iop street --budget 2 --method trust --stress"
    again = {step["node"]: step["chosen_again"] for step in answer(command)["plan"]}["cafe"]
    assert re.search(rf"2 cafe [^a-z]* {again:.2f} 3 garage", page(command))
    assert "--robust" not in run(command).output


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("iop street --budget 100 --robust", "no further pick that raises the least share"),
        ("eop street --budget 3 --exclude street_all.txt", "everybody is excluded"),
    ],
)
def test_the_reason_for_stopping_is_the_true_one(command, reason):
    assert reason in run(command).stderr
    assert reason in page(command)


def test_the_range_of_the_benefit_holds_the_benefit():
    found = answer("eop range --resistance-range 0.3 0.6 --budget 5 --stress")
    low, high = map(float, re.search(r"is (\S+) to (\S+)\.$", found["verdict"]).groups())
    assert low <= round(found["benefit"], 3) == 1.331 <= high


def test_a_pick_who_listens_to_nobody_keeps_a_resistance_of_1():
    options = "--plan street_list.txt --resistance-range 0.1 0.9 --resistance street_resistance.csv"
    cafe = answer(f"eop street {options}")["plan"][0]
    assert (cafe["node"], cafe["resistance"]) == ("cafe", 1)


def test_the_page_says_who_chose_the_directions():
    command = "iop street --objective polarization --plan"
    assert "opmax chose in which direction" in page(f"{command} street_list.txt")
    write("moves.csv", "node,to\ncafe,0\n")
    assert "opmax chose" not in page(f"{command} moves.csv")


def test_every_output_is_written():
    run("iop street --budget 1 --out a.csv --out b.html")
    assert list(pd.read_csv("a.csv")["node"]) == ["garage"]
    assert "garage" in text_of("b.html")


def test_a_fill_is_said_to_flatten_polarization():
    write("few.csv", "node,opinion\ncafe,1\npub,-1\n")
    command = "eop street_net.csv --budget 1 --pin-to 1 --fill-opinion 0 --opinions"
    assert "polarization" in " ".join(answer(f"{command} few.csv")["warnings"])
    assert answer(f"{command} street_op.csv")["warnings"] == []


MUTUAL = "eop mutual.txt --opinions mutual_op.csv --budget 2"


def test_ties_that_may_be_mutual_are_pointed_out_wherever_the_plan_goes():
    doubt = "no tie is listed both ways"
    assert doubt in run(MUTUAL).stdout
    assert doubt in answer(MUTUAL)["warnings"][0]
    assert doubt in page(MUTUAL).lower().partition("what it does")[0]


def test_either_flag_settles_whether_ties_are_mutual():
    one_way, mutual = answer(f"{MUTUAL} --directed"), answer(f"{MUTUAL} --undirected")
    assert one_way["warnings"] == mutual["warnings"] == []
    assert (one_way["network"]["edges"], mutual["network"]["edges"]) == (7, 14)
    first = mutual["plan"][0]
    assert (first["node"], first["gain"]) == ("4", pytest.approx(4 / 3))
    assert "--directed" in refused(MUTUAL, "--directed --undirected")


def counts(arguments):
    return re.search("Counts +(.*)", cli("inspect --no-input", arguments).stdout)[1]


def test_a_snap_header_says_which_way_ties_hold_unless_the_user_does():
    assert counts("snap_undirected.txt") == "5 nodes, 10 edges, 0 negative"
    assert counts("snap_undirected.txt --directed") == "5 nodes, 5 edges, 0 negative"
    write("one_way.txt", Path("snap_undirected.txt").read_text().replace("Undirected", "Directed"))
    assert "arning" not in cli("inspect one_way.txt").output


@pytest.mark.parametrize(
    ("file", "choice", "expected"),
    [
        ("one_hot.txt", "--columns 1,2,3 --recode 0=-1", "4 nodes, 7 edges, 2 negative"),
        ("size_line.txt", "--header 1", "8 nodes, 18 edges, 9 negative"),
        ("two_sheets.xlsx", "two_sheets.xlsx::Ties", "4 nodes, 4 edges, 1 negative"),
    ],
)
def test_a_file_that_can_be_read_two_ways_is_asked_about(file, choice, expected):
    assert f"\n  {choice}\n" in refused("inspect --no-input", file)
    assert counts(choice if file in choice else f"{file} {choice}") == expected


def test_a_survey_that_happens_to_be_square_is_not_taken_for_a_matrix():
    assert "--format nominations" in refused("inspect --no-input square_survey.csv")


def test_a_first_weight_that_happens_to_count_the_rows_is_still_a_weight():
    write("two.txt", "1 2 1\n2 3 0.3\n")
    assert counts("two.txt") == "3 nodes, 2 edges, 0 negative"
