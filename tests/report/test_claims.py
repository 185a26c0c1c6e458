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
from tests import oracles
from tests.conftest import cli, write
from tests.report.claims import ASSUMPTIONS, NUMBER, Checker, Truth, exactly, shows

SEEDS = range(60)
OBJECTIVES = [{"polarization": 1}, {"overall": 1, "disagreement": 0.5}, {"overall": 2}]
OBJECTIVES += [{"overall": 1, "polarization": 3, "internal_conflict": 1}]
METHODS = {
    "iop": ["siop"] * 6 + ["rand", "trust", "io", "eo", "degree", "pagerank", "first_two"],
    "eop": ["seop"] * 5 + ["exact", "seop-released", "rand", "io", "iots", "degree", "first_two"],
}
PLUGIN = "def first_two(problem, rng):\n    return [0, 1]\n"
# For each campaign option, how often it is given, and how to draw it for so many nodes.
MIX = {
    "budget": (1, lambda rng, n: float(rng.choice([0, 1, 2, 2, 3, 3, 20]))),
    "costs": (0.35, lambda rng, n: rng.choice([0, 0.5, 1, 1.5, 2.5, 5], n)),
    "exclude": (0.3, lambda rng, n: [str(i) for i in rng.choice(n, 2, replace=False)]),
    "audience": (0.3, lambda rng, n: rng.choice([0, 1, 10], n).astype(float)),
    "minimize": (0.3, lambda rng, n: True),
    "objective": (0.25, lambda rng, n: OBJECTIVES[rng.integers(len(OBJECTIVES))]),
    "pin_to": (0.5, lambda rng, n: float(rng.choice([1, -1, 0, 0.4]))),
    "strength": (0.3, lambda rng, n: float(rng.choice([0.05, 1, 7]))),
    "per_node": (0.4, lambda rng, n: True),
    "plan": (0.3, lambda rng, n: [str(i) for i in rng.permutation(n)[: rng.integers(1, 4)]]),
    "resistance": (0.4, lambda rng, n: rng.choice([0.001, 0.2, 0.7, 1], n if n % 2 else None)),
    "robust": (0.25, lambda rng, n: True),
    "resistance_range": (0.3, lambda rng, n: [(0.1, 0.9), (0.001, 1), (0.5, 0.7)][rng.integers(3)]),
    "certify": (0.3, lambda rng, n: True),
    "time_limit": (0.1, lambda rng, n: 30.0),
    "solver": (0.1, lambda rng, n: str(rng.choice(["direct", "iterative"]))),
}
CLASHES = {
    "robust": ("certify", "objective", "resistance_range", "plan"),
    "resistance_range": ("certify", "objective", "pin_to", "strength"),
}


def campaign(seed):
    rng, kind = np.random.default_rng(seed), ("iop", "eop", "eop")[seed % 3]
    size = int(rng.integers(3, 8))
    a = oracles.random_adjacency(rng, size, rng.choice(oracles.SHAPES)).round(2)
    a[0, 1] = a[0, 1] or 1
    # Round opinions make for neutral nodes, and for picks that change nothing.
    s = rng.choice([-1, -0.5, 0, 0.5, 1], size) if seed % 2 else rng.uniform(-1, 1, size).round(3)
    options = {
        name: draw(rng, size)
        for name, (chance, draw) in MIX.items()
        if rng.random() < chance and kind in (options_of(Campaign)[name].commands or [kind])
    }
    method = str(rng.choice(METHODS[kind]))
    for option, clashes in CLASHES.items():
        if option in options:
            options = {name: value for name, value in options.items() if name not in clashes}
            if option == "robust" or method in ("exact", "seop-released"):
                method = METHODS[kind][0]
    if method in ("exact", "seop-released") or "certify" in options:
        options.pop("objective", None)
    if "overall" not in options.get("objective", "overall"):
        options.pop("minimize", None)
    if "plan" in options:
        method = METHODS[kind][0]
        options["exclude"] = sorted(set(options.get("exclude", [])) - set(options["plan"]))
        if rng.random() < 0.6:
            del options["budget"]
    return kind, a, s, options, method


def command(kind, a, s, options, method):
    np.save("net.npy", a)
    words = [kind, "net.npy", "--method", method]
    words += ["--plugin", write("mine.py", PLUGIN)] if method == "first_two" else []
    for name, value in ({"opinions": s} | options).items():
        words.append("--" + name.replace("_", "-"))
        if isinstance(value, np.ndarray):
            words.append(write(f"{name}.csv", pd.Series(value).to_csv(header=False)))
        elif isinstance(value, list):
            words.append(write(f"{name}.txt", "\n".join(value)))
        elif isinstance(value, dict):
            words.append(",".join(f"{term}={weight}" for term, weight in value.items()))
        elif isinstance(value, tuple):
            words += map(str, value)
        elif value is not True:
            words.append(str(value))
    return words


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
    drawn, usual = [], robustness._other_problems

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
    monkeypatch.setattr(robustness, "_other_problems", recorded)
    monkeypatch.setattr("opmax.report.plan.page.render", lambda draw, kind: [b""])
    return drawn


def stress_rows(truth, trials):
    """Each assumption's two mean benefits, and how many new plans have each pick."""
    found, again = {name: [] for name in ASSUMPTIONS}, np.zeros(len(truth.nodes), int)
    for name, problem in trials:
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
