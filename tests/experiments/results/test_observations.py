"""Means and intervals claim no more than the runs show."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import opmax
from tests.conftest import ROOT, cli, refused, write

pytestmark = pytest.mark.usefixtures("blank_pictures")
CASES = ROOT / "tests/cases/runs"
STREET = {"file": CASES / "street_net.csv", "opinions": [CASES / "street_op.csv"]}


def table(name, *index):
    return pd.read_csv(f"out/{name}.csv").set_index(list(index))


@pytest.mark.parametrize("average", ["ratio-of-means", "mean-of-ratios"])
def test_repeats_between_which_nothing_differs_are_one_observation(average):
    settings = f"--out out --set curve_points=3 --set average={average}"
    printed = cli("run", CASES / "measured.yaml", settings).stdout
    pairs = table("pairs", "method")
    assert list(pairs.loc["io", ["wins", "ties", "losses"]]) == [1, 0, 0]
    assert pairs.loc["io", ["lead_low", "lead_high", "p"]].isna().all()
    assert (pairs.loc["rand", "wins"], 0 < pairs.loc["rand", "p"] < 1) == (10, True)
    row = table("table", "dataset").iloc[0]
    assert row[["benefit_low", "benefit_high", "vs_io_low", "vs_io_high"]].isna().all()
    for name in ("benefits", "curves"):
        has_interval = table(name, "method")["benefit_low"].notna().groupby("method").any()
        assert has_interval.to_dict() == {"seop": False, "io": False, "rand": True}
    tables = [Path(f"out/{name}.tex").read_text() for name in ("table", "pairs", "benefits")]
    assert [text.count("one observation") for text in (printed, *tables)] == [3, 3, 2, 3]


def test_equal_benefits_from_other_opinions_are_observations_of_their_own():
    config = {"problem": "iop", "datasets": ["demo"], "opinions": {"uniform": {"high": 0}}}
    keys = {"methods": ["siop", "degree"], "budget": 0.5, "repeats": 4, "curve_points": 0}
    opmax.run(config | keys, "out")
    assert table("runs", "method").loc["siop", "benefit"].nunique() == 1
    assert table("pairs", "method").loc["degree", ["wins", "ties", "losses"]].sum() == 4


def test_each_methods_benefit_has_students_interval_for_each_set_and_for_all():
    datasets = {name: {"generate": {"nodes": 50, "degree": 5}} for name in ("a", "b")}
    config = {"problem": "eop", "datasets": datasets, "opinions": ["uniform", "pow2"]}
    keys = {"methods": ["io", "seop"], "budget": [2, 4], "repeats": 4, "curve_points": 0}
    opmax.run(config | keys, "out")
    benefits, runs = pd.read_csv("out/benefits.csv"), pd.read_csv("out/runs.csv")
    assert ",".join(benefits) == "dataset,opinions,method,benefit,benefit_low,benefit_high,budget"
    assert len(benefits) == 2 * 3 * 2 * 2
    for dataset, opinions, method, *found, budget in benefits.to_numpy():
        own = runs[(runs[["dataset", "method", "budget"]] == [dataset, method, budget]).all(axis=1)]
        own = own if opinions == "all" else own[own["opinions"] == opinions]
        means = own.groupby("repeat")["benefit"].mean()
        interval = stats.ttest_1samp(means, 0).confidence_interval()
        assert found == pytest.approx([means.mean(), *interval])


def test_an_opinion_set_called_all_stays_apart_from_the_mean():
    sets = {"all": {"distribution": "uniform"}, "pow2": {}}
    config = {"problem": "iop", "datasets": ["demo"], "methods": ["siop"], "curve_points": 0}
    opmax.run(config | {"opinions": sets, "repeats": 2}, "out")
    benefits = table("benefits", "opinions")["benefit"]
    assert benefits["all"] == pytest.approx(benefits[["all (opinion set)", "pow2"]].mean())


def test_opinions_for_another_network_are_refused_with_the_key_that_keeps_them_apart():
    said = refused("run", CASES / "mixed_opinions.yaml")
    assert ('data set "demo"' in said, "`opinions` in that data set's entry" in said) == (
        True,
        True,
    )


def test_a_data_set_keeps_its_own_opinions():
    config = {"problem": "eop", "opinions": ["uniform", "pow1"], "budget": 3, "repeats": 2}
    both = opmax.run(config | {"datasets": ["demo", STREET]}, "out").set_index("dataset")
    sets = table("runs", "dataset").groupby("dataset")["opinions"].unique().map(list)
    assert sets.to_dict() == {"demo": ["uniform", "pow1"], "street_net": ["street_op"]}
    alone = opmax.run(config | {"datasets": ["demo"]}, "alone")["benefit"][0]
    opinions = pd.read_csv(STREET["opinions"][0], index_col=0).iloc[:, 0]
    street = opmax.seop(opmax.load_network(STREET["file"]), opinions, 3).benefit
    assert list(both["benefit"]) == pytest.approx([alone, street])
    assert str(CASES) not in Path("out/manifest.json").read_text()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_data_set_may_be_a_network(jobs):
    mine, other = (opmax.generate_network(30, 90, seed=seed) for seed in (1, 2))
    config = {"problem": "eop", "opinions": ["zero"], "pin_to": 1, "budget": 2, "repeats": 1}

    def benefits(datasets):
        found = opmax.run(config | {"datasets": datasets, "curve_points": 0}, "out", jobs=jobs)
        return found.set_index("dataset")["benefit"].to_dict()

    first, second = (opmax.seop(it, np.zeros(30), 2, pin_to=1).benefit for it in (mine, other))
    assert benefits({"alpha": mine, "b": other}) == pytest.approx({"alpha": first, "b": second})
    if jobs == 1:
        assert benefits([mine]) == pytest.approx({"network": first})
        assert benefits([other]) == pytest.approx({"network": second})
        cli("report out")


def test_a_ranking_that_moves_a_node_against_its_index_is_pointed_out_once():
    write("net.csv", "a,b,-1\nc,b,-1\nd,b,-1\ne,b,-1\nf,b,-1\nf,a,1\n")
    plugin = ["--plugin", CASES / "methods.py"]
    plan = cli("iop net.csv --opinions zero --budget 1 --method by_size", *plugin)
    config = "{problem: iop, datasets: net.csv, methods: [siop, by_size, rand], curve_points: 0}"
    run = cli("run", write("c.yaml", config), *plugin)
    assert [said.stderr.count("index is negative") for said in (plan, run)] == [1, 1]
    write("net.csv", "a,b,1\nc,b,1\n")
    assert "index" not in cli("run c.yaml", *plugin).stderr


def test_algorithm_1s_order_as_a_ranking_scores_as_released(real):
    real("alpha")
    command = "iop alpha --opinions uniform --budget 200 --method by_size --json --plugin"
    assert '"benefit": 257.1' in cli(command, CASES / "methods.py").stdout
