"""Whatever the options, all that is said about a plan is true by a dense solve.

The terminal, the JSON and the page are each held to the same value for a label, so no two figures
with one label can differ.
"""

import html
import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.analysis import stress as stress_module
from opmax.option_spec import options_of
from opmax.options import Campaign
from tests.conftest import cli, write
from tests.report import sentences
from tests.report.campaigns import campaign, command
from tests.report.sentences import NUMBER, all_show, shows
from tests.report.truth import Truth, exactly

SEEDS = range(60)
RESISTANCES = {f"a resistance of {value}": value for value in (0.2, 0.5, 0.8)}
HARMLESS_EDITS = {
    "capital headings": lambda table: table.rename(columns=str.capitalize).to_csv(index=False),
    "a title row": lambda table: "Our plan for May\n" + table.to_csv(index=False),
    "fewer columns": lambda table: table.filter(["node", "to", "resistance"]).to_csv(index=False),
    "reversed columns": lambda table: table[table.columns[::-1]].to_csv(index=False),
    "a column of notes": lambda table: table.assign(notes="call first").to_csv(index=False),
    "decimal commas": lambda table: table.to_csv(index=False, sep=";", decimal=","),
}


def seeds(quick):
    lengthy = [pytest.param(seed, marks=pytest.mark.lengthy) for seed in SEEDS[quick:]]
    return pytest.mark.parametrize("seed", [*SEEDS[:quick], *lengthy])


@dataclass
class Expected:
    plan: Truth
    own: Truth  # opmax's plan at the same cost.
    cases: dict  # For each assumption, the benefits of the plan and of a new one.
    chosen_again: np.ndarray
    bound: float | None


def own_plan(kind, a, s, options, budget):
    """opmax's plain picks within this budget, scored by the oracle."""
    asked = {k: v for k, v in options.items() if k not in ("plan", "certify", "robust")}
    method = opmax.siop if kind == "iop" else opmax.seop
    plan = method(opmax.Network.from_scipy(a), s, **asked | {"budget": budget})
    return truth_of(kind, a, s, options, plan.to_frame())


def truth_of(kind, a, s, options, picks):
    ends = picks["resistance" if "resistance_range" in options else "to"]
    return Truth(kind, a, s, options, list(map(int, picks["node"])), list(ends))


def under(assumption, options):
    return options | ({"resistance": RESISTANCES[assumption]} if assumption in RESISTANCES else {})


@pytest.fixture
def trials(monkeypatch):
    """The networks and opinions that the stress test draws."""
    drawn, usual = [], stress_module.trials

    def recorded(*arguments):
        drawn[:] = usual(*arguments)
        return iter(drawn)

    def stress_once(*arguments, **options):
        """A case runs the same command twice, for its JSON and for its text."""
        if not tested:
            tested.append(stress(*arguments, **options))
        return tested[0]

    tested, stress = [], stress_module.stress
    monkeypatch.setattr(stress_module, "stress", stress_once)
    monkeypatch.setattr(stress_module, "trials", recorded)
    monkeypatch.setattr("opmax.report.plan.page.render", lambda draw, kind: [b""])
    return drawn


def expected_for(truth, trials, bound):
    kind, budget = truth.kind, truth.options.get("budget", truth.spent)
    as_assumed = own_plan(kind, truth.a, truth.s, truth.options, budget)
    benefits, chosen = {"all as assumed": [(truth.benefit, as_assumed.benefit)]}, {}
    for assumption, problem in trials:
        name, options = assumption.name, under(assumption.name, truth.options)
        a = problem.network.adjacency.toarray() if "dropped" in name else truth.a
        s = problem.opinions.copy() if "noisy" in name else truth.s
        new = own_plan(kind, a, s, options, budget)
        benefits.setdefault(name, []).append((truth.elsewhere(a, s, options).benefit, new.benefit))
        chosen.setdefault(name, []).append(np.isin(truth.nodes, new.nodes))
    cases = {name: tuple(exactly(np.mean(pairs, axis=0))) for name, pairs in benefits.items()}
    again = np.mean([np.mean(found, axis=0) for found in chosen.values()], axis=0)
    own = own_plan(kind, truth.a, truth.s, truth.options, truth.spent)
    return Expected(truth, own, cases, again, bound)


def texts(page, tag):
    found = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", page, re.DOTALL)
    return [html.unescape(re.sub(r"<[^>]+>", " ", text)).strip() for text in found]


def rows_on_page(section):
    rows = re.findall("<tr>.*?</tr>", section, re.DOTALL)
    return [cells for row in rows if (cells := texts(row, "td"))]


def rows_on_terminal(table):
    return [re.split("  +", line.strip()) for line in table.splitlines()[1:]]


def test_every_campaign_option_is_in_the_mix():
    assert {name for seed in SEEDS for name in campaign(seed)[3]} == set(options_of(Campaign))


@seeds(quick=15)
@pytest.mark.sampled
def test_nothing_false_is_said(seed, trials):
    kind, a, s, options, method = case = campaign(seed)
    words = [*command(*case), "--stress"]
    found = json.loads(cli(*words, "--json --out plan.html --outcome after.csv").stdout)
    picks = pd.DataFrame(found["plan"], columns=["node", "to", "resistance"])
    truth = truth_of(kind, a, s, options, picks)
    assert set(truth.nodes) <= set(truth.model.allowed)
    assert truth.spent <= options.get("budget", np.inf) + 1e-9
    expected = expected_for(truth, trials, found.get("upper_bound"))
    if method in ("siop", "seop", "exact") and "plan" not in options:
        planned_for = ["all as assumed", *(RESISTANCES if "robust" in options else ())]
        assert all(expected.cases[name][0] >= 0 for name in planned_for)

    assert pd.read_csv("after.csv")["after"].to_numpy() == pytest.approx(truth.says_after, 1e-7, 0)
    check_json(found, expected)
    terminal = cli(*words, "--top 0")
    check_terminal(terminal, expected)
    check_page(Path("plan.html").read_text("utf-8"), expected)
    for flag in re.findall(r"[Tt]ry (--[a-z-]+(?: exact)?)", terminal.output):
        is_in_place = "in place of --plan" in terminal.output
        asked = {k: v for k, v in options.items() if k != "plan"} if is_in_place else options
        cli(
            *command(kind, a, s, {"budget": len(s)} | asked if is_in_place else asked, method),
            "--stress",
            flag,
        )


@seeds(quick=3)
def test_a_saved_plan_scores_the_same_after_a_harmless_edit(seed):
    kind, a, s, options, _ = case = campaign(seed)
    made = json.loads(cli(*command(*case), "--json --out saved.csv").stdout)
    table = pd.read_csv("saved.csv")
    asked = {k: v for k, v in options.items() if k not in ("plan", "robust", "certify")}
    words = command(kind, a, s, asked, "siop" if kind == "iop" else "seop")
    for name, edit in HARMLESS_EDITS.items() if len(table) else ():
        scored = cli(*words, "--json --plan", write("edited.csv", edit(table)))
        assert json.loads(scored.stdout)["benefit"] == pytest.approx(made["benefit"]), name


def check_json(found, expected):
    truth = expected.plan
    keys = ("before", "after", "benefit", "spent")
    values = truth.before, truth.overall, truth.benefit, truth.spent
    assert [found[key] for key in keys] == pytest.approx(values, rel=1e-6, abs=0)
    if found["stopped_early"]:
        assert max(truth.further_gains().values(), default=0) < 1e-9
    for name in ("polarization", "disagreement", "internal_conflict"):
        values = [found["measures"][when][name] for when in ("before", "after")]
        assert values == pytest.approx(truth.measure(name), abs=1e-9)
    for row in [*found["stress"], *found.get("shares", ())]:
        name = row["assumption"].replace("the resistance as given", "all as assumed")
        values = row["benefit"], row["own_benefit"]
        assert values == pytest.approx(expected.cases[name], rel=1e-5, abs=0)
    again = [pick["chosen_again"] for pick in found["plan"]]
    assert again == pytest.approx(expected.chosen_again)
    sentences.check_verdict(found["verdict"], expected.cases)


def check_terminal(result, expected):
    effects, cases, closing = result.stdout.split("\n\n")
    headline, verdict, *_ = closing.splitlines()
    check_effects(rows_on_terminal(effects), expected)
    cases, _, note = cases.rpartition("\n")
    check_cases(rows_on_terminal(cases), expected.cases)
    sentences.check_new_plans(note, expected.plan)
    sentences.check_headline(headline, expected.plan)
    sentences.check_verdict(verdict, expected.cases)
    sentences.check_reason_to_stop(result.stderr, expected.plan)


def check_page(page, expected):
    truth, (opening, *rest) = expected.plan, page.split("<section")
    sections = {texts(section, "h2")[0]: section for section in rest}
    *_, support, result, verdict = texts(opening, "p")
    counts = (truth.model.audience > 0).sum(), *(truth.standing(it)["for"] for it in (0, 1))
    assert all_show(re.findall(NUMBER, support.replace(", ", " ")), counts)
    sentences.check_headline(result.partition(" Some of")[0], truth)
    sentences.check_reason_to_stop(result, truth)
    sentences.check_verdict(verdict, expected.cases)
    check_effects(rows_on_page(sections["What it does"]), expected)
    check_cases(rows_on_page(sections["How sure it is"]), expected.cases)
    check_members(dict(rows_on_page(sections["What it assumes"])), truth)
    picks = sections.get("Whom to approach", "")
    rows = rows_on_page(picks)
    assert len(rows) == len(truth.nodes)
    for turn, row in enumerate(rows):
        check_pick(dict(zip(texts(picks, "th"), row, strict=True)), expected, turn)
    del sections["How it was made"]
    assert not re.search(r"\s--[a-z]|dual", " ".join(texts("".join(sections.values()), "p")))


def check_effects(rows, expected):
    truth, own = expected.plan, expected.own
    plans = [truth, own] if "plan" in truth.options else [truth]
    columns = [truth.standing(0), *(plan.standing(1) for plan in plans)]
    figures = {label: [column[label] for column in columns] for label in columns[0]}
    figures["Picks"] = [len(plan.nodes) for plan in plans]
    figures["Benefit"] = [plan.benefit for plan in plans]
    figures["Share of opmax's at the same cost"] = [truth.benefit / (own.benefit or 1)]
    figures["Proven limit on any plan's benefit"] = [expected.bound]
    assert expected.bound is None or truth.optimum() < expected.bound + 1e-8
    for label, *cells in rows:
        name, _, whom = re.sub("^(Nodes|Members) ", "", label).partition(" (")
        if name == "A better plan that the proof met":
            assert truth.benefit < float("".join(cells)) <= truth.optimum() + 0.05
            continue
        if name == "Of that, the picks' own words":
            for cell, plan in zip(filter(None, cells), plans, strict=True):
                moved = plan.model.audience * (plan.says_after - plan.says)
                own = exactly(plan.model.sign * moved[plan.nodes].sum())
                shown = re.findall(NUMBER, cell)
                assert all_show(shown, [own, own / (plan.benefit or 1)][: len(shown)]), cell
            continue
        if name == "Proven share of the best benefit":
            assert float("".join(cells)[:-1]) / 100 * expected.bound <= truth.benefit + 1e-9
            continue
        assert all_show(list(filter(None, cells)), figures[name]), (label, cells, figures[name])
        assert bool(whom) == ("audience" in truth.options and name in columns[0])


def check_cases(rows, cases):
    assert [name for name, *_ in rows] == list(cases)
    for name, *benefits, share in rows:
        gain, new = cases[name]
        assert all_show(benefits, [gain, new])
        assert share == "loses" if gain < 0 else shows(share, gain / new) if new else share == "-"


def check_pick(row, expected, turn):
    truth = expected.plan
    node = truth.nodes[turn]
    figures = {
        "": [turn + 1],
        "Who": [node],
        "Thinks": [truth.s[node], truth.thinks[node]],
        "Says": [truth.says[node], truth.says_after[node]],
        "Trusted by": [(truth.a[:, node] > 0).sum()],
        "Distrusted by": [(truth.a[:, node] < 0).sum()],
        "Cost": [truth.costs[turn]],
        "Gain": [truth.gain(turn)],
        "Chosen again": [expected.chosen_again[turn]],
    }
    if "resistance_range" in truth.options:
        own = truth.model.own[node]
        figures["Resistance"] = [own, truth.pins[node] if truth.a[node].any() else own]
    for name, resistance in RESISTANCES.items() if "robust" in truth.options else ():
        elsewhere = truth.elsewhere(truth.a, truth.s, under(name, truth.options))
        figures[f"Gain at resistance {resistance}"] = [elsewhere.gain(turn)]
        assert f"Gain at resistance {resistance}" in row
    for heading, cell in row.items():
        shown, values = re.findall(NUMBER, cell), figures[heading]
        assert all_show([shown[0], shown[-1]], [values[0], values[-1]]), (heading, cell, values)


def check_members(rows, truth):
    listens = truth.a.any(axis=1)
    counts = {
        "Members": len(truth.s),
        "Members who may not be approached": len(truth.s) - len(truth.model.allowed),
        "Members with no tie to anybody": (~listens & ~truth.a.any(axis=0)).sum(),
        "Members who listen to nobody, and so say what they think": (~listens).sum(),
        "Members outside the audience": (truth.model.audience == 0).sum(),
    }
    figures = [*filter(None, counts.values()), *np.quantile(truth.model.own[listens], [0, 0.5, 1])]
    assert list(rows)[:-3] == [label for label, count in counts.items() if count]
    assert all_show(list(rows.values()), figures)
