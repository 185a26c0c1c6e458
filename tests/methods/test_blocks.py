"""Solving for the likeliest next picks in one block changes no result, and wastes little."""

import numpy as np
import pytest

import opmax
from opmax.methods.adaptive.pins import Pins
from tests.oracles import Mixed, algorithm_2

NETWORK = opmax.generate_network(120, 700)
A, S = NETWORK.adjacency.toarray(), opmax.sample_opinions(NETWORK, "uniform")


@pytest.fixture
def solves(monkeypatch):
    """How many nodes each of the state's solves is for."""
    sizes, usual = [], Pins._columns_and_rows

    def counted(state, nodes):
        sizes.append(len(nodes))
        return usual(state, nodes)

    monkeypatch.setattr(Pins, "_columns_and_rows", counted)
    return sizes


def greedy(problem, rng, picks=np.inf):
    state = problem.start()
    while problem.budget - state.funds < picks and (gains := state.gains()).max() > 0:
        state.pick(gains.argmax())
    return state


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_a_long_greedy_makes_the_papers_picks_in_few_solves(solver, solves):
    plan = opmax.seop(NETWORK, S, 45, method=greedy, solver=solver)
    assert plan.nodes == algorithm_2(A, S, 45)
    assert len(solves) < len(plan.nodes) / 4


@pytest.mark.parametrize(
    "options",
    [
        {"resistance_range": (0.1, 0.9)},
        {"objective": {"polarization": 1}, "pin_to": 0},
        {"robust": True, "pin_to": 1, "strength": 2},
    ],
)
def test_blocks_change_no_pick_and_every_gain_is_right(options, solves, monkeypatch):
    plan = opmax.seop(NETWORK, S, 40, **options)
    assert max(solves) > 16
    model = {name: options[name] for name in ("pin_to", "strength") if name in options}
    oracle = Mixed(A, S, options.get("objective", {"overall": 1}), **model)
    picks = plan.to_frame()
    nodes = list(map(int, picks["node"]))
    for turn, benefit in enumerate(picks["gain"].cumsum(), 1):
        pins = nodes[:turn]
        if "resistance_range" in options:
            pins = dict(zip(pins, picks["resistance"], strict=False))
        assert oracle.value(pins) - oracle.value() == pytest.approx(benefit)
    monkeypatch.setattr("opmax.methods.adaptive.elimination.BLOCK_COST", 1000)
    assert opmax.seop(NETWORK, S, 40, **options).nodes == plan.nodes


def test_three_picks_pay_for_no_block(solves):
    opmax.seop(NETWORK, S, 100, method=lambda problem, rng: greedy(problem, rng, picks=3))
    assert solves == [1, 1, 1]


def test_a_method_that_defies_the_guesses_pays_for_few_blocks(solves):
    def contrary(problem, rng):
        state = problem.start()
        for _ in range(40):
            gains = state.gains()
            state.pick(np.where(gains > 0, gains, np.inf).argmin())
        return state

    opmax.seop(NETWORK, S, 100, method=contrary, pin_to=1)
    assert sum(size > 1 for size in solves) <= 40 / 4


@pytest.mark.parametrize("seed", range(4))
def test_undoing_and_copying_amid_a_block_stay_exact(seed):
    oracle = Mixed(A, S, {"overall": 1}, pin_to=1)

    def restless(problem, rng):
        states = [(problem.start(), [])]
        for _ in range(150):
            state, picks = states[rng.integers(len(states))]
            if (chance := rng.random()) < 0.15 and picks:
                state.unpick(picks.pop(rng.integers(len(picks))))
            elif chance < 0.18:
                states.append((state.copy(), picks.copy()))
            else:
                picks.append(int(rng.choice(np.argsort(-state.gains())[:4])))
                state.pick(picks[-1])
            assert state.expressed == pytest.approx(oracle.expressed(picks), abs=1e-9)
        return state

    opmax.seop(NETWORK, S, 120, method=restless, pin_to=1, rng=seed)
