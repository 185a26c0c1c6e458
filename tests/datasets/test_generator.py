"""Each model of random networks against its definition."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from opmax import Network, OpmaxError, generate_network, sample_opinions
from opmax.datasets.generator import MODELS
from opmax.model.communities import communities_of


@pytest.mark.parametrize("model", MODELS)
def test_edges_signs_and_returned_ties_are_as_asked(model):
    network = generate_network(5000, degree=8, model=model, negative=0.1, reciprocity=0.4)
    a = network.adjacency
    assert (network.n_edges, set(a.data), a.diagonal().any()) == (40_000, {-1, 1}, False)
    assert network.n_negative_edges / 40_000 == pytest.approx(0.1, abs=0.007)
    assert a.multiply(a.T).sum() == 16_000  # A returned tie has the same sign.
    assert (
        generate_network(12, 20, model=model, mixing=0.8 if model == "sbm" else None).n_edges == 20
    )


@pytest.mark.parametrize("model", ["er", "ba"])
def test_the_densest_request_is_met(model):
    assert generate_network(30, 435, model=model, reciprocity=0).n_edges == 435


def test_erdos_renyi_degrees_are_poisson():
    a = abs(generate_network(20_000, degree=5, model="er", reciprocity=0).adjacency)
    for axis in (0, 1):
        shares = np.bincount(a.sum(axis=axis).astype(int))[:12] / 20_000
        assert shares == pytest.approx(stats.poisson(5).pmf(range(12)), abs=0.01)


def test_barabasi_albert_degrees_follow_their_law():
    a, m = abs(generate_network(50_000, degree=3, model="ba", reciprocity=0).adjacency), 3
    k = np.arange(m, 30)
    shares = np.bincount((a + a.T).sum(axis=0).astype(int))[k] / 50_000
    assert shares == pytest.approx(2 * m * (m + 1) / (k * (k + 1) * (k + 2)), abs=0.006)
    assert (a.tocoo().row > a.tocoo().col).all()


@pytest.mark.parametrize(("negative", "across", "within"), [(0.1, 0.4, 0), (0.4, 1, 0.2)])
def test_blocks_mix_as_asked_and_distrust_goes_between_them(negative, across, within):
    options = {"blocks": 5, "mixing": 0.25, "negative": negative, "reciprocity": 0}
    edges = generate_network(5000, degree=8, model="sbm", **options).adjacency.tocoo()
    pairs = np.bincount(edges.row // 1000 * 5 + edges.col // 1000).reshape(5, 5)
    assert np.trace(pairs) == 30_000
    assert stats.chisquare(pairs.diagonal()).pvalue > 0.001
    assert stats.chisquare(pairs[~np.eye(5, dtype=bool)]).pvalue > 0.001
    joins, distrusts = edges.row // 1000 != edges.col // 1000, edges.data < 0
    found = distrusts[joins].mean(), distrusts[~joins].mean()
    assert found == pytest.approx((across, within), abs=0.015)


@pytest.mark.parametrize(
    ("nodes", "edges", "seed", "checksum"),
    [(50, 1225, 0, 176046), (600, 4000, 1, 6740789), (20000, 100000, 3, 5988571864)],
)
def test_chung_lu_networks_are_those_of_release_1_1(nodes, edges, seed, checksum):
    a = generate_network(nodes, edges, seed=seed).adjacency.tocoo()
    assert a.data @ (7 * a.row + 3 * a.col) == checksum


def test_opinions_follow_the_blocks():
    network = generate_network(3000, degree=4, model="sbm", blocks=3)
    blocks = sample_opinions(network, "communities", apart=0.6, sd=0.1).reshape(3, -1)
    assert sorted(blocks.mean(axis=1)) == pytest.approx([-0.6, 0, 0.6], abs=0.015)
    assert blocks.std(axis=1) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_communities_are_nearly_as_good_as_networkxs(model):
    a = generate_network(600, degree=5, model=model, negative=0, reciprocity=0).adjacency
    graph, found = nx.Graph(a + a.T), communities_of(Network.from_scipy(a))
    ours = [np.flatnonzero(found == group) for group in np.unique(found)]
    theirs = nx.community.louvain_communities(graph, seed=0)
    assert nx.community.modularity(graph, ours) > 0.9 * nx.community.modularity(graph, theirs)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either edges or degree"),
        ({"edges": 5, "degree": 1}, "either edges or degree"),
        ({"edges": 5, "model": "smb"}, "sbm"),
        ({"edges": 5, "blocks": 2}, "for the model sbm"),
        ({"edges": 40, "model": "sbm", "mixing": 0}, "do not fit"),
    ],
)
def test_an_impossible_request_is_refused(options, cause):
    with pytest.raises(OpmaxError, match=cause):
        generate_network(10, **options)
