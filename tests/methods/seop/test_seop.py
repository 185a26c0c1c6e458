import numpy as np
import pytest
from scipy import sparse

from opmax import Network, generate_network, sample_opinions, seop
from opmax.methods.seop import greedy, screening
from tests.oracles import SHAPES, Campaign, algorithm_2, random_adjacency, random_options, subsets

OPTIONS = ["costs", "audience", "exclude", "minimize", "pin_to"]


def check_against_resolving(a, s, budget, solver="auto", **options):
    plan = seop(Network.from_scipy(a), s, budget, solver=solver, **options)
    oracle = Campaign(a, s, **options)
    picks = oracle.greedy(budget)
    assert plan.nodes == list(map(str, picks))
    curve = [oracle.overall(picks[:count]) for count in range(len(picks) + 1)]
    assert plan.curve["overall"].tolist() == pytest.approx(curve, abs=1e-8)
    assert (plan.before, plan.after) == pytest.approx((curve[0], curve[-1]), abs=1e-8)
    assert plan.benefit == pytest.approx(oracle.benefit(picks), abs=1e-8)
    return plan


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("budget", [0, 1, 5, 1000])
@pytest.mark.sampled
def test_seop_is_the_greedy_that_solves_anew(shape, budget, solver):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        a, s = random_adjacency(rng, 18, shape), rng.uniform(-1, 1, 18) * (seed > 0)
        plan = check_against_resolving(a, s, budget, solver)
        assert plan.stopped_early == (len(plan.nodes) < budget)


@pytest.mark.parametrize("lucky", [True, False], ids=["short list", "no short list"])
@pytest.mark.parametrize("names", subsets(OPTIONS), ids="+".join)
@pytest.mark.sampled
def test_every_combination_of_options(names, lucky, monkeypatch):
    if not lucky:  # The screen alone must then find every pick, a few challengers at a time.
        monkeypatch.setattr(greedy, "shortlist", lambda tableau: np.zeros(0, dtype=int))
        monkeypatch.setattr(screening, "MAX_CANDIDATES", 2)
    for seed, shape in enumerate(SHAPES):
        rng = np.random.default_rng(seed)
        a, s = random_adjacency(rng, 20, shape), rng.uniform(-1, 1, 20)
        check_against_resolving(a, s, int(rng.integers(1, 9)), **random_options(rng, 20, names))


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("opinions", ["uniform", "pow2", "degree"])
@pytest.mark.sampled
def test_the_picks_are_algorithm_2s_on_a_larger_network(opinions, solver):
    network = generate_network(900, 7000, negative=0.35, seed=1)
    s = sample_opinions(network, opinions)
    assert seop(network, s, 70, solver=solver).nodes == algorithm_2(
        network.adjacency.toarray(), s, 70
    )


def test_a_plan_of_several_panels_is_algorithm_2s(monkeypatch):
    monkeypatch.setattr("opmax.methods.seop.tableau.PANEL", 7)
    monkeypatch.setattr(greedy, "shortlist", lambda tableau: np.arange(150))  # Too short.
    network = generate_network(300, 2500, negative=0.35, seed=2)
    s = sample_opinions(network, "uniform")
    assert seop(network, s, 60).nodes == algorithm_2(network.adjacency.toarray(), s, 60)


def test_a_dear_node_beats_the_cheap_one_that_would_crowd_it_out():
    a = np.zeros((3, 3))
    a[0, 2] = a[1, 2] = 1
    plan = check_against_resolving(a, np.array([-0.6, 1, -1]), 10, costs=np.array([1.0, 10, 10]))
    assert (plan.nodes, plan.benefit) == (["1"], pytest.approx(1))


def test_prices_that_add_up_to_the_budget_fit_it():
    network, s = Network.from_scipy([[0, 0, 1], [0, 0, 1], [0, 0, 0]]), [1, 1, -1]
    assert seop(network, s, 0.3, costs=[0.1, 0.2, 5]).nodes == ["0", "1"]
    assert seop(network, s, 0, costs=[1, 0, 5]).nodes == ["1"]


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_thousands_of_tied_nodes_are_taken_in_order(solver):
    copies = sparse.block_diag([np.array([[0, 0.3, -0.7], [0.9, 0, 0.1], [0.2, 0.6, 0]])] * 3000)
    first = int(algorithm_2(copies.tocsr()[:3, :3].toarray(), np.array([0.1, 0.7, -0.3]), 1)[0])
    plan = seop(Network.from_scipy(copies), np.tile([0.1, 0.7, -0.3], 3000), 40, solver=solver)
    assert plan.nodes == [str(first + 3 * copy) for copy in range(40)]


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_noise_is_no_gain_where_all_agree(solver):
    plan = seop(generate_network(2000, 20_000, negative=0), np.full(2000, 0.7), 5, solver=solver)
    assert (plan.nodes, plan.benefit, plan.stopped_early) == ([], 0, True)


def test_the_picks_do_not_depend_on_the_units():
    network, rng = generate_network(200, 900), np.random.default_rng(0)
    s, costs, audience = rng.uniform(-1, 1, 200), rng.uniform(1, 3, 200), rng.random(200)
    usual = seop(network, s, 30, costs=costs, audience=audience)
    scaled = seop(network, s * 1e-9, 30e9, costs=costs * 1e9, audience=audience * 1e-7)
    assert scaled.nodes == usual.nodes
