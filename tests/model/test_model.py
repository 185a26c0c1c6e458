import numpy as np
import pytest
from scipy import stats

import opmax
from opmax import Network, OpmaxError
from opmax.model.tie_breaking import ranked
from scripts.toy_networks import TOYS, toy
from tests.oracles import SHAPES, averaged, random_adjacency


@pytest.mark.parametrize("solver", ["auto", "direct", "iterative"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [1, 2, 12, 350])
def test_the_equilibrium_is_where_repeated_averaging_settles(size, shape, solver):
    rng = np.random.default_rng(size)
    a, s = random_adjacency(rng, size, shape), rng.uniform(-1, 1, size)
    network, z = Network.from_scipy(a), averaged(a, s)
    assert opmax.equilibrium(network, s, solver=solver) == pytest.approx(z, abs=1e-10)
    assert opmax.contribution_index(network, solver=solver) @ s == pytest.approx(z.sum(), abs=1e-8)
    assert not opmax.equilibrium(network, 0 * s, solver=solver).any()


# By hand, from (1 + d_i) g_i = 1 + the sum of a_ji g_j over the listeners j. See docs/model.md.
BY_HAND = {
    "Trusted": {"a": 1 / 2, "T": 1 + 1 / 2},
    "Trusted twice": {"a": 1 / 2, "b": 1 / 2, "T": 1 + 2 / 2},
    "Distrusted": dict.fromkeys("abc", 1 / 2) | {"T": 1 - 3 / 2},
    "Both": {"a": 1 / 2, "b": 1 / 2, "T": 1},
    "A leader": dict.fromkeys("abcd", 1 / 2) | {"T": 1 + 4 / 2},
    "A hierarchy": dict.fromkeys("abcd", 1 / 2) | {"M": 2 / 2, "N": 2 / 2, "T": 1 + 2},
}


@pytest.mark.parametrize("name", TOYS)
def test_the_papers_small_examples(name):
    ranking = opmax.rank(toy(name))
    assert dict(ranking[["node", "contribution"]].to_numpy()) == pytest.approx(BY_HAND[name])
    assert ranking["contribution"].abs().is_monotonic_decreasing


def test_the_measures_follow_their_definitions():
    rng = np.random.default_rng(1)
    a, s, audience = random_adjacency(rng, 9), rng.uniform(-1, 1, 9), rng.random(9)
    z, pairs = averaged(a, s), list(np.ndindex(9, 9))
    assert opmax.measures(Network.from_scipy(a), s, audience=audience) == pytest.approx(
        {
            "overall": audience @ z,
            "polarization": 9 * z.var(),
            "disagreement": sum(
                abs(a[i, j]) * (z[i] - np.sign(a[i, j]) * z[j]) ** 2 for i, j in pairs
            ),
            "internal_conflict": sum((z - s) ** 2),
        }
    )


def test_rounding_noise_cannot_flip_a_tie():
    scores = np.array([1.0, 3.0, 0.0, 3.0, 1.0, 0.0, 3.000001])
    for seed in range(20):
        noisy = scores + np.random.default_rng(seed).normal(0, 1e-13, 7)
        assert ranked(noisy).tolist() == [6, 1, 3, 0, 4, 2, 5]
        assert ranked(noisy, count=2).tolist() == [6, 1]


@pytest.mark.parametrize(
    ("name", "parameters", "law"),
    [
        ("uniform", {}, stats.uniform(-1, 2)),
        ("uniform", {"low": 0.2, "high": 0.5}, stats.uniform(0.2, 0.3)),
        ("normal", {}, stats.truncnorm(-1, 1)),
        ("normal", {"mean": 0.5, "sd": 0.25}, stats.truncnorm(-6, 2, 0.5, 0.25)),
        ("pow1", {}, stats.loguniform(0.01, 1)),
        ("pow2", {}, stats.truncpareto(1, 100, scale=0.01)),
        ("power", {"alpha": 3, "cutoff": 0.1}, stats.truncpareto(2, 10, scale=0.1)),
    ],
)
def test_opinions_follow_their_law(name, parameters, law):
    drawn = opmax.sample_opinions(opmax.generate_network(5000, 5000), name, **parameters)
    if name.startswith("pow"):
        assert stats.binomtest(int((drawn > 0).sum()), 5000).pvalue > 0.001
        drawn = abs(drawn)
    assert stats.kstest(drawn, law.cdf).pvalue > 0.001


def test_degree_opinions_and_the_other_fits():
    network = Network.from_scipy([[0, 1, -1], [0, 0, 0.5], [0.25, 0, 0]])
    assert abs(opmax.sample_opinions(network, "degree")) == pytest.approx([1 / 6, 2 / 3, 1])
    by_rows = opmax.sample_opinions(network, "degree", sums="row", scale="minmax")
    assert abs(by_rows) == pytest.approx([1, 1 / 7, 0])
    many = opmax.generate_network(5000, 5000)
    assert (abs(opmax.sample_opinions(many, "normal", fit="rescale")) == 1).sum() == 1
    assert (abs(opmax.sample_opinions(many, "normal", fit="clip")) == 1).mean() == pytest.approx(
        0.317, abs=0.02
    )


def test_generated_networks_are_as_asked():
    from scipy.sparse.csgraph import connected_components

    network = opmax.generate_network(20_000, 200_000, negative=0.1, reciprocity=0.4, seed=3)
    a = abs(network.adjacency)
    assert (network.n_nodes, network.n_edges, a.diagonal().sum(), a.max()) == (
        20_000,
        200_000,
        0,
        1,
    )
    assert network.n_negative_edges / 200_000 == pytest.approx(0.1, abs=0.005)
    assert a.multiply(a.T).sum() / 200_000 == pytest.approx(0.4)
    assert np.bincount(connected_components(a, connection="strong")[1]).max() > 15_000
    assert a.sum(axis=0).max() > 50 * np.median(a.sum(axis=0))
    again, other = (opmax.generate_network(50, 1225, seed=seed).adjacency for seed in (0, 1))
    assert (again != opmax.generate_network(50, 1225).adjacency).nnz == 0 < (again != other).nnz
    with pytest.raises(OpmaxError, match="edges"):
        opmax.generate_network(5, 100)
