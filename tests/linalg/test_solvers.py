import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info

import opmax
from opmax import Network, OpmaxError
from opmax.linalg import corrections, krylov
from opmax.model.network import system_of
from opmax.runtime import memory, threads
from tests.oracles import SHAPES, algorithm_2, random_adjacency


def dense_inverse(a):
    return np.linalg.inv(np.diag(1 + abs(a).sum(axis=1)) - a)


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("shape", SHAPES)
def test_entries_and_products_match_the_dense_inverse(shape, solver):
    rng = np.random.default_rng(0)
    a = random_adjacency(rng, 120 if shape == "dense" else 700, shape)
    q, inverse = dense_inverse(a), system_of(Network.from_scipy(a), solver).inverse
    assert inverse.direct == (solver == "direct")
    few, many, weights = (
        rng.permutation(len(a))[:5],
        rng.permutation(len(a))[:70],
        rng.normal(size=(70, 3)),
    )
    assert abs(inverse.entries(few, many) - q[np.ix_(few, many)]).max() < 1e-11
    assert abs(inverse.entries(many, few) - q[np.ix_(many, few)]).max() < 1e-11
    assert abs(inverse.diagonal(many) - q.diagonal()[many]).max() < 1e-11
    assert abs(inverse.product(many, weights, True) - q.T[:, many] @ weights).max() < 1e-9


@pytest.mark.parametrize("shape", SHAPES)
def test_the_bounds_on_the_diagonal_hold_under_any_pins(shape):
    rng = np.random.default_rng(2)
    a = random_adjacency(rng, 90, shape)
    bounds = system_of(Network.from_scipy(a)).bounds
    bound = np.minimum(bounds.most_reciprocal_q, bounds.most_reciprocal_q_by_groups(np.arange(90)))
    for share in (0, 0.1, 0.5):
        pinned = rng.random(90) < share
        q = dense_inverse(a * ~pinned[:, None])
        discounted = bound - bounds.mutual_edge_discount(np.flatnonzero(pinned))
        assert (1 / q.diagonal() <= discounted + 1e-9)[~pinned].all()
        assert (abs(q).sum(axis=0) <= bounds.most_column_sums + 1e-9)[~pinned].all()


def ring(size, rng):
    return sparse.csr_array((rng.choice([-1.0, 1.0], size), (range(size), np.roll(range(size), 1))))


def hub(size, rng):
    spokes = sparse.csr_array((np.ones(size - 1), ([0] * (size - 1), range(1, size))), (size, size))
    return (spokes + spokes.T + 0.5 * abs(ring(size, rng))) / 1.5


def chain_of_cliques(size, rng):
    cliques = sparse.block_diag([sparse.csr_array(1 - np.eye(40))] * (size // 40))
    return (cliques + sparse.eye_array(size, k=40)).tocsr()


def lattice(size, rng):
    side = int(size**0.5)
    path = sparse.eye_array(side, k=1) + sparse.eye_array(side, k=-1)
    grid = sparse.kronsum(path, path, format="csr")
    grid.eliminate_zeros()
    grid.data = rng.choice([-1.0, 1.0], grid.nnz, p=[0.2, 0.8])
    return grid


HARD = [ring, hub, chain_of_cliques, lattice]


@pytest.mark.parametrize("make", HARD)
@pytest.mark.sampled
def test_hard_networks_get_algorithm_2s_picks_by_iteration(make):
    rng = np.random.default_rng(0)
    a, s = make(1600, rng), rng.uniform(-1, 1, 1600)
    plan = opmax.seop(Network.from_scipy(a), s, 12, solver="iterative")
    assert plan.nodes == algorithm_2(a.toarray(), s, 12)


@pytest.mark.parametrize("make", HARD)
def test_large_hard_networks_end_in_the_right_answer(make):
    rng = np.random.default_rng(0)
    a, z = make(40_000, rng), rng.uniform(-1, 1, 40_000)
    s = (1 + abs(a).sum(axis=1)) * z - a @ z
    found = opmax.equilibrium(Network.from_scipy(a), s / abs(s).max(), solver="iterative")
    assert abs(found - z / abs(s).max()).max() < 1e-11


@pytest.fixture
def tangle():
    rng = np.random.default_rng(0)
    a = random_adjacency(rng, 320, "dense") / 20
    return Network.from_scipy(a), rng.uniform(-1, 1, 320), dense_inverse(a)


def test_a_krylov_method_that_returns_nonsense_is_caught_and_replaced(monkeypatch, tangle):
    network, s, q = tangle
    monkeypatch.setattr(krylov, "bicgstab", lambda apply, b, shrink: b * 0.3)
    monkeypatch.setattr(corrections, "_bicgstab", lambda matrix, b, x, shrink: x.fill(np.nan))
    assert opmax.equilibrium(network, s, solver="iterative") == pytest.approx(q @ s, abs=1e-10)


def test_a_solve_that_cannot_converge_is_an_error(monkeypatch, tangle):
    monkeypatch.setattr(corrections, "MAX_STEPS", 0)
    monkeypatch.setattr(corrections, "MAX_SWEEPS", 1)
    monkeypatch.setattr("opmax.linalg.iterative.MAX_PASSES", 1)
    with pytest.raises(OpmaxError, match=r"residual.*--solver direct"):
        opmax.seop(*tangle[:2], 3, solver="iterative")


def test_the_choice_follows_cost_and_memory(monkeypatch):
    def chooses_direct(nodes, solver="auto"):
        return system_of(opmax.generate_network(nodes, 10 * nodes), solver).inverse.direct

    assert chooses_direct(3500)
    assert not chooses_direct(30_000)
    monkeypatch.setattr(memory, "free_memory", lambda: 10**7)
    network = Network.from_scipy(random_adjacency(np.random.default_rng(0), 1500, "dense"))
    assert not system_of(network).inverse.direct
    with pytest.raises(OpmaxError, match=r"GB of memory.*--solver iterative"):
        opmax.equilibrium(network, np.zeros(1500), solver="direct")


def test_a_share_of_the_machine_has_one_blas_thread_and_gives_it_back():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before = blas_threads()
    with threads.share_machine(threads.cores()):
        with threads.serial_blas():
            assert threads.threads() == 1
        assert blas_threads() == {1}
    assert blas_threads() == before


@pytest.mark.parametrize("transposed", [False, True])
def test_one_solve_needs_no_set_up(transposed, tangle):
    network, s, q = tangle
    equations = system_of(network)
    assert equations.solve(s, transposed) == pytest.approx(
        (q.T if transposed else q) @ s, abs=1e-10
    )
    assert "inverse" not in vars(equations)
