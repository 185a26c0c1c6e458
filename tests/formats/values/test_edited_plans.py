"""A saved plan that someone has edited is scored as they meant, or refused with a way on."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import opmax
from opmax.cli import main
from tests.conftest import ROOT, cli, refused, write
from tests.oracles import Campaign

CASES = ROOT / "tests/cases/plans"
SHOPS = [CASES / "shops_net.csv", "--directed --opinions", CASES / "shops_op.csv"]
PEOPLE = pd.read_csv(CASES / "shops_op.csv", dtype={"id": str})
NAMES, S = dict(zip(PEOPLE["id"], PEOPLE["name"], strict=True)), PEOPLE["opinion"].to_numpy()
A = np.zeros((9, 9))
for source, target, weight in pd.read_csv(CASES / "shops_net.csv").itertuples(index=False):
    A[source - 1, target - 1] = weight
WAYS = {
    "iop": ["iop"],
    "pins": ["eop", "--pin-to 1"],
    "own pins": ["eop"],
    "resistances": ["eop"],
}


def scored(way, path):
    return json.loads(cli(*WAYS[way], *SHOPS, "--json --plan", path).stdout)


def dense_benefit(way, picks):
    """`picks` has each node's label, with its new opinion or resistance."""
    model = Campaign(A, S, pin_to=1 if way == "pins" else None)
    places = {int(label) - 1: value for label, value in picks.items()}
    if way == "iop":
        return (
            model.overall(opinions=np.array([places.get(i, S[i]) for i in range(9)])) - model.before
        )
    return model.benefit(places if way == "resistances" else list(places))


@pytest.mark.parametrize(
    ("way", "name", "cause", "old", "new", "benefit"),
    [
        ("pins", "swapped", '"name" has "inn", but "node" has "8"', "2,8,", "2,3,", 5.625),
        ("pins", "id_member", "could each hold the nodes", "Member", "node", 10.125),
        ("pins", "member", 'If they are in "member", head that "node"', "member", "node", 10.125),
        ("iop", "renamed", 'under the heading "to"', "new opinion", "to", 1.25),
    ],
)
def test_a_doubtful_plan_is_refused_and_the_remedy_works(way, name, cause, old, new, benefit):
    path = CASES / f"{name}.csv"
    assert cause in refused(*WAYS[way], *SHOPS, "--plan", path)
    mended = write("mended.csv", path.read_text().replace(old, new))
    assert scored(way, mended)["benefit"] == pytest.approx(benefit)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """For each way, the rows of a plan as opmax saves it, with every column that it can have."""
    options = {"resistances": "--resistance-range 0.1 0.9"}
    plans = {}
    for way, command in WAYS.items():
        path = tmp_path_factory.mktemp("saved") / "plan.csv"
        cli(*command, *SHOPS, "--budget 3 --why --stress", options.get(way, ""), "--out", path)
        plans[way] = list(csv.DictReader(io.StringIO(path.read_text())))
    return plans


def as_file(rows, headings=None):
    lines = [[(headings or {}).get(it, it) for it in rows[0]], *(row.values() for row in rows)]
    with Path("edited.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(lines)
    return Path("edited.csv")


def picks_in(way, rows):
    return {row["node"]: float(row.get("resistance", row["to"])) for row in rows}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("notes", [None, "call on Monday", "555 0101", "2026-01-05", "250"])
def test_an_unedited_plan_and_one_with_notes_ask_nothing(way, notes, saved):
    rows = [row | ({"notes": notes} if notes else {}) for row in saved[way]]
    found = scored(way, as_file(rows))
    assert found["benefit"] == pytest.approx(dense_benefit(way, picks_in(way, rows)))
    assert found["warnings"] == []


OTHER_HEADINGS = {
    "step": ["ID", "No.", "#", "", "Turn", "Rank", "STEP"],
    "node": ["Member", "Shop", "ID", "Node", "who", "", "Node id"],
    "name": ["Shop name", "Name", "Called", "Label"],
    "to": ["new opinion", "Target", "TO", "To (new)", "", "own opinion", "move to"],
    "resistance": ["stubbornness", "Resistance", "new resistance", ""],
    "cost": ["Price", "Cost (EUR)"],
    "from": ["now", "old opinion"],
}


def edited(way, rows, rng):
    """A few random edits: the rows and their headings, and the picks that the editor means."""
    rows, headings = [dict(row) for row in rows], {}
    meant = [row["node"] for row in rows]
    setting = "resistance" if way == "resistances" else "to"
    values = [float(row[setting]) for row in rows]
    edits = [
        "heading",
        "heading",
        "name",
        "id",
        "both",
        "instead",
        "order",
        "drop",
        "notes",
        "value",
    ]
    for edit in rng.choice(edits, rng.integers(1, 4), replace=False):
        turn = rng.integers(len(rows))
        other = str(rng.choice([label for label in "1234567" if label not in meant]))
        if edit == "heading":
            column = rng.choice([name for name in OTHER_HEADINGS if name in rows[0]])
            headings[column] = rng.choice(OTHER_HEADINGS[column])
        elif edit in ("name", "id", "both") and "instead" not in rows[0]:
            meant[turn] = other
            rows[turn] |= {"name": NAMES[other]} if edit != "id" else {}
            rows[turn] |= {"node": other} if edit != "name" else {}
        elif edit == "instead":
            meant[turn] = other
            for place, row in enumerate(rows):
                row["instead"] = rng.choice([other, NAMES[other]]) if place == turn else ""
        elif edit == "order" or (edit == "drop" and len(rows) > 1):
            order = rng.permutation(len(rows))[int(edit == "drop") :]
            rows, meant, values = ([it[i] for i in order] for it in (rows, meant, values))
        elif edit == "notes":
            rows = [row | {"remark": rng.choice(["", "ask twice", "after 5"])} for row in rows]
        elif edit == "value" and way in ("iop", "resistances"):
            rows[turn][setting] = values[turn] = rng.choice([0.25, 0.6])
    order = rng.permutation(list(rows[0])) if rng.random() < 0.3 else list(rows[0])
    rows = [{name: row[name] for name in order} for row in rows]
    return as_file(rows, headings), dict(zip(meant, values, strict=True))


@pytest.mark.parametrize("seed", [0, *(pytest.param(i, marks=pytest.mark.lengthy) for i in (1, 2))])
@pytest.mark.parametrize("way", WAYS)
def test_a_plan_that_is_edited_at_random_is_scored_as_meant_or_refused(way, seed, saved):
    rng, outcomes = np.random.default_rng(seed), []
    command = [
        word
        for it in (*WAYS[way], *SHOPS)
        for word in (it.split() if isinstance(it, str) else [str(it)])
    ]
    for _ in range(50):
        path, meant = edited(way, saved[way], rng)
        result = CliRunner().invoke(
            main, [*command, "--json", "--plan", str(path)], catch_exceptions=False
        )
        outcomes.append(result.exit_code)
        if result.exit_code:
            assert "Error: edited.csv" in result.stderr
            continue
        found = json.loads(result.stdout)
        moving = [it for it, to in meant.items() if way != "iop" or to != S[int(it) - 1]]
        assert [pick["node"] for pick in found["plan"]] == moving, path.read_text()
        assert found["benefit"] == pytest.approx(dense_benefit(way, meant)), path.read_text()
    assert min(outcomes.count(0), outcomes.count(1)) >= 10


@pytest.mark.parametrize(
    ("way", "text", "cause"),
    [
        ("iop", "node,to,new to\n9,1,0.5\n", '"to" and "new to" could each hold the new opinions'),
        ("iop", "node,to\n9,for\n8,against\n", "give them as numbers"),
        ("iop", "9,-0.5\n8,0.5\n", "column 2"),
        ("pins", "1,9,-0.8,1.5\n2,8,-0.7,1.5\n", "could each hold the nodes"),
        ("pins", "node,name\n9,The Crown\n", 'which is "cafe"'),
        ("pins", "node,name\n9,cafe\n99,pub\n", '"99"'),
        ("pins", "node,name\n9,cafe\n,pub\n8,\n", '"pub"'),
    ],
)
def test_other_columns_that_could_change_the_answer(way, text, cause):
    assert cause in refused(*WAYS[way], *SHOPS, "--plan", write("plan.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "node,to do,phone\n9,call,5550101\n8,visit,5550102\n",
        "priority,node,name\n2,9,CAFE\n1,8,\n",
        ",node\n0,9\n1,8\n",
        "node,name\n9,Cafe Central\n8,The Crown\n",
        "name\ncafe\npub\n",
    ],
)
def test_columns_that_cannot_change_the_pins_are_no_reason_to_ask(text):
    assert scored("pins", write("plan.csv", text))["benefit"] == pytest.approx(10.125)


def test_exclusions_are_held_to_their_names_too():
    command = "eop", *SHOPS, "--budget 1 --pin-to 1 --json --exclude"
    assert '"inn"' in refused(*command, write("out.csv", "id,name\n9,cafe\n8,inn\n"))
    asked_by = write("out.csv", "id,name,asked by\n9,cafe,mill\n8,The Pub,inn\n")
    assert json.loads(cli(*command, asked_by).stdout)["plan"][0]["node"] not in ("8", "9")


@pytest.mark.parametrize(
    ("way", "options"),
    [("iop", {}), ("pins", {"pin_to": 1}), ("resistances", {"resistance_range": (0.1, 0.9)})],
)
def test_the_library_takes_a_plans_own_table(way, options):
    network = opmax.Network.from_scipy(A, list(NAMES))
    plan_for = opmax.siop if way == "iop" else opmax.seop
    frame = plan_for(network, S, 3 if way != "iop" else 2.5, **options).to_frame()
    expected = dense_benefit(way, picks_in(way, frame.to_dict("records")))
    options = {"pin_to": 1} if way == "pins" else {}
    for table in (frame, frame.set_index("node")):
        assert plan_for(network, S, plan=table, **options).benefit == pytest.approx(expected)
    assert plan_for(network, S, plan=frame[:0], **options).benefit == 0
    with pytest.raises(opmax.OpmaxError, match="DataFrame: no column is headed as the nodes"):
        plan_for(network, S, plan=frame.rename(columns={"node": "shop"}), **options)


def test_a_lone_column_of_nodes_is_not_taken_for_their_prices():
    path = write("costs.csv", "\n".join(["node", *NAMES]))
    assert "lists only nodes" in refused("iop", *SHOPS, "--budget 1 --costs", path)
