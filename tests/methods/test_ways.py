"""Every option is either honoured or refused, as the manual's table says."""

import re
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import opmax
from opmax.methods import ways
from opmax.methods.dispatch import plan_from_choice
from opmax.methods.lookup import method_for
from opmax.methods.method_table import BUILT_IN, OWN
from opmax.methods.problem import make_problem
from opmax.option_spec import option, options_of
from opmax.options import Campaign
from tests.conftest import ROOT, cli, refused, write
from tests.oracles import random_adjacency
from tests.report.truth import Truth

RNG = np.random.default_rng(3)
A, S = random_adjacency(RNG, 7, "dense"), RNG.uniform(-1, 1, 7)
VALUES = {
    "costs": np.array([1.5, 0.5, 1, 0.75, 2.5, 1, 0.5]),
    "exclude": ["0", "6"],
    "audience": np.array([3.0, 0, 1, 2, 0, 1, 5]),
    "minimize": True,
    "objective": {"overall": 1, "polarization": 2},
    "pin_to": 0.4,
    "strength": 2.0,
    "per_node": True,
    "resistance_range": (0.1, 0.9),
    "robust": True,
    "plan": ["3", "1"],
    "resistance": 0.3,
    "certify": True,
    "time_limit": 30.0,
    "solver": "direct",
}


def manuals_table():
    """Each row's way, who takes it, and its options."""
    section = (ROOT / "docs/commands.md").read_text("utf-8").partition("## What goes with what")[2]
    text = section.partition("\n## ")[0]

    def options(cell):
        return {flag.replace("-", "_") for flag in re.findall(r"`--([\w-]+)`", cell)}

    everywhere = options(re.search(r"Every way honours (.*?)\.\s", text, re.DOTALL)[1])
    rows = re.findall(r"(?m)^\| (.*?) \| (.*?) \| (.*?) \|$", text)
    return [(way, who, everywhere | options(cell)) for way, who, cell in rows if who[-3:] != " by"]


TABLE = manuals_table()


def manual_accepts(method, options):
    is_ranking = method not in ("siop", "seop", "exact", "seop-released", "plan")
    word = "baseline" if is_ranking else f"`{method}`"
    rest = set(options) - {"certify"}
    if "certify" in options and not any(rest <= it for _, who, it in TABLE if "certify" in who):
        return False
    return any(rest <= honoured for _, who, honoured in TABLE if word in who)


def test_the_manuals_table_is_the_codes():
    in_code = {way for methods in BUILT_IN.values() for it in methods.values() for way in it.ways}
    expected = {(way.title, way.honours) for way in (*in_code, *ways.ADD_ONS.values())}
    assert {(way, frozenset(options)) for way, _, options in TABLE} == expected
    assert {*VALUES, "budget"} == set(options_of(Campaign))


@pytest.mark.parametrize(("kind", "method"), [(k, m) for k in BUILT_IN for m in BUILT_IN[k]])
@pytest.mark.lengthy
def test_every_pair_of_options_is_honoured_or_refused_as_the_table_says(kind, method):
    names = [name for name in VALUES if kind in (options_of(Campaign)[name].commands or [kind])]
    solve, network = getattr(opmax, f"s{kind}"), opmax.Network.from_scipy(A)
    for pair in combinations(names, 2):
        options = {name: VALUES[name] for name in pair}
        if method == "plan":
            options["plan"] = VALUES["plan"]
        if not manual_accepts(method, options):
            with pytest.raises(opmax.OpmaxError, match="does not go with") as refusal:
                solve(network, S, 2, method=method, **options)
            named = {word for word in re.findall(r"\w+", str(refusal.value)) if word in VALUES}
            assert set() < named <= set(options), pair
            continue
        plan = solve(network, S, 2, method=method, **options)
        picks = plan.to_frame()
        ends = picks["resistance" if "resistance_range" in options else "to"]
        truth = Truth(kind, A, S, options, list(map(int, plan.nodes)), list(ends))
        assert (plan.benefit, plan.spent) == pytest.approx((truth.benefit, truth.spent)), pair
        assert truth.spent <= 2 + 1e-9 and set(truth.nodes) <= set(truth.model.allowed), pair
        assert (plan.shares is not None) == ("robust" in options), pair
        assert set(plan.nodes) <= set(options.get("plan", plan.nodes)), pair
        if "certify" in options:
            assert plan.upper_bound >= truth.model.optimum(2) - 1e-9, pair


@dataclass(frozen=True, eq=False)
class WithCap(Campaign):
    cap: int | None = option(None, "count", "At most so many picks from each group.", "")


def test_a_new_option_is_refused_wherever_it_is_not_declared():
    seop = replace(ways.SEOP, honours=ways.SEOP.honours | {"cap"})
    own = replace(OWN["eop"], ways=(seop, *OWN["eop"].ways[1:]))

    def way_of(method, **options):
        campaign = WithCap(budget=2, cap=1, **options)
        return ways.check_ways(method.name, method.ways, ways.options_in_use(campaign), str)

    assert way_of(own) == way_of(own, pin_to=1) == seop
    others = [(own, {name: VALUES[name]}) for name in ("robust", "certify", "objective", "plan")]
    others += [(it, {}) for methods in BUILT_IN.values() for it in methods.values()]
    for method, options in others:
        with pytest.raises(opmax.OpmaxError, match="cap"):
            way_of(method, **options)


@pytest.mark.parametrize(
    ("kind", "change", "broken"),
    [
        ("eop", {"nodes": [1, 2, 3]}, "more than the budget"),
        ("eop", {"nodes": [0]}, "excluded"),
        ("eop", {"nodes": [1, 1]}, "twice"),
        ("iop", {"nodes": [1], "end": [1.5]}, "past its bounds"),
        ("iop", {"nodes": [1, 2, 3], "end": [1, -1, 1]}, "more than the budget"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_refused_whoever_made_it(kind, change, broken):
    network, s = opmax.Network.from_scipy(A), np.zeros(7)
    problem = make_problem(kind, network, s, Campaign(budget=2, exclude=["0"]))
    plan = getattr(opmax, f"s{kind}")(network, s, 2, plan=["1"])
    steps = replace(plan._steps, **{name: np.array(value) for name, value in change.items()})
    with pytest.raises(opmax.OpmaxError, match=broken):
        plan_from_choice(method_for(kind, OWN[kind].name), problem, replace(plan, _steps=steps))


def test_a_refusal_names_no_option_that_was_not_typed():
    command = "eop demo --opinions uniform"
    cli(command, "--budget 2 --resistance-range 0.1 0.9 --out plan.csv")
    said = refused(command, "--plan plan.csv --pin-to 1")
    assert "plan that sets resistances does not go with --pin-to" in said
    assert re.findall(r"--[\w-]+", said) == ["--pin-to"]


def test_help_says_what_an_option_does_not_go_with():
    said = re.sub(r"(?<=-)\n +", "", cli("eop --help").stdout)
    said = " ".join(said.split())
    assert "pinning it. Not with --objective, --pin-to, --strength, --robust, --certify." in said
    assert "exact does not go with --objective, --resistance-range, --robust, --plan." in said


@pytest.mark.usefixtures("blank_pictures")
def test_the_released_accounting_takes_only_prices_of_1():
    write("c.yaml", "{problem: iop, datasets: demo, opinions: zero, accounting: released}")
    write("p.csv", "".join(f"{node},1\n" for node in range(600)))
    cli("run c.yaml --set costs=p.csv --set repeats=1")
    write("p.csv", "".join(f"{node},2\n" for node in range(600)))
    assert "released does not go with costs" in refused("run c.yaml --set costs=p.csv --out other")
    assert not Path("other").exists()
