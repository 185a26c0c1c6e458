"""The bounds that take longer, held to every plan there is."""

import time
from itertools import combinations, islice

import numpy as np
import pytest

from opmax import Network, generate_network, sample_opinions, seop
from opmax.methods.problem import make_problem
from opmax.methods.proofs import enumeration, guarantee, highs, interval_tightening
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.guarantee import tighter_bounds
from opmax.methods.proofs.highs import Solution
from opmax.methods.proofs.intervals import to_target_intervals
from opmax.methods.proofs.lagrangian import certify
from opmax.options import Campaign as Options
from tests.conftest import write
from tests.oracles import SHAPES, random_adjacency, random_options, subsets

NEVER = Deadline(None)
COMBINATIONS = subsets(["costs", "audience", "exclude", "minimize", "pin_to"])


def case(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(7, 11))
    a = random_adjacency(rng, size, SHAPES[seed % len(SHAPES)]) * rng.choice([1, 5, 1000])
    options = random_options(rng, size, COMBINATIONS[seed % 32])
    options |= {"strength": 2.0} if seed % 3 == 0 else {}
    network, s = Network.from_scipy(a), rng.uniform(-1, 1, size)
    problem = make_problem("eop", network, s, Options(budget=3, **options))
    return problem, seop(network, s, 3, **options)


def every_plan(problem):
    """Each affordable set with its benefit, and v - y at each node, by a dense solve of its own."""
    a, d = problem.system.adjacency.toarray(), problem.system.diagonal
    s, v, nodes = problem.opinions, problem.targets, np.flatnonzero(problem.eligible)
    before = np.linalg.solve(np.diag(d) - a, s)
    for chosen in (c for size in range(len(nodes) + 1) for c in combinations(nodes, size)):
        pinned = np.isin(np.arange(len(s)), chosen)
        if problem.costs[pinned].sum() <= problem.spendable:
            pinned_share = problem.pinned_share * pinned
            z = np.linalg.solve(
                np.diag(d) - (1 - pinned_share)[:, None] * a,
                (1 - pinned_share) * s + pinned_share * d * v,
            )
            yield pinned, problem.direction * problem.audience @ (z - before), v - (s + a @ z) / d


@pytest.mark.lengthy
def test_every_plan_above_a_floor_lies_in_the_narrowed_scope():
    narrower = 0
    for seed in range(48):
        problem, plan = case(seed)
        weak = seop(problem.network, problem.opinions, 0)
        now, floor = certify(problem, weak, NEVER).dual_state, 0.85 * plan.benefit
        listed = now.point.nodes
        block = problem.system.inverse.entries(listed, listed)
        wide = interval_tightening.Scope(
            now.pinnable, now.intervals, to_target_intervals(problem, now.pinnable, NEVER)
        )
        scope, gap = wide, now.dual_bound.bound - floor
        for _ in range(2):
            scope = interval_tightening.narrowed(
                scope, problem, listed, block, now.dual_bound, gap, NEVER
            )
        narrower += np.ptp(scope.pinned, axis=0).sum() < 0.9 * np.ptp(wide.pinned, axis=0).sum()
        for pinned, benefit, unheard in every_plan(problem):
            if benefit > floor:
                low, high = np.where(pinned, scope.pinned, scope.free)
                value = np.where(pinned, problem.pinned_share, 1) * unheard
                assert scope.pinnable[pinned].all()
                assert (low - 1e-9 <= value).all()
                assert (value <= high + 1e-9).all()
    assert narrower >= 10


@pytest.mark.lengthy
def test_no_round_and_no_multipliers_take_a_bound_below_the_optimum():
    for seed in range(100, 132):
        problem, _ = case(seed)
        optimum = max(benefit for _, benefit, _ in every_plan(problem))
        weak = seop(problem.network, problem.opinions, 0)  # So that floors lie below the optimum.
        start = certify(problem, weak, NEVER).dual_state
        noise = np.random.default_rng(seed).normal(0, 0.1, problem.system.size)
        bounds = [
            *islice(tighter_bounds(problem, weak, start, NEVER), 5),
            guarantee.relaxed_bound(problem, problem.eligible, optimum or 1, NEVER),
            guarantee._proven_by(noise, problem, problem.eligible, NEVER),
        ]
        assert min(bounds) >= optimum - 1e-9


def test_rounds_close_much_of_the_gap():
    network = generate_network(200, 1600)
    s = sample_opinions(network, "uniform")
    problem, plan = make_problem("eop", network, s, Options(budget=12)), seop(network, s, 12)
    first = certify(problem, plan, NEVER)
    last = min(islice(tighter_bounds(problem, plan, first.dual_state, NEVER), 80))
    assert 0 <= last - plan.benefit < 0.7 * (first.bound - plan.benefit)


@pytest.mark.parametrize("most_work", [0, 1e9], ids=["HiGHS", "every set"])
def test_with_time_to_spare_the_bound_is_the_optimum(most_work, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_WORK", most_work)
    monkeypatch.setattr("opmax.methods.proofs.guarantee.MOST_ROUNDS", 4)
    network = generate_network(14, 60, seed=3)
    s = sample_opinions(network, "uniform")
    optimum = max(
        benefit for _, benefit, _ in every_plan(make_problem("eop", network, s, Options(budget=4)))
    )
    plan = seop(network, s, 4, method="io", certify=True, time_limit=600)
    assert plan.benefit < plan.upper_bound == pytest.approx(optimum, rel=1e-7)


def test_heavy_trust_is_bounded_by_the_linear_program(monkeypatch):
    network = Network.from_scipy(1000 * abs(generate_network(300, 1500).adjacency))
    s = sample_opinions(network, "uniform")
    found = seop(network, s, 15, certify=True).guarantee
    monkeypatch.setattr(guarantee, "MOST_NODES_FOR_PROGRAM", 0)
    assert found > seop(network, s, 15, certify=True).guarantee + 0.1


def test_a_bound_outlives_highs(monkeypatch, caplog):
    network = Network.from_scipy(1000 * abs(generate_network(300, 1500).adjacency))
    monkeypatch.setattr(highs, "_idle", {})
    monkeypatch.setattr(highs.highs_worker, "__file__", write("dies.py", "exit('no HiGHS today')"))
    plan = seop(network, sample_opinions(network, "uniform"), 15, certify=True)
    assert 0.5 < plan.guarantee < 1
    assert "no HiGHS today. The bound does without it." in caplog.text


def test_without_a_time_limit_the_linear_program_has_an_allowance(monkeypatch, caplog):
    def endless(program, deadline):
        assert deadline.left() < 60
        time.sleep(deadline.left())
        return Solution()

    monkeypatch.setattr("opmax.methods.proofs.guarantee.maximize", endless)
    monkeypatch.setattr(guarantee, "PROGRAM_SECONDS", 0.5)
    monkeypatch.setattr(guarantee, "TRY_PROGRAM_BELOW", 1)
    network = generate_network(300, 1200, negative=0)
    opinions = sample_opinions(network, "uniform")
    with caplog.at_level("INFO", "opmax"):
        plan = seop(network, opinions, 15, resistance=0.002, certify=True)
    assert 0 < plan.guarantee < 1
    assert "did not finish in its 0.5 seconds" in caplog.text
