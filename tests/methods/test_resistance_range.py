"""Making people firmer or more open, against brute force."""

import json

import pandas as pd
import pytest

import opmax
from opmax import Network
from tests import oracles
from tests.conftest import cli, write
from tests.methods.cases import OPTIONS, case

RANGES = [(0.001, 1), (0.1, 0.9), (0.3, 0.3), (0.01, 0.2)]


def brute_force(oracle, ends, budget):
    """The greedy that solves anew for every node and end, or the best single pick."""
    picks, single = {}, {}
    while True:
        rest = [
            i
            for i in oracle.allowed
            if i not in picks and oracle.costs[[*picks, i]].sum() <= budget
        ]
        so_far = oracle.benefit(picks)
        gains = {(i, r): oracle.benefit(picks | {i: r}) - so_far for i in rest for r in ends}
        if not (gains := {pick: gain for pick, gain in gains.items() if gain > 1e-10}):
            return single if oracle.benefit(single) > so_far + 1e-9 else picks
        single = single or dict([max(gains, key=gains.get)])
        node, end = max(gains, key=lambda pick: round(gains[pick] / oracle.costs[pick[0]], 11))
        picks[node] = end


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.sampled
def test_the_picks_are_the_exact_greedys(seed):
    a, s, options = case(seed, OPTIONS[:5])
    oracle, ends = oracles.Campaign(a, s, **options), RANGES[seed // 8 % 4]
    options["solver"] = "iterative" if seed % 9 == 0 else "auto"
    plan = opmax.seop(network := Network.from_scipy(a), s, 6, resistance_range=ends, **options)
    expected = brute_force(oracle, ends, 6)
    assert list(zip(map(int, plan.nodes), plan.to_frame()["resistance"], strict=True)) == list(
        expected.items()
    )
    assert plan.benefit == pytest.approx(oracle.benefit(expected), abs=1e-9)
    assert list(plan.outcome["after"]) == pytest.approx(oracle.expressed(expected), abs=1e-9)
    assert opmax.seop(network, s, plan=plan, **options).benefit == pytest.approx(plan.benefit)


@pytest.mark.parametrize("seed", range(24))
def test_the_bounds_hold_and_picks_can_be_undone(seed):
    a, s, options = case(seed, OPTIONS[1:5])
    oracle = oracles.Campaign(a, s, **options)

    def wander(problem, rng):
        state, picks = problem.start(), {}
        for node in rng.choice(oracle.allowed, 20):
            if node in picks:
                del picks[node]
                state.unpick(node)
            else:
                picks[node] = rng.choice([0.001, 0.5, 1])
                state.pick(node, picks[node])
            assert state.benefit == pytest.approx(oracle.benefit(picks), abs=1e-7)
            assert (state.gains() <= state.gain_bounds() + 1e-7).all()
        return state

    opmax.seop(Network.from_scipy(a), s, 99, resistance_range=(0.001, 1), method=wander, **options)


def test_an_opponent_is_opened_up_and_the_plan_reads_back():
    write("net.csv", "from,to\nfoe,star\nfan,critic\n")
    write("s.csv", "node,opinion\nfoe,-1\nstar,1\nfan,1\ncritic,0\n")
    command = "eop net.csv --opinions s.csv"
    cli(command, "--budget 4 --resistance-range 0.1 0.9 --out plan.csv")
    # The foe goes from 0 to 0.9 - 0.1, and the fan from 0.5 to 0.9.
    rows = pd.read_csv("plan.csv")[["node", "gain", "resistance"]].to_numpy().tolist()
    assert rows == [["foe", 0.8, 0.1], ["fan", 0.4, 0.9]]
    for options in ("", "--resistance-range 0.001 1"):
        found = json.loads(cli(command, "--plan plan.csv --json", options).stdout)
        assert found["benefit"] == pytest.approx(1.2)
    deaf = cli(command, "--budget 4 --resistance-range 0.1 0.9 --resistance 1").stderr
    assert "so 2 nodes cannot be made more open" in deaf
    config = "{problem: eop, datasets: net.csv, opinions: s.csv, repeats: 1, curve_points: 0}"
    cli("run", write("c.yaml", config), "--set resistance_range=0.1,0.9")
    table = pd.read_csv("results/c/table.csv")
    assert list(table.loc[0, ["benefit", "vs_rand"]]) == pytest.approx([1.2, 1])


def test_the_reference_value_on_alpha(real):
    opinions = opmax.sample_opinions(alpha := real("alpha"), "uniform", rng=0)
    plan = opmax.seop(alpha, opinions, 50, resistance=0.5, resistance_range=(0.001, 1))
    assert (round(plan.benefit, 6), sum(plan.to_frame()["resistance"] < 0.5)) == (253.897491, 27)


@pytest.mark.parametrize(
    ("ends", "expected"), [("0.001 1", (29.015286, 45)), ("0.1 0.9", (21.540192, 41))]
)
def test_the_reference_values_on_congress(ends, expected, sample_file):
    edges, opinions = (
        sample_file(f"opinions/congress_{part}.csv") for part in ("edges", "opinions")
    )
    options = f"--budget 50 --resistance 0.5 --resistance-range {ends} --json"
    found = json.loads(cli("eop", edges, "--opinions", opinions, options).stdout)
    opened = sum(row["resistance"] < 0.5 for row in found["plan"])
    assert (round(found["benefit"], 6), opened) == expected
