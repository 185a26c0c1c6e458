"""Exact plans and bounds against brute force, where prices, audiences or weights are extreme."""

import json
import re

import numpy as np
import pytest

from opmax import Network, seop
from tests.conftest import ROOT, cli
from tests.methods.proofs.plans import certified_and_exact
from tests.oracles import SHAPES, Campaign, random_adjacency

CASES = ROOT / "tests/cases/plans"
KINDS = ["cents", "spread prices", "one huge audience", "spread audience", "heavy", "everything"]


def badly_scaled(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    a, s = random_adjacency(rng, 7, SHAPES[seed % len(SHAPES)]), rng.uniform(-1, 1, 7)
    budget = float(rng.integers(1, 5))
    options = {"minimize": bool(rng.integers(2)), "pin_to": [None, 0.5, 1][seed % 3]}
    if kind in ("cents", "everything"):
        options["costs"] = rng.choice([3e5, 5e5, 7e5], 7) + rng.integers(0, 2, 7) * 0.01
        budget = options["costs"].round()[rng.permutation(7)[:3]].sum()
    if kind == "spread prices":
        options["costs"] = 10 ** rng.uniform(-6, 9, 7)
        budget = options["costs"][rng.random(7) < 0.5].sum()
    if kind in ("one huge audience", "everything"):
        options["audience"] = np.where(np.arange(7) == rng.integers(7), 10 ** rng.uniform(4, 9), 1)
    if kind == "spread audience":
        options["audience"] = 10 ** rng.uniform(-4, 6, 7)
    if kind in ("heavy", "everything"):
        a = a * 10 ** rng.uniform(1, 3.9)
    oracle = Campaign(a, s, **options)
    return Network.from_scipy(a, weight_scale=1), s, budget, options, oracle


def rounding_of(oracle):
    """What the oracle's own subtraction of two overall opinions can be off by."""
    return 1e-15 * oracle.audience.sum() * (1 + abs(oracle.a).sum(axis=1).max())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.lengthy
def test_exact_is_the_optimum_and_a_bound_is_a_bound(kind):
    for seed in range(40):
        network, s, budget, options, oracle = badly_scaled(kind, seed)
        optimum = oracle.optimum(budget)
        least = optimum - 1e-12 * optimum - rounding_of(oracle) - 1e-11
        greedy, best = certified_and_exact(network, s, budget, **options)
        assert oracle.benefit(map(int, best.nodes)) >= least, seed
        assert (best.guarantee, best.spent <= budget * (1 + 1e-12)) == (1, True), seed
        assert least <= greedy.upper_bound <= 2 * oracle.audience.sum(), seed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.lengthy
def test_what_highs_calls_optimal_is_optimal(kind, monkeypatch):
    monkeypatch.setattr("opmax.methods.proofs.enumeration.MOST_WORK", 0)
    proven = 0
    for seed in range(40, 70):
        network, s, budget, options, oracle = badly_scaled(kind, seed)
        plan = seop(network, s, budget, method="exact", **options)
        assert plan.upper_bound >= oracle.optimum(budget) * (1 - 1e-7) - rounding_of(oracle), seed
        assert plan.spent <= budget * (1 + 1e-12)
        proven += plan.guarantee == 1
    assert proven >= (27 if kind in ("cents", "spread prices") else 10)


def plan_for(name, table, options):
    files = {"--opinions": "op", table: {"--costs": "costs", "--audience": "aud"}[table]}
    words = [word for flag, end in files.items() for word in (flag, CASES / f"{name}_{end}.csv")]
    return cli("eop", CASES / f"{name}_net.csv", *words, options)


def test_a_cent_decides_what_is_affordable():
    result = plan_for("cent", "--costs", "--budget 1500000 --pin-to 0.5 --method exact")
    assert "a benefit of 1.7647" in result.stdout
    assert re.search("Proven share of the best benefit +100%", result.stdout)
    assert "of 1,500,000," in result.stdout


def test_a_huge_audience_weight_hides_no_gain():
    answer = json.loads(plan_for("star", "--audience", "--budget 2 --method exact --json").stdout)
    assert (round(answer["benefit"], 4), answer["guarantee"]) == (0.5550, 1)


def test_heavy_weights_overflow_nothing():
    options = "--weight-scale 0.001 --budget 2 --certify --minimize --json"
    audience = np.loadtxt(CASES / "heavy_aud.csv", delimiter=",", skiprows=1)[:, 1]
    answer = json.loads(plan_for("heavy", "--audience", options).stdout)
    assert answer["benefit"] <= answer["upper_bound"] <= 2 * audience.sum()
