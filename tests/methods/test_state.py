"""The state of a campaign, against the oracles and against SEOP and SIOP."""

import copy

import numpy as np
import pytest

import opmax
from opmax import Network, OpmaxError
from tests import oracles
from tests.methods.cases import OPTIONS, by_rate, case


def greedy(problem, rng):
    state = problem.start()
    while (gains := state.gains()).max() > 0:
        state.pick((gains / problem.costs).argmax())
    return state


def best_of_greedy_and_single(problem, rng):
    """SEOP with prices."""
    single, made = problem.start(), greedy(problem, rng)
    gains = single.gains()
    overall = problem.direction * problem.audience @ (made.expressed - single.expressed)
    if gains.max() <= overall + 1e-9:
        return made
    single.pick(gains.argmax())
    return single


@pytest.mark.parametrize("seed", range(60))
def test_a_plug_in_that_is_seop_equals_it(seed):
    a, s, options = case(seed, OPTIONS)
    options["solver"] = "iterative" if seed % 10 == 0 else "direct"
    network = Network.from_scipy(a)
    own = opmax.seop(network, s, 4, **options)
    plan = opmax.seop(network, s, 4, method=best_of_greedy_and_single, **options)
    assert plan.nodes == own.nodes
    assert plan.curve.to_numpy() == pytest.approx(own.curve.to_numpy(), abs=1e-8)


@pytest.mark.parametrize("seed", range(60))
def test_a_plug_in_that_is_siop_equals_it(seed):
    a, s, options = case(seed, OPTIONS[:5])
    network, per_node = Network.from_scipy(a), seed % 3 == 0 and "costs" not in options
    own = opmax.siop(network, s, 3, per_node=per_node, **options)
    method = greedy if per_node else by_rate
    plan = opmax.siop(network, s, 3, per_node=per_node, method=method, **options)
    assert (plan.benefit, plan.spent) == pytest.approx((own.benefit, own.spent))


@pytest.mark.parametrize("seed", range(24))
def test_the_state_after_random_pins_is_the_oracles(seed):
    a, s, options = case(seed, OPTIONS[1:])
    oracle, picks = oracles.Campaign(a, s, **options), []

    def at_random(problem, rng):
        state = problem.start()
        for node in rng.permutation(oracle.allowed)[:3]:
            state.pick(node)
            picks.append(node)
        left = [i for i in oracle.allowed if i not in picks]
        gains = [oracle.benefit([*picks, i]) - oracle.benefit(picks) for i in left]
        assert state.gains(left) == pytest.approx(gains, abs=1e-8)
        assert np.isfinite(state.gains()).sum() == len(left)
        assert state.expressed == pytest.approx(oracle.expressed(picks))
        assert state.funds == 9 - len(picks)
        base = oracle.overall(picks, np.zeros(len(s)))
        index = [oracle.overall(picks, unit) - base for unit in np.eye(len(s))]
        assert state.contribution[left] == pytest.approx(np.array(index)[left], abs=1e-9)
        return state

    plan = opmax.seop(Network.from_scipy(a), s, 9, method=at_random, **options)
    assert plan.benefit == pytest.approx(oracle.benefit(picks))


def picking(*picks):
    def method(problem, rng):
        state = problem.start()
        for pick in picks:
            state.pick(*pick)
        return state

    return method


PAIR = Network.from_scipy([[0, 1, 0], [0, 0, 0], [0, 0, 0]])


def test_a_move_goes_where_it_is_told():
    plan = opmax.siop(PAIR, [0, 0, 0], 2, method=picking((1, -0.5)))
    assert (plan.benefit, plan.spent) == pytest.approx((-0.75, 0.5))


@pytest.mark.parametrize(
    ("plan", "picks", "cause"),
    [
        (opmax.seop, [(0,), (0,)], '"0" is already picked'),
        (opmax.seop, [(2,)], '"2" is excluded'),
        (opmax.seop, [(0,), (1,)], '"1" costs 1, and 0 is left'),
        (opmax.seop, [(3,)], "from 0 to 2"),
        (opmax.seop, [("0",)], "a whole number"),
        (opmax.seop, [(0, 1)], "leave out `to`"),
        (opmax.siop, [(0, 2)], "to"),
        (opmax.siop, [(0, 1)], "would cost 1.5"),
    ],
)
def test_a_pick_that_breaks_the_rules_is_refused(plan, picks, cause):
    with pytest.raises(OpmaxError, match=cause):
        plan(PAIR, [-0.5, 0, 0], 1, exclude=["2"], method=picking(*picks))


def test_a_plan_in_a_notebook():
    network = Network.from_scipy([[0, 1], [0, 0]], ["mill", "<b>"])
    plan = opmax.siop(network, [0, 0], 1)
    assert "<td>&lt;b&gt;</td>" in plan._repr_html_()
    assert plan.plot()._repr_png_().startswith(b"\x89PNG")


def test_a_copy_does_not_share_its_picks():
    def look_ahead(problem, rng):
        state = problem.start()
        copy.copy(state).pick(0)
        state.pick(1)
        return state

    assert opmax.seop(PAIR, [0, 0, 0], 1, pin_to=1, method=look_ahead).nodes == ["1"]


def test_only_a_pick_can_be_undone():
    with pytest.raises(OpmaxError, match='"1" is not picked'):
        opmax.seop(PAIR, [0, 0, 0], 1, method=lambda problem, rng: problem.start().unpick(1))
