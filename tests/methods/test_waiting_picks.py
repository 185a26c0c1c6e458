"""A state solves for its picks only when it is read, and is then as exact as ever."""

import numpy as np
import pytest

import opmax
from opmax.linalg.system import System
from opmax.methods.adaptive.pins import Pins
from tests.oracles import Mixed

NETWORK = opmax.generate_network(70, 400, seed=3)
A, S = NETWORK.adjacency.toarray(), opmax.sample_opinions(NETWORK, "uniform")
PRICES = np.random.default_rng(0).uniform(0.5, 1.5, 70)
MIX = {"overall": 1, "polarization": 2}
CAMPAIGNS = {
    "pins": ("eop", {}),
    "nudges": ("eop", {"strength": 2, "pin_to": 1, "costs": PRICES, "minimize": True}),
    "pins for an objective": ("eop", {"objective": MIX, "pin_to": 0}),
    "resistances": ("eop", {"resistance_range": (0.1, 0.9)}),
    "moves": ("iop", {"costs": PRICES}),
    "moves for an objective": ("iop", {"objective": MIX}),
}


class Walk:
    """A state, and beside it the picks that it should hold, with the dense solve for them."""

    def __init__(self, name, state, picks):
        self.name, self.state, self.picks = name, state, picks
        self.kind, options = CAMPAIGNS[name]
        model = {
            key: it for key, it in options.items() if key not in ("objective", "resistance_range")
        }
        self.oracle = Mixed(A, S, options.get("objective", {"overall": 1}), **model)

    def arguments(self, picks):
        if self.kind == "iop":
            return (), np.array([picks.get(node, own) for node, own in enumerate(S)])
        return (picks if self.name == "resistances" else list(picks)), None

    def benefit(self, picks):
        return self.oracle.value(*self.arguments(picks)) - self.oracle.value()

    def pick(self, rng):
        node = int(rng.choice([node for node in range(70) if node not in self.picks]))
        to = None
        if self.kind == "iop" or self.name == "resistances":
            to = rng.uniform(0.1, 0.9)
        if self.name == "resistances" and rng.random() < 0.5 and A[node].any():
            self.state.pick(node)
            to = max((0.9, 0.1), key=lambda end: round(self.benefit(self.picks | {node: end}), 12))
        else:
            self.state.pick(node, to)
        self.picks[node] = to

    def read(self, rng):
        state, picks = self.state, self.picks
        if (what := rng.integers(3)) == 0:
            assert state.expressed == pytest.approx(
                self.oracle.expressed(*self.arguments(picks)), abs=1e-8
            )
        elif what == 1 or self.name not in ("pins", "nudges", "pins for an objective"):
            assert state.benefit == pytest.approx(self.benefit(picks), abs=1e-8)
        else:
            node = next(node for node in rng.permutation(70) if node not in picks)
            gain = self.benefit(picks | {node: None}) - self.benefit(picks)
            assert state.gains([node]) == pytest.approx([gain], abs=1e-8)

    def spent(self):
        lengths = {i: abs(to - S[i]) if self.kind == "iop" else 1 for i, to in self.picks.items()}
        return sum(self.oracle.costs[node] * length for node, length in lengths.items())


@pytest.mark.parametrize("reads", [0, 0.05, 0.4])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", CAMPAIGNS)
def test_random_walks_of_picks_reads_copies_and_undos_equal_a_dense_solve(name, seed, reads):
    walks = []

    def restless(problem, rng):
        walks.append(Walk(name, problem.start(), {}))
        for _ in range(90):
            walk = walks[0] if rng.random() < 0.7 else walks[rng.integers(len(walks))]
            if rng.random() < reads:
                walk.read(rng)
            elif rng.random() < reads / 4:
                walks.append(Walk(name, walk.state.copy(), walk.picks.copy()))
            elif walk.picks and (rng.random() < 0.2 or len(walk.picks) > 60):
                walk.state.unpick(node := int(rng.choice(list(walk.picks))))
                del walk.picks[node]
            else:
                walk.pick(rng)
            assert walk.state.funds == pytest.approx(200 - walk.spent())
        for walk in walks[1:]:
            walk.read(rng)
        return walks[0].state

    kind, options = CAMPAIGNS[name]
    plan_for = opmax.siop if kind == "iop" else opmax.seop
    plan = plan_for(NETWORK, S, 200, method=restless, rng=seed, **options)
    picks = list(walks[0].picks.items())
    assert plan.nodes == [str(node) for node, _ in picks]
    along = [walks[0].benefit(dict(picks[:turn])) for turn in range(1, len(picks) + 1)]
    assert list(plan.to_frame()["gain"].cumsum()) == pytest.approx(along, abs=1e-8)


@pytest.mark.parametrize("name", CAMPAIGNS)
def test_picks_and_undos_solve_nothing(name, monkeypatch):
    kind, options = CAMPAIGNS[name]

    def blind(problem, rng):
        with monkeypatch.context() as patch:
            for solver in ("inverse", "solve"):
                patch.setattr(System, solver, property(lambda _: pytest.fail("it solved")))
            state = problem.start()
            for node in range(10):
                state.pick(node, 0.5 if kind == "iop" or name == "resistances" else None)
            state.unpick(3)
            assert state.funds < 200
        return state

    plan_for = opmax.siop if kind == "iop" else opmax.seop
    network = opmax.Network.from_scipy(A)  # It has no set-up yet.
    assert len(plan_for(network, S, 200, method=blind, **options).nodes) == 9


@pytest.mark.parametrize(("is_read", "blocks"), [(True, [32, 18]), (False, [])])
def test_waiting_pins_are_solved_for_in_blocks_or_scored_as_a_ranking(is_read, blocks, monkeypatch):
    sizes, usual = [], Pins._columns_and_rows
    monkeypatch.setattr(
        Pins, "_columns_and_rows", lambda it, nodes: sizes.append(len(nodes)) or usual(it, nodes)
    )

    def in_order(problem, rng):
        state = problem.start()
        for node in range(50):
            state.pick(node)
        assert not is_read or state.expressed[49] == pytest.approx(S[49])
        return state

    plan = opmax.seop(NETWORK, S, 50, method=in_order)
    assert plan.benefit == pytest.approx(Mixed(A, S, {"overall": 1}).benefit(range(50)))
    assert sizes == blocks


def test_an_unread_pick_keeps_the_resistance_that_was_best_when_it_was_made():
    # Once the dock is firm it says 0.35, so the mill is opened up. Alone, it would be made firm.
    chain = opmax.Network.from_scipy([[0, 1, 0], [0, 0, 1], [0, 0, 0]], ["mill", "dock", "inn"])

    def second_thoughts(problem, rng):
        state = problem.start()
        state.pick(1, 0.9)
        state.pick(0)
        state.unpick(1)
        return state

    plan = opmax.seop(chain, [0, 0.5, -1], 2, resistance_range=(0.1, 0.9), method=second_thoughts)
    assert plan.to_frame()["resistance"].tolist() == [0.1]
