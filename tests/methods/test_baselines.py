import networkx as nx
import numpy as np
import pytest

import opmax
from opmax import Network, seop, siop
from opmax.methods import baselines
from tests.oracles import Campaign, averaged, random_adjacency, random_options

SIZE = 90
RNG = np.random.default_rng(0)
A, S = random_adjacency(RNG, SIZE, "dense"), RNG.uniform(-1, 1, SIZE)
NETWORK = Network.from_scipy(A)


@pytest.mark.parametrize(
    ("method", "key"), [("trust", -A.sum(axis=0)), ("io", S), ("eo", averaged(A, S))]
)
def test_iop_baselines_raise_opinions_to_1_in_their_order(method, key):
    moved, left = S.copy(), 7.3
    for i in np.argsort(key):
        step = min(1 - S[i], left)
        moved[i], left = S[i] + step, left - step
    plan = siop(NETWORK, S, 7.3, method=method)
    assert plan.nodes == [str(i) for i in np.argsort(key) if moved[i] != S[i]]
    assert plan.after == pytest.approx(averaged(A, moved).sum())


@pytest.mark.parametrize(("method", "key"), [("io", -S), ("iots", -S * A.sum(axis=0))])
def test_eop_baselines_pin_in_their_order(method, key):
    order, plan = np.argsort(key)[:80], seop(NETWORK, S, 80, method=method)
    assert plan.nodes == list(map(str, order))
    curve = [Campaign(A, S).overall(order[:count]) for count in range(81)]
    assert plan.curve["overall"].tolist() == pytest.approx(curve)


@pytest.mark.parametrize(
    ("solve", "method"),
    [(siop, name) for name in ("siop", "rand", "trust", "io", "eo")]
    + [(seop, name) for name in ("seop", "rand", "io", "iots")],
)
def test_every_method_keeps_the_contract(solve, method):
    options = random_options(np.random.default_rng(1), SIZE, ["costs", "audience", "exclude"])
    plan, oracle = solve(NETWORK, S, 9, method=method, **options), Campaign(A, S, **options)
    nodes, frame, moved = list(map(int, plan.nodes)), plan.to_frame(), S.copy()
    moved[nodes] = frame["to"]
    after = oracle.overall(opinions=moved) if solve is siop else oracle.overall(nodes)
    assert (plan.after, plan.before + frame["gain"].sum()) == pytest.approx((after, after))
    assert 8.5 < plan.spent <= 9 + 1e-9
    assert len(set(nodes)) == len(nodes)
    assert set(nodes) <= set(oracle.allowed)
    mirrored = solve(NETWORK, -S, 9, method=method, minimize=True, **options)
    assert (mirrored.nodes, mirrored.benefit) == (plan.nodes, pytest.approx(plan.benefit))
    assert solve(NETWORK, S, 0, method=method).nodes == []


def test_rand_follows_its_seed():
    first, again, other = (seop(NETWORK, S, 9, method="rand", rng=seed).nodes for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("plan", [opmax.siop, opmax.seop])
def test_degree_and_pagerank_follow_networkx(plan):
    network = Network.from_scipy(random_adjacency(np.random.default_rng(2), 40, "positive"))
    graph = network.to_networkx()
    shares = nx.pagerank(graph, tol=1e-14, max_iter=1000)
    assert baselines.pagerank(network.adjacency) == pytest.approx(list(shares.values()))
    for method, score in (("pagerank", shares), ("degree", dict(graph.in_degree))):
        best = sorted(score, key=score.get, reverse=True)[:5]
        assert plan(network, np.zeros(40), 5, method=method).nodes == best


def test_pagerank_does_not_follow_distrust():
    a = random_adjacency(np.random.default_rng(3), 30)
    shares = nx.pagerank(nx.DiGraph(a.clip(0)), tol=1e-14, max_iter=1000)
    assert baselines.pagerank(Network.from_scipy(a).adjacency) == pytest.approx([*shares.values()])
