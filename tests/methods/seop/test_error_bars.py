"""However rough the first solves, and however near the ties, the picks are Algorithm 2's."""

import numpy as np
import pytest
from scipy import sparse

from opmax import Network, generate_network, seop
from opmax.linalg import bounds
from opmax.linalg.inverse import Inverse
from opmax.methods.seop import column_cache, gain_bounds, greedy, screening
from tests.oracles import Campaign, algorithm_2


def near_ties(seed, apart):
    """Eight copies of one network, whose opinions differ by about `apart`."""
    rng = np.random.default_rng(seed)
    one = generate_network(60, 600, negative=0.35, seed=seed).adjacency
    s = np.tile(rng.uniform(-0.9, 0.9, 60), 8) + apart * rng.normal(size=480)
    return sparse.block_diag([one] * 8, "csr"), s


@pytest.fixture(params=[0.05, 5], ids=["as usual", "very loose"])
def as_bad_as_allowed(request, monkeypatch):
    """Every rough solve is off by nearly as much as its tolerance allows, and says so."""
    monkeypatch.setattr(gain_bounds, "ERROR_SHARE", request.param)
    monkeypatch.setattr(column_cache, "ROUGH_RESIDUAL", request.param / 5)
    monkeypatch.setattr(bounds, "GROUP_RESIDUAL", request.param / 25)
    honest, rng, spoiled = Inverse.estimator, np.random.default_rng(0), []

    def estimator(self, nodes, transposed):
        estimate = honest(self, nodes, transposed)

        def spoil(weights, within):
            block, residuals = estimate(weights, 0)
            spoiled.append(within)
            # A residual of rho allows an error of rho in every entry of z.
            error = 0 if transposed else within * rng.choice([-0.99, 0.99], block.shape)
            return block + error, residuals + within

        return spoil

    monkeypatch.setattr(Inverse, "estimator", estimator)
    yield
    assert max(spoiled) > 1e-4


@pytest.mark.parametrize("apart", [0, 1e-7, 1e-3])
@pytest.mark.parametrize("lucky", [True, False], ids=["short list", "no short list"])
def test_near_ties_under_loose_solves(apart, lucky, as_bad_as_allowed, monkeypatch):
    if not lucky:
        monkeypatch.setattr(greedy, "shortlist", lambda tableau: np.arange(60))
    a, s = near_ties(int(lucky), apart)
    plan = seop(Network.from_scipy(a), s, 20, solver="iterative")
    assert plan.nodes == algorithm_2(a.toarray(), s, 20)
    oracle, picks = Campaign(a.toarray(), s), list(map(int, plan.nodes))
    gains = np.diff([oracle.overall(picks[:count]) for count in range(5)])
    assert plan.to_frame()["gain"][:4].tolist() == pytest.approx(gains, abs=1e-7 * plan.benefit)


@pytest.mark.parametrize("crowd", [5, 600])
@pytest.mark.parametrize("seed", range(3))
def test_the_real_solver_stopped_very_early(seed, crowd, monkeypatch):
    monkeypatch.setattr(gain_bounds, "ERROR_SHARE", 3)
    monkeypatch.setattr(column_cache, "ROUGH_RESIDUAL", 0.5)
    monkeypatch.setattr(screening, "MAX_CANDIDATES", crowd)
    network = generate_network(700, 9000, negative=0.4, seed=seed)
    s = np.random.default_rng(seed).choice([-0.5, 0.5], 700)
    plan = seop(network, s, 30, solver="iterative")
    assert plan.nodes == algorithm_2(network.adjacency.toarray(), s, 30)
