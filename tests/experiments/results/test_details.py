"""A results folder can be audited: its picks, draws and networks account for every number."""

from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.experiments.results.folder import read_results
from opmax.report.run.overview_tables import shared_picks_table
from tests.conftest import cli, rows_of, snapshot
from tests.oracles import Campaign

pytestmark = pytest.mark.usefixtures("blank_pictures")
SIZE = {"nodes": 40, "degree": 4}
CONFIG = {"datasets": {"g": {"generate": SIZE | {"seed": "repeat"}}}, "repeats": 2}
CONFIG |= {"opinions": {"uniform": {}, "pow1": {"cutoff": [0.1, 0.5]}}, "curve_points": 0}
CONFIG |= {"details": True}


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "iop", "budget": [2.5, 7]},
        {"problem": "iop", "budget": [2, 5], "per_node": True, "minimize": True},
        {"problem": "eop", "budget": [2, 6]},
        {"problem": "eop", "budget": 4, "pin_to": 1, "resistance": [0.3, 0.6]},
        {"problem": "eop", "budget": [2, 4], "resistance_range": [0.1, 0.9]},
    ],
    ids=str,
)
@pytest.mark.sampled
def test_a_dense_solve_rebuilds_the_runs_from_the_picks_and_the_draws(keys):
    opmax.run(CONFIG | keys, "out")
    runs, picks, draws = (pd.read_csv(f"out/{name}.csv") for name in ("runs", "picks", "draws"))
    assert ",".join(picks).startswith("dataset,opinions,repeat,method,step,node,to,cost,gain,")
    assert ",".join(draws) == "dataset,opinions,repeat,node,opinion,pow1.cutoff"
    assert len(runs) >= 64
    for run in runs.to_dict("records"):
        a = opmax.generate_network(**SIZE, seed=run["repeat"]).adjacency.toarray()
        s = rows_of(draws, run).sort_values("node")["opinion"].to_numpy()
        own = rows_of(picks, run)
        model = Campaign(a, s, pin_to=keys.get("pin_to"), resistance=run.get("resistance"))
        if keys["problem"] == "iop":
            moved = s.copy()
            moved[own["node"]] = own["to"]
            after = model.overall(opinions=moved)
            cost = len(own) if keys.get("per_node") else abs(moved - s).sum()
        elif "resistance_range" in keys:
            after = model.overall(dict(zip(own["node"], own["new_resistance"], strict=True)))
            cost = len(own)
        else:
            after, cost = model.overall(own["node"]), len(own)
            assert list(own["to"]) == pytest.approx(model.targets[own["node"]])
        benefit = (after - model.before) * (-1 if keys.get("minimize") else 1)
        found = run["before"], run["after"], run["benefit"], own["gain"].sum(), own["cost"].sum()
        assert found == pytest.approx((model.before, after, benefit, benefit, cost), abs=1e-7)
        assert cost <= run["budget"] + 1e-7
        assert list(own["step"]) == list(range(1, len(own) + 1))


def test_details_change_no_other_table_and_come_also_after_a_run_without():
    config = CONFIG | {"problem": "eop", "budget": 3}
    opmax.run(config | {"details": False}, "out")
    plain = snapshot("out")
    opmax.run(config, "out")
    detailed = snapshot("out")
    assert set(detailed) - set(plain) == {"picks.csv", "draws.csv"}
    assert all(detailed[name] == plain[name] for name in plain if name.endswith((".csv", ".tex")))
    cli("report out")
    assert snapshot("out") == detailed


def test_the_report_counts_the_picks_that_methods_share():
    def ranking(first):
        return {"name": f"from{first}", "method": lambda problem, rng: range(first, 40)}

    methods = [*map(ranking, (0, 1, 20)), {"name": "idle", "method": lambda problem, rng: []}]
    keys = {"problem": "eop", "budget": 3, "opinions": ["uniform"], "methods": methods}
    opmax.run(CONFIG | keys, "out")
    results = read_results(Path("out"))
    rows = shared_picks_table(results, results.runs, results.picks).rows
    assert [row[-1].text for row in rows] == ["3.0", "2.0", "0.0", "0.0"]
    assert "picks each method makes too" in Path("out/report.html").read_text("utf-8")


def test_a_run_in_which_nobody_is_picked_can_be_drawn_again():
    opmax.run(CONFIG | {"problem": "eop", "budget": 0}, "out")
    before = snapshot("out")
    cli("report out")
    assert (snapshot("out"), len(pd.read_csv("out/picks.csv"))) == (before, 0)


def test_opinions_that_cannot_be_drawn_again_are_not_passed_off_as_the_runs():
    def careless(network, rng):
        return np.random.default_rng().random(network.n_nodes)

    with pytest.raises(opmax.OpmaxError, match="only from `rng`"):
        opmax.run(CONFIG | {"problem": "eop", "budget": 1, "opinions": [careless]}, "out")


def test_the_data_sets_are_described_as_networkx_counts_them():
    generated = {"generate": {"nodes": [30, 50], "degree": 4, "seed": "repeat"}}
    keys = {"problem": "iop", "budget": [1, 2], "datasets": {"g": generated}, "opinions": "zero"}
    opmax.run(CONFIG | keys, "out")
    table = pd.read_csv("out/datasets.csv")
    assert list(table["g.generate.nodes"]) == [30, 50]

    def figures(nodes, seed):
        graph = opmax.generate_network(nodes, degree=4, seed=seed).to_networkx()
        negative = sum(weight < 0 for *_, weight in graph.edges(data="weight"))
        largest = [max(dict(view).values()) for view in (graph.in_degree, graph.out_degree)]
        return [nodes, graph.size(), negative, networkx.reciprocity(graph), 4, *largest]

    for row in table.to_numpy():
        expected = np.mean([figures(row[-1], seed) for seed in (0, 1)], axis=0)
        assert list(row[1:-1]) == pytest.approx(list(expected))
    assert r"\label{tab:out-datasets}" in Path("out/datasets.tex").read_text()
