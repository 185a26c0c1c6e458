"""A plan that the user brings is scored as it says, whatever the opinions have become."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax import Network, seop, siop
from tests.conftest import ROOT, cli, write
from tests.oracles import SHAPES, Campaign, random_adjacency, random_options

CASES = ROOT / "tests/cases/plans"


@pytest.mark.parametrize(
    ("opinions", "plan", "options", "benefit"),
    [
        ("star_against", "to_minus_one", "--per-node --minimize", 0.75),
        ("star_half", "to_half", "", 0),
    ],
)
def test_a_node_that_is_where_the_plan_wants_it_stays(opinions, plan, options, benefit):
    files = CASES / "pair.csv", "--opinions", CASES / f"{opinions}.csv"
    result = cli("iop", *files, "--plan", CASES / f"{plan}.csv", options, "--json")
    assert json.loads(result.stdout)["benefit"] == pytest.approx(benefit)
    assert 'Left out 1 node of the plan ("star")' in result.stderr


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.sampled
def test_a_plan_scored_on_other_opinions_equals_a_direct_solve(seed):
    rng = np.random.default_rng(seed)
    a, is_iop = random_adjacency(rng, 12, SHAPES[seed % 8]), seed % 3 > 0
    names = ["costs", "audience", "exclude", "minimize", "resistance"]
    names += [] if is_iop else ["pin_to", "strength"]
    options = random_options(rng, 12, [name for name in names if rng.random() < 0.5])
    method, network = siop if is_iop else seop, Network.from_scipy(a)
    more = {"solver": rng.choice(["direct", "iterative"])}
    more |= {"per_node": bool(rng.integers(2))} if is_iop else {}
    made = method(network, rng.uniform(-1, 1, 12), 5, **options, **more)

    # Some or all of the picks have meanwhile come to where the plan wants them.
    nodes, ends, later = list(map(int, made.nodes)), made.to_frame()["to"], rng.uniform(-1, 1, 12)
    later[nodes] = np.where(rng.random(len(nodes)) < rng.choice([0.4, 1]), ends, later[nodes])
    more |= {"per_node": bool(rng.integers(2))} if is_iop else {}
    scored, oracle = (
        method(network, later, plan=made, **options, **more),
        Campaign(a, later, **options),
    )
    moved = later.copy()
    moved[nodes] = ends
    after = oracle.overall(opinions=moved) if is_iop else oracle.overall(nodes)
    assert scored.after == pytest.approx(after, abs=1e-9)
    assert scored.benefit == pytest.approx(oracle.sign * (after - oracle.before), abs=1e-9)


def test_the_people_of_a_plan_of_pins_can_be_persuaded_instead():
    network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    pins = seop(network, [0.5, -1], 1)
    assert siop(network, [0.5, -1], plan=pins).benefit == pytest.approx(0.5 * 0.5)


def test_a_plan_that_loses_is_said_to_lose():
    write("s.csv", "fan,0.5\nstar,-1\nother,-1\n")
    write("net.csv", "fan,star\nother,fan\n")
    said = cli("eop net.csv --opinions s.csv --certify --plan", write("p", "other\n")).stdout
    assert "so it loses" in said
    assert "share" not in said.lower()


def test_a_plan_that_beats_the_greedy_has_a_share_above_100():
    rng = np.random.default_rng(112)
    network, s = Network.from_scipy(random_adjacency(rng, 7, "dense")), rng.uniform(-1, 1, 7)
    best = seop(network, s, 3, method="exact")
    assert best.benefit > 1.01 * seop(network, s, 3).benefit
    np.save("net.npy", network.adjacency.toarray())
    pd.Series(s).to_csv("s.csv", header=False)
    said = cli("eop net.npy --opinions s.csv --plan", write("p", "\n".join(best.nodes))).stdout
    assert re.search("Share of opmax's at the same cost +104%", said)


def test_opinions_may_be_a_dataframe():
    network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    frame = pd.DataFrame({"who": ["star", "fan"], "view": [1, 0]})
    for given in (frame, frame[["view", "who"]], frame.set_index("who")):
        assert opmax.equilibrium(network, given).tolist() == [0.5, 1]
    with pytest.raises(opmax.OpmaxError, match="Give two, the node"):
        opmax.equilibrium(network, frame.assign(age=30))
