"""Plans about which a sentence, a label or a list is easily false."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax import Network, OpmaxError
from opmax.methods.problem import Problem
from opmax.wording import percent, printable
from tests.conftest import ROOT, cli, refused, write
from tests.methods.cases import by_rate
from tests.report.pages import text_of

CASES = ROOT / "tests/cases/plans"


def run(command):
    """The word X stands for X_net.csv with the opinions X_op.csv."""
    command = re.sub(r"^(.op) (\w+) ", r"\1 \2_net.csv --opinions \2_op.csv ", command)
    return cli(*(CASES / word if (CASES / word).exists() else word for word in command.split()))


def page(command):
    """The text of the plan's page."""
    run(f"{command} --out plan.html")
    return text_of("plan.html")


def picked(result):
    return [step["node"] for step in json.loads(result.stdout)["plan"]]


def test_a_list_matches_labels_as_the_opinions_do():
    assert picked(run("iop spelt --budget 1 --json")) == ["Dock", "Mill"]
    result = run("iop spelt --budget 9 --exclude spelt_exclude.csv --json")
    assert set(picked(result)) == {"Dock", "Inn"}
    assert (
        '2 nodes excluded; matched labels that are spelt otherwise, such as "mill"' in result.stderr
    )
    assert picked(run("iop spelt --plan spelt_exclude.csv --json")) == ["Mill", "pub"]


@pytest.mark.parametrize("entry", ["7", "007", "7.0", "Old Mill", "OLD\xa0MILL"])
@pytest.mark.parametrize("form", ["{}\n", "Node\n{}\n", "why;id\nasked;{}\n", '"{}",gone\n'])
def test_every_spelling_of_an_exclusion_in_every_form(entry, form):
    write("net.csv", "from,to\n7,8\n8,7\n")
    write("s.csv", "id,name,opinion\n7,Old Mill,0\n8,Dock,0\n")
    write("x", form.format(entry))
    assert picked(cli("iop net.csv --opinions s.csv --budget 9 --json --exclude x")) == ["8"]


def test_an_entry_that_could_be_either_of_two_people_is_refused():
    write("net.csv", "from,to\n7,8\n8,9\n")
    write("s.csv", "id,name,opinion\n7,Ann,0\n8,Ann,0\n9,Bo,0\n")
    said = refused(
        "iop net.csv --opinions s.csv --names name --budget 9 --exclude", write("x", "Bo\nAnn\n")
    )
    assert '"Ann" could be any of "7", "8"' in said


def test_an_exclusion_that_matches_nobody_is_said_wherever_the_plan_goes():
    write("x", "mil\npub\n")
    command = "iop spelt --budget 1 --exclude x --directed"
    assert run(command).stdout.splitlines()[-1].startswith("Warning: x: ignored 1 label")
    (warning,) = json.loads(run(f"{command} --json").stdout)["warnings"]
    assert '("mil"), so whoever is meant can still be picked' in warning
    assert warning in page(command).partition("Whom to approach")[0]


def test_a_plan_that_loses_where_no_plan_gains_does_not_hold_up():
    said = run("eop loses --budget 1 --stress").stdout
    # At 0.2, b says 0.6 and a says 0.58. Pinning a at 0.5 loses the difference.
    assert "The plan fails: it loses with a resistance of 0.2;" in said
    assert re.search(r"a resistance of 0.2 +-0.0800 +0.0000 +loses", said)


def test_the_verdict_says_how_far_the_benefit_moves():
    star = Network.from_scipy(np.c_[np.r_[0, np.ones(20)], np.zeros((21, 20))])
    plan = opmax.seop(star, np.zeros(21), 1, pin_to=1, resistance=0.1)
    verdict = opmax.stress(plan).verdict
    assert verdict.startswith("The plan holds up")
    assert verdict.endswith("its benefit over all cases tried is 5 to 19.0.")


def test_a_pick_that_gains_in_an_objective_can_be_too_dear():
    command = "eop dear --costs dear_cost.csv --pin-to 0 --objective polarization --json --budget"
    short, ample = run(f"{command} 2"), run(f"{command} 5")
    assert "it cannot pay for any pick that gains" in short.stderr
    assert not json.loads(short.stdout)["stopped_early"]
    assert json.loads(ample.stdout)["benefit"] == pytest.approx(0.375)


def test_a_short_ranking_is_not_said_to_have_run_out_of_gains():
    pair = Network.from_scipy([[0, 1], [0, 0]])
    assert not opmax.siop(pair, [0, 0], 2, method=lambda problem, rng: [0]).stopped_early


def test_the_page_says_what_people_say_before_and_after_the_whole_plan():
    assert "-0.60 -0.80 → 1.00" in page("eop page --budget 2 --pin-to 1")
    said = page("eop page --budget 3 --pin-to 1 --strength 1 --outcome o.csv")
    rows = pd.read_csv("o.csv").query("picked")
    assert len(rows) == 3
    for node, thinks, before, after, _ in rows.itertuples(index=False):
        assert re.search(rf"{node} \S+ {thinks:.2f} {before:.2f} → {after:.2f}", said)


def test_the_page_gives_the_resistances_and_the_audience_as_they_are():
    said = page("eop page --budget 2 --pin-to 1 --resistance page_res.csv --audience page_aud.csv")
    assert re.findall(r"resistance of those who listen (\S+)", said) == ["0.2", "1", "1"]
    assert "their sum, with a given weight for each member" in said
    assert "who listen 0.001" in page("eop page --budget 2 --resistance 0.001")


@pytest.mark.parametrize("seed", range(8))
def test_rounding_noise_is_no_change(seed):
    command = f"eop noise --budget 3 --method rand --resistance noise_res.csv --seed {seed}"
    found = json.loads(run(f"{command} --json").stdout)
    listeners = {"n8", "n9", "n10", "n11"} & {step["node"] for step in found["plan"]}
    assert (found["benefit"] == 0) == (not listeners)
    said = run(command).stdout
    assert ("gains nothing" in said, "e-1" in said) == (not listeners, False)


def test_names_are_shown_as_written():
    command = "eop text_net.csv --opinions text_people.csv --budget 14 --pin-to 1"
    names = pd.read_csv(CASES / "text_people.csv", keep_default_na=False)["name"]
    for said in (page(command), run(command).stdout):
        assert [name for name in names if name.replace("\n", "\\n") not in said] == []
    assert printable("a\u202eb\x1b[2J\u2066") == "a\\u202eb\\x1b[2J\\u2066"


def test_wide_names_keep_a_table_aligned():
    rows = cli("rank", write("net.csv", "from,to\n山田,mill\n")).stdout.splitlines()
    assert len(rows[1]) == len(rows[2]) + 2


def test_a_name_that_is_the_label_is_shown_once():
    write("net.csv", "from,to\n1,2\n2,3\n3,care\n")
    write("s.csv", "id,name,opinion\n1,Ann,0\n2,Bo,0\n3,Cy,0\ncare,care,0\n")
    said = page("iop net.csv --opinions s.csv --budget 4")
    assert ("Ann (1)" in said, " care " in said, "(care)" in said) == (True, True, False)


PARTIES = (
    "eop parties_ties.csv --opinions parties.csv --budget 1 "
    "--opinion-recode Amber=1 --opinion-recode Birch=-1 --opinion-recode *=0"
)


def test_a_long_recoding_shows_both_ends_and_counts_the_rest():
    expected = 'read "Amber" as 1, "Cedar", "Dune", "Elm" and 9 more as 0, "Birch" as -1'
    assert expected in run(PARTIES).stderr
    words = pd.read_csv(CASES / "parties.csv")["party"].unique()
    each = " ".join(f"--opinion-recode {word}={1 - i / 8}" for i, word in enumerate(words))
    said = run(f"eop parties_ties.csv --opinions parties.csv --budget 1 {each}").stderr
    assert re.search('"Amber" as 1,.* 4 more words between, .*"Nettle" as -0.625', said)


def test_the_page_opens_with_what_the_sides_are():
    opening = page(PARTIES).partition("Whom to approach")[0]
    assert re.search('column "party" of .*, for is "Amber", and against is "Birch"', opening)
    write("s.csv", "node,Close the street?\na,1\nb,5\n")
    opening = page(
        "iop page_net.csv --opinions s.csv --opinion-range 1 5 --fill-opinion 0 --budget 1"
    )
    opening = opening.partition("Whom to approach")[0]
    assert '"Close the street?" of s.csv, 5 is fully for, and 1 fully against' in opening
    assert "3 of the 5 opinions are filled in" in opening


def test_a_column_that_another_reading_uses_is_not_called_ignored():
    options = "--opinion-columns node,camp --opinion-recode Oak=1 --opinion-recode Ash=-1"
    said = run(f"eop own_attribute.gml --opinions own_attribute.gml --budget 1 {options}").stderr
    assert re.findall("ignored[^;.]*", said) == ['ignored the node attribute "town"']
    write("p.csv", "node,opinion,cost,age\nfan,0,1,30\nstar,0,2,40\n")
    said = run("iop dear_net.csv --opinions p.csv --costs p.csv --budget 1").stderr
    assert re.findall("ignored[^;.]*", said) == ['ignored the column "age"']


@pytest.mark.parametrize(
    ("share", "text"), [(0.899, "89.9%"), (0.9, "90%"), (0.9996, "99.96%"), (1 - 1e-12, "100%")]
)
def test_a_share_is_never_rounded_onto_a_threshold(share, text):
    assert percent(share) == text


def test_a_notebook_says_how_many_picks_it_leaves_out():
    plan = opmax.siop(opmax.generate_network(50, 200), np.zeros(50), 40, per_node=True)
    assert "The plan picks 40 nodes" in plan._repr_html_()
    assert "and 10 more picks" in plan._repr_html_()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"per_node": True},
        {"method": "rand"},
        {"method": by_rate},
        {"plan": ["3", "1"]},
        {"plan": {"3": 1, "1": -1}},
        {"objective": "polarization"},
        {"objective": "polarization", "per_node": True},
        {"objective": "polarization", "plan": ["3", "1"]},
    ],
)
def test_a_limit_on_moves_needs_stating_in_one_place(options, monkeypatch):
    near = property(lambda problem: (problem.opinions - 0.01, problem.opinions + 0.01))
    monkeypatch.setattr(Problem, "bounds", near)
    network, s = opmax.generate_network(9, 30), np.linspace(-0.9, 0.9, 9)
    moves = opmax.siop(network, s, 3, **options).to_frame()
    assert (moves["to"] - moves["from"]).abs().max() == pytest.approx(0.01)
    with pytest.raises(OpmaxError, match="to is 1"):
        opmax.siop(network, s, 3, method=lambda problem, rng: problem.start().pick(0, 1))
