"""opmax gives what the paper's two algorithms give, and those do what the paper says they do."""

import numpy as np
import pytest

import opmax
from opmax.paper.algorithms import algorithm_1, algorithm_2, fundamental_matrix
from tests.oracles import SHAPES, averaged, random_adjacency

SIZE = 40


def case(seed, shape):
    rng = np.random.default_rng(seed)
    a = random_adjacency(rng, SIZE, shape)
    return a, rng.uniform(-1, 1, SIZE), opmax.Network.from_scipy(a)


def overall_with_pins(a, s, pins):
    deaf = a.copy()
    deaf[pins] = 0
    return averaged(deaf, s).sum()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("budget", [0.3, 7.5, 100])
def test_siop_moves_as_algorithm_1_does(shape, budget):
    a, s, network = case(0, shape)
    change = algorithm_1(a, s, budget)
    plan = opmax.siop(network, s, budget)
    assert plan.benefit == pytest.approx(averaged(a, s + change).sum() - averaged(a, s).sum())
    assert plan.spent == pytest.approx(abs(change).sum())

    # Where two indices are equal in size, either node may be moved.
    sizes = abs(fundamental_matrix(a).sum(axis=0))
    is_alone = np.isclose(sizes[:, None], sizes).sum(axis=1) == 1
    rows, ours = plan.to_frame(), np.zeros(SIZE)
    ours[rows["node"].astype(int)] = rows["to"] - rows["from"]
    assert ours[is_alone] == pytest.approx(change[is_alone])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_seop_picks_as_algorithm_2_does(shape, solver):
    a, s, network = case(1, shape)
    picks = algorithm_2(a, s, 6)
    plan = opmax.seop(network, s, 6, solver=solver)
    assert plan.nodes == [str(node) for node in picks]
    assert plan.after == pytest.approx(overall_with_pins(a, s, picks))


def test_algorithm_2_takes_the_pin_that_raises_the_repeated_averaging_the_most():
    a, s, _ = case(2, "mixed")
    picks = algorithm_2(a, s, 4)
    for turn, pick in enumerate(picks):
        overall = [overall_with_pins(a, s, [*picks[:turn], node]) for node in range(SIZE)]
        assert pick == np.argmax(overall)


def test_seop_stops_where_algorithm_2_goes_on_without_gain():
    a, s, network = case(3, "mixed")
    picks = algorithm_2(a, s, SIZE)
    plan = opmax.seop(network, s, SIZE)
    count = len(plan.nodes)
    assert sorted(picks) == list(range(SIZE))
    assert plan.nodes == [str(node) for node in picks[:count]]
    assert overall_with_pins(a, s, picks[: count + 1]) <= plan.after + 1e-9
