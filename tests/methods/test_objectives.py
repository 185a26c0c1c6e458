"""Objectives, against a plain dense greedy and a general solver."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import opmax
from opmax import Network
from tests.conftest import cli, refused, snapshot, write
from tests.methods.cases import OPTIONS, case
from tests.oracles import TERMS, Mixed


def mixed_case(seed, names):
    a, s, options = case(seed, names)
    weights = np.random.default_rng(seed).choice([0, 0.3, 2], 4)
    weights[1 + seed % 3] += 1
    weights[0] += "minimize" in options
    options["objective"] = dict(zip(TERMS, weights, strict=True))
    oracle = Mixed(a, s, **options)
    return (
        Network.from_scipy(a),
        s,
        options | {"solver": ("iterative", "direct")[seed % 7 > 0]},
        oracle,
    )


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.sampled
def test_pins_are_the_dense_greedys(seed):
    network, s, options, oracle = mixed_case(seed, OPTIONS)
    plan = opmax.seop(network, s, 4, **options)
    picks = list(map(int, plan.nodes))
    assert picks == oracle.greedy(4)
    for turn, row in plan.curve.iterrows():
        expected = oracle.overall(picks[:turn]), oracle.benefit(picks[:turn])
        assert (row["overall"], row["benefit"]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.sampled
def test_whole_people_are_the_dense_greedys(seed):
    network, s, options, oracle = mixed_case(seed, OPTIONS[1:5])
    plan, moved, picks = opmax.siop(network, s, 3, per_node=True, **options), s.copy(), []
    for _ in range(3):
        best = {i: oracle.best_move(moved, i) for i in oracle.allowed if i not in picks}
        node = max(best, key=lambda i, best=best: round(best[i][1], 9), default=None)
        if node is not None and best[node][1] > 1e-9:
            moved[node] = best[node][0]
            picks.append(node)
    assert list(map(int, plan.nodes)) == picks
    again = opmax.siop(network, s, per_node=True, plan=plan, **options)
    assert again.curve.to_numpy() == pytest.approx(plan.curve.to_numpy(), abs=1e-9)
    expected = oracle.value((), moved) - oracle.value(), oracle.overall((), moved)
    assert (plan.benefit, plan.after) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(32))
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # From SciPy 1.14's SLSQP.
@pytest.mark.sampled
def test_moves_are_a_general_solvers_and_the_bound_holds(seed):
    network, s, options, oracle = mixed_case(seed, OPTIONS[:5])
    size, budget, prices = len(s), (0.5, 3, 40)[seed % 3], np.tile(oracle.costs, 2)
    room = np.r_[1 - s, 1 + s] * np.tile(np.isin(range(size), oracle.allowed), 2)
    best = minimize(
        lambda x: oracle.value() - oracle.value((), s + x[:size] - x[size:]),
        0 * room,
        bounds=[(0, most) for most in room],
        constraints={
            "type": "ineq",
            "fun": lambda x: budget - prices @ x,
            "jac": lambda x: -prices,
        },
        options={"ftol": 1e-11, "maxiter": 500},
    )
    plan, moved = opmax.siop(network, s, budget, **options), s.copy()
    moved[list(map(int, plan.nodes))] = plan.to_frame()["to"]
    assert oracle.costs @ abs(moved - s) <= budget * (1 + 1e-9)
    assert set(map(int, plan.nodes)) <= set(oracle.allowed)
    expected = oracle.value((), moved) - oracle.value(), oracle.overall((), moved)
    assert (plan.benefit, plan.after) == pytest.approx(expected, abs=1e-8)
    assert plan.benefit == pytest.approx(-best.fun, rel=2e-4, abs=1e-7)
    assert plan.upper_bound >= -best.fun - 1e-7
    assert plan.benefit >= 0.9999 * plan.upper_bound - 1e-8


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sampled
def test_baselines_given_plans_gains_and_the_stress_test(seed):
    network, s, options, oracle = mixed_case(seed, OPTIONS)
    plan = opmax.seop(network, s, 3, method="degree", **options)
    picks = list(map(int, plan.nodes))
    assert plan.benefit == pytest.approx(oracle.benefit(picks))
    assert opmax.seop(network, s, plan=plan, **options).benefit == pytest.approx(plan.benefit)

    def checking(problem, rng):
        state, left = problem.start(), [i for i in oracle.allowed if i not in picks]
        for node in picks:
            state.pick(node)
        expected = [oracle.benefit([*picks, i]) - oracle.benefit(picks) for i in left]
        assert state.gains(left) == pytest.approx(expected, abs=1e-8)
        return state

    opmax.seop(network, s, 99, method=checking, **options)
    other = opmax.seop(network, s, plan=plan, **options | {"resistance": 0.5})
    found = opmax.stress(plan).shares.iloc[1, 1:3]
    assert tuple(found) == pytest.approx((other.benefit, other.own_benefit), abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_a_baselines_moves_and_a_list_of_labels(seed):
    network, s, options, oracle = mixed_case(seed, ("audience", "minimize", "resistance"))
    plan, moved = opmax.siop(network, s, 2.5, method="rand", **options), s.copy()
    moved[list(map(int, plan.nodes))] = plan.to_frame()["to"]
    assert plan.benefit == pytest.approx(oracle.value((), moved) - oracle.value())
    given = opmax.siop(network, s, plan=["1"], **options)
    assert given.benefit == pytest.approx(oracle.best_move(s, 1)[1], abs=1e-9)


@pytest.mark.parametrize(
    ("objective", "moves", "pins"),
    [("polarization", 22.17, 19.238), ("disagreement", 2.311, 0.901)],
)
def test_congress_gives_an_independent_implementations_values(objective, moves, pins, sample_file):
    network = opmax.load_network(sample_file("opinions/congress_edges.csv"))
    opinions = pd.read_csv(sample_file("opinions/congress_opinions.csv"))
    found = opmax.siop(network, opinions, 20, objective=objective).benefit
    assert found == pytest.approx(moves, rel=4e-4)
    found = opmax.seop(network, opinions, 30, pin_to=0, objective=objective).benefit
    assert found == pytest.approx(pins, abs=6e-4)


DEMO = "demo --opinions uniform --budget 4"


@pytest.mark.parametrize("command", ["iop", "eop"])
def test_the_command_line(command):
    assert cli(command, DEMO, "--objective overall").stdout == cli(command, DEMO).stdout
    options = "--objective overall=1,disagreement=3 --json --stress --out p.html --plot p.png"
    found = json.loads(cli(command, DEMO, options).stdout)
    before, after = (m["overall"] - 3 * m["disagreement"] for m in found["measures"].values())
    assert found["benefit"] == pytest.approx(after - before)
    assert found["after"] == pytest.approx(found["measures"]["after"]["overall"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("polarisation", 'Did you mean "polarization"'),
        ("polarization=-1", "weight of polarization"),
        ("polarization=much", '"much"'),
        ("overall:1", "as in overall=1"),
        ("polarization=0", "a positive weight"),
        ("overall,overall=2", "each name once"),
        ("polarization --certify", "--certify does not go with --objective"),
        ("polarization --method exact", "--objective does not go with the method exact"),
        ("polarization --minimize", "always lowered"),
        ("polarization --why", "--why does not go with --objective"),
    ],
)
def test_what_cannot_work_is_refused_before_any_file_is_read(options, cause):
    assert cause in refused("eop nowhere.csv --opinions uniform --budget 1 --objective", options)


@pytest.mark.parametrize("solve", [opmax.siop, opmax.seop])
@pytest.mark.lengthy
def test_a_list_of_weights_spans_a_grid(solve):
    network = opmax.load_network("demo")
    opinions = pd.Series(opmax.sample_opinions(network, "uniform").round(3), network.labels)
    write("s.csv", opinions.to_csv(header=False))
    config = {"problem": solve.__name__[1:], "datasets": ["demo"], "opinions": ["s.csv"]}
    config |= {"budget": 5, "repeats": 1, "objective": {"overall": 1, "polarization": [0, 4]}}
    table = opmax.run(config, "out")
    for (_, row), weight in zip(table.iterrows(), (0, 4), strict=True):
        plan = solve(network, opinions, 5, objective={"overall": 1, "polarization": weight})
        before, after = (measures["polarization"] for measures in plan.measures.values())
        found = row["benefit"], row["overall_change"], row["polarization_change"]
        assert found == pytest.approx((plan.benefit, plan.after - plan.before, after / before - 1))
    assert "tradeoff.png" in snapshot("out")
    if solve is opmax.seop:
        curves = pd.read_csv("out/curves.csv").query("method == 'seop'")
        assert curves["overall"].iloc[-1] == pytest.approx(plan.after)


def test_the_manuals_example():
    network = Network.from_scipy([[0, 1], [0, 0]], ["fan", "star"])
    plan = opmax.seop(network, [-1, 1], 1, pin_to=0, objective="polarization")
    assert (plan.nodes, plan.benefit) == (["star"], pytest.approx(3 / 8))


@pytest.mark.parametrize(("weight", "gain", "rise"), [(0, 258, 7.6), (3, 223, 4.7), (10, 55, -0.1)])
def test_the_trade_off_on_alpha(weight, gain, rise, real):
    network, objective = real("alpha"), {"overall": 1, "polarization": weight}
    plan = opmax.seop(network, opmax.sample_opinions(network, "uniform"), 50, objective=objective)
    before, after = (measures["polarization"] for measures in plan.measures.values())
    assert (round(plan.after - plan.before), round(100 * (after / before - 1), 1)) == (gain, rise)


@pytest.mark.parametrize("seed", range(48))
@pytest.mark.sampled
def test_any_sequence_of_picks_copies_and_undos_is_the_dense_solves(seed, monkeypatch):
    kind = ("iop", "eop", "eop")[seed % 3]
    network, s, options, oracle = mixed_case(seed, OPTIONS if kind == "eop" else OPTIONS[:5])
    if seed % 4 < 2:
        del options["objective"]
        oracle.weights = np.array([1, 0, 0, 0])
    is_per_node = kind == "iop" and seed % 5 < 2

    def truth(picks):
        """`picks` has each node's new opinion, which is None for a pin."""
        if kind == "eop":
            return list(picks), s
        return (), np.array([picks.get(node, s[node]) for node in range(len(s))])

    def check(state, picks):
        pins, moved = truth(picks)
        assert state.expressed == pytest.approx(oracle.expressed(pins, moved), abs=1e-8)
        assert state.benefit == pytest.approx(oracle.value(pins, moved) - oracle.value(), abs=1e-8)
        lengths = 1 if kind == "eop" or is_per_node else abs(moved - s)[list(picks)]
        assert state.funds == pytest.approx(500 - (oracle.costs[list(picks)] * lengths).sum())
        rest = [node for node in oracle.allowed if node not in picks]
        assert list(np.flatnonzero(np.isfinite(state.gains()))) == rest
        for node in rest[:2]:
            if kind == "eop":
                gain = oracle.benefit([*picks, node]) - oracle.benefit(pins)
            else:
                gain = oracle.best_move(moved, node)[1]
            assert state.gains([node])[0] == pytest.approx(gain, abs=1e-8)

    def wander(problem, rng):
        states = [(problem.start(), {})]
        for _ in range(30):
            state, picks = states[rng.integers(len(states))]
            rest, action = [node for node in oracle.allowed if node not in picks], rng.random()
            if action < 0.1:
                twin = (copy.copy, copy.deepcopy, type(state).copy)[rng.integers(3)](state)
                states.append((twin, dict(picks)))
            elif action < 0.7 and rest:
                node = rng.choice(rest)
                picks[node] = rng.uniform(-1, 1) if kind == "iop" else None
                state.pick(node, picks[node])
            elif picks:
                del picks[node := rng.choice(list(picks))]
                with monkeypatch.context() as patch:
                    if kind == "eop":  # Any solve would fail.
                        patch.setattr(problem.system, "inverse", None)
                    state.unpick(node)
            check(state, picks)
        for state, picks in states:
            check(state, picks)
        last.extend(picks)
        return state

    last = []
    options |= {"per_node": is_per_node} if kind == "iop" else {}
    plan = (opmax.siop if kind == "iop" else opmax.seop)(
        network, s, 500, method=wander, rng=seed, **options
    )
    assert list(map(int, plan.nodes)) == last
