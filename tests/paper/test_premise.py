"""Planning on a simpler network, and being scored on the true one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.experiments.results.folder import Results
from opmax.paper.premise import IGNORED as LABELS
from opmax.paper.premise import kept_shares, premise_table
from tests.conftest import ROOT, cli, refused, write
from tests.oracles import Campaign, random_adjacency

pytestmark = pytest.mark.usefixtures("blank_pictures")
IGNORED = ["distrust", "sign", "direction", "weight", "all"]
# From an independent implementation, with each opinion the sine of its node's label.
REFERENCE = {
    ("alpha", "iop"): [250.076190, 159.724451, 197.722317, 255.600907, 121.598605],
    ("alpha", "eop"): [425.007938, 413.680994, 413.203950, 428.703367, 392.106710],
    ("elec", "iop"): [1086.486971, 1031.227099, 111.883123, 1170.022703, 34.715470],
    ("elec", "eop"): [723.644043, 700.858327, 615.398010, 752.890464, 530.062781],
}


def benefits(problem, network, opinions, **keys):
    methods = [{"name": name, "method": f"s{problem}", "ignore": name} for name in IGNORED]
    config = {"problem": problem, "datasets": {"g": network}, "methods": methods}
    given = {"opinions": {"given": lambda network, rng: opinions}}
    opmax.run(config | given | {"repeats": 1, "curve_points": 0} | keys, "out")
    return pd.read_csv("out/runs.csv")["benefit"].tolist()


@pytest.mark.parametrize(("name", "problem"), REFERENCE)
@pytest.mark.sampled
def test_the_premise_matches_the_reference(name, problem, real):
    network = real(name)
    found = benefits(problem, network, np.sin(np.array(network.labels, float)))
    assert found == pytest.approx(REFERENCE[name, problem], abs=2e-6, rel=0)


def as_seen(a, ignore):
    seen = np.zeros_like(a)
    for i, j in np.ndindex(a.shape):
        given = [weight for weight in (a[i, j], a[j, i]) if weight]
        seen[i, j] = {
            "distrust": max(a[i, j], 0),
            "sign": abs(a[i, j]),
            "direction": sum(given) / max(len(given), 1),
            "weight": np.sign(a[i, j]),
            "all": bool(given),
        }[ignore]
    return seen


def moved_opinions(model, budget):
    """A fractional knapsack. Of equal nodes, the earlier goes first."""
    g = np.array([model.overall(opinions=unit) for unit in np.eye(len(model.s))])
    moved = model.s.copy()
    for i in sorted(model.allowed, key=lambda i: -round(abs(g[i]) / model.costs[i], 9)):
        length = min(abs(np.sign(g[i]) - moved[i]), budget / model.costs[i])
        moved[i] += np.sign(g[i]) * length
        budget -= length * model.costs[i]
    return moved


@pytest.mark.parametrize("problem", ["iop", "eop"])
@pytest.mark.parametrize("seed", range(6))
def test_ignore_is_a_dense_plan_for_the_simpler_network_scored_on_the_true_one(problem, seed):
    rng = np.random.default_rng(seed)
    a = random_adjacency(rng, 12, ["mixed", "dense", "unit"][seed % 3])
    s, options, keys = rng.uniform(-1, 1, 12), {}, {"budget": 4}
    if seed > 1:
        options = {"costs": rng.uniform(0.3, 2, 12), "exclude": [str(seed), "7"]}
        prices = "".join(f"{node},{cost}\n" for node, cost in enumerate(options["costs"]))
        keys["costs"] = write("costs.csv", f"node,cost\n{prices}")
        keys["exclude"] = write("exclude.txt", "\n".join(options["exclude"]))
    true, expected = Campaign(a, s, **options), []
    for ignore in IGNORED:
        seen = Campaign(as_seen(a, ignore), s, **options)
        if problem == "eop":
            expected.append(true.benefit(seen.greedy(4)))
        else:
            expected.append(true.overall(opinions=moved_opinions(seen, 4)) - true.before)
    assert benefits(problem, opmax.Network.from_scipy(a), s, **keys) == pytest.approx(expected)


def test_ignore_is_only_for_a_configs_siop_and_seop():
    def run(entry):
        return refused("run", write("c.yaml", f"problem: eop\ndatasets: demo\nmethods: [{entry}]"))

    assert 'Did you mean "sign"' in run("{method: seop, ignore: signs}")
    assert 'no parameter "ignore"' in run("{method: iots, ignore: sign}")
    assert "No such option" in refused("eop demo --opinions uniform --budget 1 --ignore sign")


def test_a_run_of_the_premise_shows_the_share_that_is_kept():
    printed = cli("run iop-premise --set datasets=demo --set budget=9 --set repeats=2").stdout
    means = pd.read_csv("results/iop-premise/runs.csv").groupby("method")["benefit"].mean()
    for label, method in (("Distrust taken for trust", "unsigned"), ("Random picks", "rand")):
        (row,) = (line for line in printed.splitlines() if label in line)
        assert f" {means[method] / means.siop:.0%}" in row
    assert "All three ignored" not in printed  # It would only measure the order of the nodes.
    assert "weights matter?" in Path("results/iop-premise/report.html").read_text("utf-8")


def test_a_plan_is_no_better_than_random_unless_its_whole_lead_is_above_0():
    rand = np.array([50, 52, 48, 50])
    benefits = {"siop": 100 + 0 * rand, "rand": rand, "sign": rand - 5, "weight": rand + 1}
    benefits["direction"] = rand + np.array([9, -4, 8, -3])  # Ahead on average, but by chance.
    runs = pd.DataFrame(benefits).rename_axis("repeat").reset_index()
    runs = runs.melt("repeat", var_name="method", value_name="benefit")
    entries = {name: {"method": "siop", "ignore": name} for name in IGNORED if name in benefits}
    config = {"problem": "iop", "methods": list(benefits), "method_parameters": entries}
    results = Results(
        {"config": config, "axes": []}, None, runs.assign(dataset="a", opinions="u", before=0)
    )
    table = premise_table(kept_shares([results]))
    assert {row[1].text: row[2][:2] for row in table.rows} == {
        "Distrust taken for trust": ("45%", "no better than random"),
        "Directions ignored": ("52%", "no better than random"),
        "Weights ignored": ("51%", ""),
        "Random picks (Rand)": ("50%", ""),
    }


def test_the_manuals_table_of_the_premise_is_that_of_the_runs(committed_results):
    manual = (ROOT / "docs/reproduction.md").read_text("utf-8")
    shares = pd.read_csv(committed_results / "premise.csv").query("problem == 'iop'")
    for ignore, kept in shares.groupby("ignore")["kept"]:
        assert f"| {LABELS[ignore]} | {' | '.join(map('{:.0%}'.format, kept))} |" in manual
