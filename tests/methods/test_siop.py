import numpy as np
import pytest

from opmax import Network, siop
from tests.oracles import SHAPES, Campaign, random_adjacency, random_options, subsets


def check_against_linprog(a, s, budget, **options):
    plan, oracle = siop(Network.from_scipy(a), s, budget, **options), Campaign(a, s, **options)
    assert plan.benefit == pytest.approx(oracle.linear_program(budget), abs=1e-8)
    moved, nodes = s.copy(), list(map(int, plan.nodes))
    moved[nodes] = plan.to_frame()["to"]
    assert (plan.before, plan.after) == pytest.approx(
        (oracle.before, oracle.overall(opinions=moved))
    )
    assert plan.spent == pytest.approx(oracle.costs @ abs(moved - s))
    assert plan.spent <= budget + 1e-9
    assert abs(moved).max() <= 1
    assert set(nodes) <= set(oracle.allowed)
    return plan


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("budget", [0, 0.3, 4.5, 100])
def test_siop_is_the_linear_programs_optimum(shape, budget):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        a, s = random_adjacency(rng, 15, shape), rng.uniform(-1, 1, 15) * (seed > 0)
        assert check_against_linprog(a, s, budget).stopped_early == (budget == 100)


@pytest.mark.parametrize(
    "names", subsets(["costs", "audience", "exclude", "minimize"]), ids="+".join
)
def test_every_combination_of_options(names):
    for seed, shape in enumerate(SHAPES):
        rng = np.random.default_rng(seed)
        a, s = random_adjacency(rng, 14, shape), rng.uniform(-1, 1, 14).round(1)
        check_against_linprog(a, s, rng.uniform(0, 8), **random_options(rng, 14, names))


def test_free_nodes_move_even_without_a_budget():
    rng = np.random.default_rng(0)
    a, s = random_adjacency(rng, 8), rng.uniform(-1, 1, 8)
    assert set(check_against_linprog(a, s, 0, costs=np.arange(8.0) // 2).nodes) == {"0", "1"}


def test_a_plan_of_thousands_of_moves_takes_ties_in_order():
    plan = siop(Network.from_scipy(np.zeros((1500, 1500))), np.zeros(1500), 1200.5)
    assert plan.nodes == [str(i) for i in range(1201)]
    assert plan.benefit == pytest.approx(1200.5)
