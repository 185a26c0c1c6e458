import json

import numpy as np
import pytest

from opmax import Network, generate_network, sample_opinions, seop
from opmax.linalg.inverse import Inverse
from opmax.methods.problem import make_problem
from opmax.methods.proofs import enumeration, exact, highs, lagrangian
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.dual import DualPoint
from opmax.methods.proofs.intervals import pinned_intervals, to_target_intervals
from opmax.options import Campaign as Options
from tests.conftest import process
from tests.methods.proofs.plans import certified_and_exact
from tests.oracles import SHAPES, Campaign, random_adjacency, random_options, subsets

COMBINATIONS = subsets(["costs", "audience", "exclude", "minimize", "pin_to"])


def small_case(seed, names):
    rng = np.random.default_rng([seed, COMBINATIONS.index(names)])
    size = int(rng.integers(5, 11))
    a, s = random_adjacency(rng, size, SHAPES[seed % len(SHAPES)]), rng.uniform(-1, 1, size)
    options, budget = random_options(rng, size, names), int(rng.integers(1, 5))
    return Network.from_scipy(a), s, budget, options, Campaign(a, s, **options)


@pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)
@pytest.mark.lengthy
def test_exact_is_brute_force_and_lies_between_greedy_and_the_bound(names):
    for seed in range(12):  # 384 networks in all.
        network, s, budget, options, oracle = small_case(seed, names)
        optimum = oracle.optimum(budget)
        greedy, best = certified_and_exact(network, s, budget, **options)
        assert greedy.benefit - 1e-8 <= optimum <= greedy.upper_bound + 1e-8
        nodes = list(map(int, best.nodes))
        assert [best.benefit, oracle.benefit(nodes), best.upper_bound] == pytest.approx(
            [optimum] * 3, abs=1e-7
        )
        assert best.guarantee == 1
        assert oracle.costs[nodes].sum() <= budget + 1e-9
        assert set(nodes) <= set(oracle.allowed)


def trap():
    """Pinning the hub 0 gains as much as any alone, but its sources 1 and 2 gain more together."""
    a = np.zeros((8, 8))
    a[0, [1, 2]] = a[[1, 2], 3] = a[4:, 0] = 1
    return a, np.array([1.0, 1, 1, -1, 0, 0, 0, 0])


def test_a_network_where_greedy_is_not_optimal():
    # z_0 = 1/3 and g_0 / q_00 = 3, so pinning 0 gains 2, as does 1 or 2, and the tie goes to 0.
    # After it, pinning 1 gains only its own 1. But 1 and 2 gain 1 each, and lift node 0 for 2 more.
    a, s = trap()
    network, oracle = Network.from_scipy(a), Campaign(a, s)
    greedy, best = seop(network, s, 2, certify=True), seop(network, s, 2, method="exact")
    assert (greedy.benefit, oracle.optimum(2)) == pytest.approx((3, 4))
    assert greedy.upper_bound >= oracle.optimum(2)
    assert (best.nodes, best.benefit) == (["1", "2"], pytest.approx(oracle.optimum(2)))


def test_any_dual_point_at_all_gives_a_valid_bound():
    for seed in range(120):
        network, s, budget, options, oracle = small_case(seed, COMBINATIONS[seed % 32])
        problem, rng = (
            make_problem("eop", network, s, Options(budget=budget, **options)),
            np.random.default_rng(seed),
        )
        nodes, spread = np.flatnonzero(rng.random(len(s)) < 0.7), rng.choice([0.02, 0.3, 3])
        eta = problem.direction * (problem.contribution * problem.system.diagonal)[nodes]
        noise = rng.normal(0, spread, (len(nodes) + 1, len(nodes)))
        point = DualPoint(nodes, eta + noise[0], noise[1:], 0 * eta)
        intervals = pinned_intervals(problem, problem.eligible, Deadline(None))
        verdict = lagrangian.evaluate(point, problem, intervals, problem.eligible, Deadline(None))
        assert verdict.bound >= oracle.optimum(budget) - 1e-12


def test_the_bound_survives_a_solver_that_is_a_fifth_off(monkeypatch):
    honest = Inverse.product
    for seed in range(24):
        network, s, budget, options, oracle = small_case(seed, COMBINATIONS[seed])
        with monkeypatch.context() as patch:
            patch.setattr(Inverse, "product", lambda *a, **k: 0.8 * honest(*a, **k))
            problem = make_problem("eop", network, s, Options(budget=budget, **options))
            nothing = seop(network, s, 0, **options)
            found = lagrangian.certify(problem, nothing, Deadline(None)).bound
        assert found >= oracle.optimum(budget) - 1e-12


@pytest.mark.parametrize("method", ["seop", "exact", "rand"])
def test_with_no_time_at_all_the_bound_is_weaker_but_valid(method):
    for seed in range(16):
        network, s, budget, options, oracle = small_case(seed, COMBINATIONS[2 * seed])
        plan = seop(network, s, budget, method=method, certify=True, time_limit=0, **options)
        assert plan.benefit - 1e-9 <= oracle.optimum(budget) <= plan.upper_bound + 1e-9
        assert 0 <= plan.guarantee <= 1


@pytest.fixture
def by_highs(monkeypatch):
    """Even a small search goes to HiGHS."""
    monkeypatch.setattr(enumeration, "MOST_WORK", 0)


@pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)
@pytest.mark.sampled
def test_highs_finds_the_optimum_too(names, by_highs):
    for seed in range(12, 16):
        network, s, budget, options, oracle = small_case(seed, names)
        best = seop(network, s, budget, method="exact", **options)
        assert (best.benefit, best.guarantee) == (pytest.approx(oracle.optimum(budget)), 1)


def test_a_false_claim_of_optimality_is_not_passed_on(monkeypatch, by_highs):
    def boast(program, deadline):
        return highs.Solution(np.zeros(len(program.objective)), 0.0, True)

    monkeypatch.setattr(exact, "maximize", boast)
    a, s = trap()
    plan = seop(Network.from_scipy(a), s, 2, method="exact")
    assert plan.benefit == seop(Network.from_scipy(a), s, 2).benefit
    assert (plan.proof, plan.upper_bound >= Campaign(a, s).optimum(2)) == ("dual point", True)


@pytest.mark.parametrize("grace", [2, -60], ids=["stops itself", "is stopped"])
def test_at_the_time_limit_exact_is_no_worse_than_greedy(grace, monkeypatch):
    monkeypatch.setattr(highs, "GRACE_SECONDS", grace)
    network = generate_network(500, 5000)
    s = sample_opinions(network, "uniform")
    plan = seop(network, s, 40, method="exact", time_limit=1.5)
    assert seop(network, s, 40).benefit <= plan.benefit < plan.upper_bound
    assert plan.proof == "dual point"


def test_the_solver_never_speaks_on_standard_output():
    result = process("eop demo --opinions uniform --budget 12 --method exact --time-limit 3 --json")
    answer = json.loads(result.stdout)
    assert answer["benefit"] <= answer["upper_bound"]


def test_a_network_on_which_the_presolve_of_highs_goes_wrong(by_highs):
    rng = np.random.default_rng(8144)
    a = random_adjacency(rng, int(rng.integers(1, 14)), SHAPES[rng.integers(8)])
    s = rng.uniform(-1, 1, 4) ** 9
    rng.integers(6), rng.random(5)
    options = random_options(rng, 4, ["costs"])
    plan = seop(Network.from_scipy(a), s, 2, method="exact", **options)
    assert plan.benefit == pytest.approx(Campaign(a, s, **options).optimum(2))
    assert plan.proof == "branch and bound"


@pytest.mark.parametrize("names", [(), ("exclude", "pin_to")])
def test_the_intervals_hold_under_every_set_of_pins(names):
    for seed in range(16):
        network, s, _, options, oracle = small_case(seed, names)
        problem, a = make_problem("eop", network, s, Options(budget=99, **options)), oracle.a
        always = to_target_intervals(problem, problem.eligible, Deadline(None))
        if_pinned = pinned_intervals(problem, problem.eligible, Deadline(None))
        for pins in map(list, subsets(oracle.allowed)):
            z = oracle.expressed(pins)
            shift = oracle.targets - (s + a @ z) / (1 + abs(a).sum(axis=1))
            assert ((always[0] <= shift) & (shift <= always[1])).all()
            assert ((if_pinned[0] <= shift) & (shift <= if_pinned[1]))[pins].all()


def test_a_search_that_blows_up_leaves_the_bound_valid(monkeypatch):
    monkeypatch.setattr(lagrangian, "improve", lambda point, *_: point.eta.fill(np.nan))
    a, s = trap()
    assert seop(Network.from_scipy(a), s, 2, certify=True).upper_bound >= 4
