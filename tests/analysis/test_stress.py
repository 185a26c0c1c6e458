"""The stress test, against given plans and the noise that it promises."""

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax import Network
from opmax.analysis.facts import from_own_words
from tests import oracles
from tests.methods.cases import OPTIONS, case


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("solve", [opmax.siop, opmax.seop])
@pytest.mark.sampled
def test_a_stress_test_scores_as_a_given_plan_would(solve, seed):
    a, s, options = case(seed, OPTIONS if solve is opmax.seop else OPTIONS[:5])
    network = Network.from_scipy(a)
    plan = solve(network, s, 3, **options)
    found = opmax.stress(plan)
    for row, resistance in enumerate((0.2, 0.5, 0.8) if plan.nodes else ()):
        scored = solve(network, s, plan=plan, **options | {"resistance": resistance})
        expected = scored.benefit, scored.own_benefit
        assert tuple(found.shares.iloc[row, 1:3]) == pytest.approx(expected, abs=1e-9)
    assert (len(found.shares), list(found.picks["node"])) == (5, plan.nodes)


def test_noise_is_seeded_and_is_the_fills_own_error_where_opinions_are_estimated():
    network = opmax.generate_network(300, degree=4)
    opinions = np.where(np.arange(300) < 60, opmax.sample_opinions(network, "uniform"), np.nan)
    estimate = opmax.estimate_opinions(network, opinions, fill="neighbours")
    plan = opmax.seop(network, estimate.internal, 10)
    usual, again, other = (opmax.stress(plan, rng=seed).shares for seed in (0, 0, 1))
    assert (usual.equals(again), usual.equals(other)) == (True, False)
    assert opmax.stress(plan, estimate=estimate).shares["share"][3] < 0.7 * usual["share"][3]
    assert 0.5 < usual["share"][4] < 1


def test_the_picks_own_words_on_congress_at_a_high_resistance(sample_file):
    network = opmax.load_network(sample_file("opinions/congress_edges.csv"))
    measured = pd.read_csv(sample_file("opinions/congress_opinions.csv"), index_col=0).iloc[:, -1]
    s = measured.rename(str)[list(network.labels)].to_numpy()
    plan = opmax.seop(network, s, 10, pin_to=1, resistance=0.9)
    oracle = oracles.Campaign(network.adjacency.toarray(), s, pin_to=1, resistance=0.9)
    picks = list(map(network.labels.index, plan.nodes))
    assert from_own_words(plan) == pytest.approx((1 - oracle.expressed()[picks]).sum())
