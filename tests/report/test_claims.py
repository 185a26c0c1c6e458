"""Whatever the options, all that is said about a plan is true by a dense solve."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.analysis import stress as robustness
from opmax.option_spec import options_of
from opmax.options import Campaign
from tests.conftest import cli
from tests.report.campaigns import campaign, command
from tests.report.sentences import ASSUMPTIONS, NUMBER, Checker, shows
from tests.report.truth import Truth, exactly

SEEDS = range(60)


def own_plan(kind, a, s, options, cost):
    """opmax's own picks at this cost, scored by the oracle."""
    asked = {k: v for k, v in options.items() if k not in ("plan", "certify")} | {"budget": cost}
    plan = (opmax.siop if kind == "iop" else opmax.seop)(opmax.Network.from_scipy(a), s, **asked)
    return truth_of(kind, a, s, options, plan.to_frame())


def truth_of(kind, a, s, options, picks):
    ends = picks["resistance" if "resistance_range" in options else "to"]
    return Truth(kind, a, s, options, list(map(int, picks["node"])), list(ends))


def robust_shares(truth):
    """For each of a robust plan's resistances, its benefit and the plain plan's."""
    found = {}
    for name in ["the resistance as given", *ASSUMPTIONS[:3]] if "robust" in truth.options else ():
        options = under(name, truth.options) | {"robust": False}
        own = own_plan(truth.kind, truth.a, truth.s, options, options["budget"])
        found[name] = truth.elsewhere(truth.a, truth.s, options).benefit, own.benefit
    return found


def under(assumption, options):
    if "0." in assumption:
        return options | {"resistance": float(assumption[-3:]), "robust": False}
    return options


@pytest.fixture
def trials(monkeypatch):
    """The networks and opinions that the stress test draws."""
    drawn, usual = [], robustness.trials

    def recorded(*arguments):
        drawn[:] = usual(*arguments)
        return iter(drawn)

    def stress_once(*arguments, **options):
        """A case runs the same command twice, for its JSON and for its text."""
        if not tested:
            tested.append(stress(*arguments, **options))
        return tested[0]

    tested, stress = [], robustness.stress
    monkeypatch.setattr(robustness, "stress", stress_once)
    monkeypatch.setattr(robustness, "trials", recorded)
    monkeypatch.setattr("opmax.report.plan.page.render", lambda draw, kind: [b""])
    return drawn


def stress_rows(truth, trials):
    """Each assumption's two mean benefits, and how many new plans have each pick."""
    found, again = {name: [] for name in ASSUMPTIONS}, np.zeros(len(truth.nodes), int)
    for (name, *_), problem in trials:
        options = under(name, truth.options)
        a = problem.network.adjacency.toarray() if "ties" in name else truth.a
        s = problem.opinions.copy() if "noisy" in name else truth.s
        own = own_plan(truth.kind, a, s, options, problem.budget)
        found[name].append((truth.elsewhere(a, s, options).benefit, own.benefit))
        again += np.isin(truth.nodes, own.nodes)
    return {name: tuple(exactly(np.mean(pairs, axis=0))) for name, pairs in found.items()}, again


def texts(page, tag):
    found = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", page, re.DOTALL)
    return [html.unescape(re.sub(r"<[^>]+>", " ", text)).strip() for text in found]


def test_every_campaign_option_is_in_the_mix():
    assert {name for seed in SEEDS for name in campaign(seed)[3]} == set(options_of(Campaign))


@pytest.mark.parametrize(
    "seed", [*SEEDS[:20], *(pytest.param(seed, marks=pytest.mark.lengthy) for seed in SEEDS[20:])]
)
def test_nothing_false_is_said(seed, trials):
    kind, a, s, options, _ = case = campaign(seed)
    words = [*command(*case), "--stress"]
    found = json.loads(cli(*words, "--json --out plan.html --outcome after.csv").stdout)
    picks = pd.DataFrame(found["plan"], columns=["node", "to", "resistance"])
    truth = truth_of(kind, a, s, options, picks)
    assert set(truth.nodes) <= set(truth.model.allowed)
    assert truth.spent <= options.get("budget", np.inf) + 1e-9
    own = own_plan(kind, a, s, options, found["spent"]).benefit
    rows, again = stress_rows(truth, trials)
    checker = Checker(truth, own, rows, found.get("upper_bound"), robust_shares(truth))
    shares = {row["assumption"]: row["benefit"] for row in found.get("shares", ())}
    assert shares == pytest.approx({name: gain for name, (gain, _) in checker.shares.items()})

    check_json(found, truth, rows)
    assert pd.read_csv("after.csv")["after"].to_numpy() == pytest.approx(truth.says_after, 1e-7, 0)
    checker.check(found["verdict"])
    assert sorted(checker.accounted) == sorted(ASSUMPTIONS)
    check_terminal(cli(*words, "--top 0"), checker)
    check_page(Path("plan.html").read_text("utf-8"), checker, again)


def check_json(found, truth, rows):
    keys = ("before", "after", "benefit", "spent")
    expected = truth.before, truth.overall, truth.benefit, truth.spent
    assert [found[key] for key in keys] == pytest.approx(expected, rel=1e-6, abs=0)
    is_chosen = "plan" not in truth.options
    assert found["stopped_early"] == (is_chosen and truth.why_stopped() == "no further pick gains")
    for name in ("polarization", "disagreement", "internal_conflict"):
        values = [found["measures"][when][name] for when in ("before", "after")]
        assert values == pytest.approx(truth.measure(name), abs=1e-9)
    for row in found["stress"]:
        values = row["benefit"], row["own_benefit"]
        assert values == pytest.approx(rows[row["assumption"]], rel=1e-5, abs=0)


def check_terminal(result, checker):
    summary, stress = result.stdout.split("\n\n")
    checker.check(summary)
    truth, lines = checker.truth, stress.splitlines()
    assert ("The plan loses" in summary) == (truth.benefit < 0)
    for way in ("firmer", "more open"):
        assert (f" {way}: " in summary) == bool(truth.changed(way))
    for line in lines[1:6]:
        check_stress_row(re.split("  +", line), checker.rows)
    checker.check(" ".join(lines[6:]))
    stopped = re.findall("Stopped early.*", result.stderr)
    assert bool(stopped) == ("plan" not in truth.options and bool(truth.why_stopped()))
    for sentence in stopped:
        checker.check(sentence)


def check_stress_row(cells, rows):
    name, gain_text, new_text, share = cells
    gain, new = rows[name]
    assert (shows(gain_text, gain), shows(new_text, new)) == (True, True)
    assert share == "loses" if gain < 0 else shows(share, gain / new) if new else share == "-"


def check_page(page, checker, again):
    truth, (opening, whom, does, sure, assumes, _) = checker.truth, page.split("<section")
    terms, result = texts(opening, "p")
    assert f"network's {len(truth.s)} members" in terms
    assert ("weighted sum" in terms) == ("audience" in truth.options)
    checker.check(result)
    for sentence in re.findall("Stopped early[^<]*", whom):
        checker.check(sentence)
    rows = texts(whom, "tr")[1:]
    assert len(rows) == len(truth.nodes)
    for turn, row in enumerate(rows):
        check_pick(row, truth, turn, again[turn])
    if truth.nodes:
        checker.check(texts(does, "p")[0].partition(" Any crossing")[0])
    verdict = texts(sure, "p")[0]
    checker.check(verdict)
    if "holds up" not in verdict and any(x in verdict for x in ("fails", "only", "weak")):
        assert verdict in " ".join(texts(opening, "li"))
    for point in texts(sure, "li"):
        checker.check(point.partition(" That is proven")[0])
    for row in re.findall("<tr>.*?</tr>", sure, re.DOTALL)[1:]:
        check_stress_row(texts(row, "td"), checker.rows)
    check_assumptions(" ".join(texts(assumes, "li")), truth)


def check_pick(row, truth, turn, again):
    node = truth.nodes[turn]
    heard = (truth.a[:, node] > 0).sum(), (truth.a[:, node] < 0).sum()
    expected = [turn + 1, node]
    for way in ("firmer", "more open"):
        assert (f"Make {way}" in row) == (node in truth.changed(way))
        if node in truth.changed(way):
            expected += [truth.pins[node], truth.model.own[node]]
    expected += [truth.s[node]]
    expected += [truth.thinks[node]] if truth.kind == "iop" else []
    expected += [truth.says[node], truth.says_after[node], heard[0], *filter(None, heard[1:])]
    expected += [truth.costs[turn]] if "costs" in truth.options else []
    expected += [again, 13, truth.gain(turn)]
    shown = [text.rstrip(",") for text in re.findall(NUMBER, row)]
    assert all(shows(*pair) for pair in zip(shown, expected, strict=True)), (row, expected)


def check_assumptions(said, truth):
    listens = truth.a.any(axis=1)
    count, *shares = re.findall(NUMBER, re.search("Among those.*?%\\.", said)[0])
    low, median, high = np.quantile(truth.model.own[listens], [0, 0.5, 1])
    expected = [low, high, median] if len(shares) == 3 else [low]
    assert all(map(shows, [count, *shares], [listens.sum(), *expected])), said
    assert len(shares) == 3 or shows(shares[0], high)
    counts = {
        "May not be approached": len(truth.s) - len(truth.model.allowed),
        "No tie to anybody in the network": (~listens & ~truth.a.any(axis=0)).sum(),
        "Not counted in the overall opinion": (truth.model.audience == 0).sum(),
    }
    for words, count in counts.items():
        assert re.findall(rf"{words}: (\d+)", said) == ([str(count)] if count else [])
