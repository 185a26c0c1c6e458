"""What a plan does, and why, against the oracles."""

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax import Network
from tests import oracles
from tests.methods.cases import OPTIONS, case


def polarization(z):
    return ((z - z.mean()) ** 2).sum()


@pytest.mark.parametrize("seed", range(32))
def test_the_outcome_of_pins_is_an_independent_solve(seed):
    a, s, options = case(seed, OPTIONS)
    solver = "iterative" if seed % 8 == 0 else "auto"
    plan = opmax.seop(Network.from_scipy(a), s, 3, solver=solver, **options)
    oracle, picks = oracles.Campaign(a, s, **options), list(map(int, plan.nodes))
    outcome, after = plan.outcome, oracle.expressed(picks)
    assert list(outcome) == ["node", "internal", "before", "after", "picked"]
    assert (
        pytest.approx(np.array([s, oracle.expressed(), after])) == outcome.iloc[:, 1:4].to_numpy().T
    )
    assert sorted(picks) == list(np.flatnonzero(outcome["picked"]))
    strain = sum(
        abs(w) * (after[i] - np.sign(w) * after[j]) ** 2 for (i, j), w in np.ndenumerate(a)
    )
    expected = [plan.after, polarization(after), strain, ((after - s) ** 2).sum()]
    assert list(plan.measures["after"].values()) == pytest.approx(expected)
    for turn, (node, own) in enumerate(zip(picks, plan.reasons["own"], strict=True)):
        change = oracle.expressed(picks[: turn + 1]) - oracle.expressed(picks[:turn])
        assert own == pytest.approx(oracle.sign * oracle.audience[node] * change[node])


@pytest.mark.parametrize("seed", range(32))
def test_the_outcome_of_moves_is_an_independent_solve(seed):
    a, s, options = case(seed, OPTIONS[:5])
    plan = opmax.siop(Network.from_scipy(a), s, 3, per_node=seed % 2 == 0, **options)
    oracle, moved = oracles.Campaign(a, s, **options), s.copy()
    ends = zip(map(int, plan.nodes), plan.to_frame()["to"], plan.reasons["others"], strict=True)
    for node, end, others in ends:
        before, moved[node] = oracle.expressed(opinions=moved), end
        change = oracle.sign * oracle.audience * (oracle.expressed(opinions=moved) - before)
        assert others == pytest.approx(change.sum() - change[node], abs=1e-9)
    after = oracle.expressed(opinions=moved)
    assert plan.outcome["after"].to_numpy() == pytest.approx(after)
    assert plan.measures["after"]["internal_conflict"] == pytest.approx(
        ((after - moved) ** 2).sum()
    )
    assert plan.measures["before"]["overall"] == pytest.approx(oracle.before)


def test_congress(sample_file):
    network = opmax.load_network(sample_file("opinions/congress_edges.csv"))
    opinions = pd.read_csv(sample_file("opinions/congress_opinions.csv"))
    plain, pinned = (opmax.seop(network, opinions, 10, pin_to=to) for to in (None, 1))
    assert plain.reasons["own"].sum() / plain.benefit == pytest.approx(0.87, abs=0.005)
    before, after = pinned.measures.values()
    found = before["polarization"], after["polarization"], after["disagreement"]
    assert found == pytest.approx((91.93, 92.75, 16.33), abs=0.005)
    for plan, span in ((plain, (0.47, 0.48)), (pinned, (0.89, 0.99))):
        shares = opmax.stress(plan).shares["share"][:3]
        assert (shares.min(), shares.max()) == pytest.approx(span, abs=0.01)
