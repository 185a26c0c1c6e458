"""Opinions from a partial survey, and from what people say."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear

import opmax
from opmax import Network, OpmaxError, estimate_opinions
from opmax.model.estimation import LEAK
from tests.conftest import cli, refused, write
from tests.oracles import SHAPES, Campaign, averaged_with_resistance, random_adjacency


def camps(seed=0, size=120):
    """Two camps, with trust inside each and distrust between them."""
    rng = np.random.default_rng(seed)
    side = rng.choice([-1.0, 1.0], size)
    a = (rng.random((size, size)) < 0.06) * np.outer(side, side) * (1 - np.eye(size))
    return a, side * 0.7 + rng.normal(0, 0.05, size), rng.random(size) < 0.3


def test_a_fill_is_a_blend_of_two_means_along_signed_ties():
    a, s, known = camps()
    found = estimate_opinions(Network.from_scipy(a), np.where(known, s, np.nan), fill="neighbors")
    mean = s[known].mean()
    settled = averaged_with_resistance(a + a.T, np.where(known, s, mean), np.where(known, 1, LEAK))
    ties = (a + a.T)[:, known]
    nearest = np.where(
        ties.any(axis=1), ties @ s[known] / np.maximum(abs(ties).sum(axis=1), 1), mean
    )
    guesses = np.c_[nearest, settled][~known] - mean
    shares = np.linalg.lstsq(guesses, found.internal[~known] - mean)[0]
    assert mean + guesses @ shares == pytest.approx(found.internal[~known])
    assert (shares.min() > -1e-9, 0.9 < shares.sum() < 1 + 1e-9) == (True, True)
    assert (found.internal[known].tolist(), found.estimated.tolist()) == (
        s[known].tolist(),
        (~known).tolist(),
    )
    assert found.error == pytest.approx(
        np.sqrt(np.mean((found.internal - s)[~known] ** 2)), abs=0.03
    )
    assert found.constant_error == pytest.approx(s[known].std(), rel=0.1)


def test_ties_that_tell_nothing_leave_the_mean():
    a, _, known = camps(size=400)
    noise = np.random.default_rng(1).uniform(-1, 1, 400)
    found = estimate_opinions(
        Network.from_scipy(a), np.where(known, noise, np.nan), fill="neighbours"
    )
    assert found.internal[~known].std() < 0.1
    assert found.error == pytest.approx(found.constant_error, rel=0.05)


@pytest.mark.parametrize(("name", "most"), [("congress", 0.27), ("brexit", 0.67)])
def test_a_fifth_of_real_opinions_tells_the_rest(name, most, sample_file):
    network = opmax.load_network(sample_file(f"opinions/{name}_edges.csv"))
    table = pd.read_csv(sample_file(f"opinions/{name}_opinions.csv"), dtype={"node": str})
    true = table.set_index("node")["opinion"][list(network.labels)].to_numpy()
    for seed in range(5):
        known = np.random.default_rng(seed).permutation(len(true)) < 0.2 * len(true)
        found = estimate_opinions(network, np.where(known, true, np.nan), fill="neighbours")
        assert np.sqrt(np.mean((found.internal - true)[~known] ** 2)) <= most


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_fit_recovers_generated_opinions_and_is_otherwise_the_least_squares(
    shape, solver, caplog
):
    rng = np.random.default_rng(0)
    a, s = random_adjacency(rng, 25, shape), np.clip(rng.uniform(-1.3, 1.3, 25), -1, 1)
    for resistance in (None, rng.uniform(0.1, 1, 25)):
        oracle, options = (
            Campaign(a, s, resistance=resistance),
            {"resistance": resistance, "solver": solver},
        )
        found = estimate_opinions(
            Network.from_scipy(a), oracle.expressed(), expressed=True, **options
        )
        assert (found.internal, found.misfit) == (
            pytest.approx(s, abs=1e-6),
            pytest.approx(0, abs=1e-9),
        )
        assert "cannot have produced" not in caplog.text
        q = np.column_stack([oracle.expressed(opinions=unit) for unit in np.eye(25)])
        best = lsq_linear(q, s, (-1, 1), method="bvls", tol=1e-14)
        found = estimate_opinions(Network.from_scipy(a), s, expressed=True, **options)
        assert found.internal == pytest.approx(best.x, abs=1e-4)
        assert found.misfit == pytest.approx(np.sqrt(np.mean(best.fun**2)))
        assert "cannot have produced" in caplog.text
        caplog.clear()


def test_a_fill_is_not_held_against_the_data(caplog):
    a, s, known = camps()
    z = np.where(known, Campaign(a, s).expressed(), np.nan)
    assert estimate_opinions(Network.from_scipy(a), z, fill=-1, expressed=True).misfit > 0.05
    assert "cannot have produced" not in caplog.text


@pytest.fixture
def survey():
    a, s, known = camps()
    write("net.csv", "".join(f"{i},{j},{a[i, j]}\n" for i, j in np.argwhere(a)))
    write("s.csv", "".join(f"{i},{s[i]}\n" for i in np.flatnonzero(known)))
    return Network.from_scipy(a), np.where(known, s, np.nan)


@pytest.mark.lengthy
def test_commands_and_configs_fill_and_fit_as_the_library_does(survey):
    network, s = survey
    found = estimate_opinions(network, s, fill="neighbours", expressed=True, resistance=0.6)
    plan = opmax.seop(network, found.internal, 5, resistance=0.6, pin_to=1)
    options = "--opinions s.csv --fill-opinion neighbours --expressed --resistance 0.6"
    result = cli("eop net.csv --budget 5 --pin-to 1 --json", options)
    answer = json.loads(result.stdout)
    assert [(row["node"], row["estimated"]) for row in answer["plan"]] == [
        (n, np.isnan(s[int(n)])) for n in plan.nodes
    ]
    assert answer["estimate"] == pytest.approx(
        {key: getattr(found, key) for key in answer["estimate"]}
    )
    assert (
        f"the error is {found.error:.2f} (root mean square), where a constant's is" in result.stderr
    )
    cli("equilibrium net.csv --out z.csv", options)
    assert pd.read_csv("z.csv")["estimated"].tolist() == np.isnan(s).tolist()
    write(
        "c.yaml",
        "problem: eop\ndatasets: [net.csv]\nbudget: 5\npin_to: 1\nrepeats: 1\ncurve_points: "
        "0\nresistance: [0.2, 0.6]\nopinions: [{file: s.csv, fill: neighbours, expressed: true}]",
    )
    assert opmax.run("c.yaml")["benefit"][1] == pytest.approx(plan.benefit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--opinions uniform --expressed", "--expressed is for a file"),
        ("--opinions uniform --fill-opinion neighbours", "--fill-opinion is for a file"),
        ("--opinions s.csv --fill-opinion friends", "neither a number nor neighbours"),
        ("--opinions s.csv", "--fill-opinion neighbours"),
        ("--opinions uniform --audience s.csv --fill-audience neighbours", "not a valid float"),
    ],
)
def test_what_cannot_be_estimated_is_refused(options, message, survey):
    assert message in refused("equilibrium net.csv", options)


def test_too_little_is_known(survey):
    with pytest.raises(OpmaxError, match="No opinion is known"):
        estimate_opinions(survey[0], {}, fill="neighbours")
    one = estimate_opinions(survey[0], {3: 0.5}, fill="neighbours")
    assert (set(one.internal), one.error) == ({0.5}, None)


def test_the_fill_does_not_hang_on_the_order_of_the_nodes():
    network, rng = opmax.generate_network(200, 1500), np.random.default_rng(0)
    said = opmax.equilibrium(network, rng.uniform(-1, 1, 200))
    survey, order = dict(zip(network.labels[:80], said, strict=False)), rng.permutation(200)
    shuffled = opmax.Network.from_scipy(network.adjacency[order][:, order], labels=order)
    one, other = (
        opmax.estimate_opinions(n, survey, fill="neighbours") for n in (network, shuffled)
    )
    assert other.error == pytest.approx(one.error)
    assert other.internal == pytest.approx(one.internal[order])
