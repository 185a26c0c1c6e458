"""A data set's own keys, drawn prices, resistances and audiences, and budgets in per cent."""

import html
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import opmax
from opmax.experiments.config.concise import concise
from opmax.experiments.results.folder import read_results
from opmax.report.canvas import styled_figure
from opmax.report.run.figures import drawings
from tests.conftest import cli, refused, rows_of, snapshot, write
from tests.oracles import Campaign

pytestmark = pytest.mark.usefixtures("blank_pictures")
SIZES = {"a": {"nodes": 40, "degree": 4}, "b": {"nodes": 100, "degree": 3}}
PLAIN = {"problem": "eop", "datasets": {name: {"generate": it} for name, it in SIZES.items()}}
PLAIN |= {"opinions": ["uniform", "pow1"], "methods": ["seop", "rand"], "repeats": 2}
PLAIN |= {"budget": 3, "curve_points": 0, "details": True}
PRICES = {"distribution": "uniform", "range": [1, 3]}
RESISTANCES = {"distribution": "uniform", "range": [0.1, 0.9]}
DRAWN = {
    "costs": {"distribution": "degree", "range": [1, 10]},
    "resistance": RESISTANCES,
    "audience": {"distribution": "power", "alpha": 2},
}


def with_own(config, **entries):
    datasets = config["datasets"]
    return config | {"datasets": {it: datasets[it] | entries.get(it, {}) for it in datasets}}


def saved(config):
    return write("study.yaml", yaml.safe_dump(config, sort_keys=False))


def run(config, *arguments, out="out"):
    cli("run", saved(config), "--out", out, *arguments)
    return {path.stem: pd.read_csv(path) for path in Path(out).glob("*.csv")}


def matrix(dataset):
    return opmax.generate_network(**SIZES[dataset]).adjacency.toarray()


def values_file(name, dataset, value):
    rows = (f"{node},{value}\n" for node in range(SIZES[dataset]["nodes"]))
    return str(write(name, "node,value\n" + "".join(rows)))


@pytest.mark.parametrize(
    ("problem", "jobs"),
    [("iop", 1), ("eop", 1), pytest.param("iop", 2, marks=pytest.mark.lengthy), ("eop", 2)],
)
def test_a_dense_solve_rebuilds_the_runs_from_the_picks_and_the_draws(problem, jobs):
    config = PLAIN | DRAWN | {"problem": problem, "budget": ["5%", "12.5%"]}
    del config["methods"]
    files = run(config, f"--jobs {jobs}")
    assert (
        ",".join(files["draws"]) == "dataset,opinions,repeat,node,opinion,cost,resistance,audience"
    )
    assert len(files["runs"]) >= 64
    for row in files["runs"].to_dict("records"):
        a, picks = matrix(row["dataset"]), rows_of(files["picks"], row)
        draw = rows_of(files["draws"], row).sort_values("node")
        s, prices = draw["opinion"].to_numpy(), draw["cost"].to_numpy()
        heard = abs(a).sum(axis=0)
        assert prices == pytest.approx(1 + 9 * heard / heard.max())
        model = Campaign(
            a, s, audience=draw["audience"].to_numpy(), resistance=draw["resistance"].to_numpy()
        )
        if problem == "iop":
            moved = s.copy()
            moved[picks["node"]] = picks["to"]
            after, cost = model.overall(opinions=moved), prices @ abs(moved - s)
        else:
            after, cost = model.overall(picks["node"]), prices[picks["node"]].sum()
        budget = prices.sum() * float(row["budget_setting"].rstrip("%")) / 100
        found = row["budget"], row["before"], row["after"], row["benefit"], picks["cost"].sum()
        assert found == pytest.approx(
            (budget, model.before, after, after - model.before, cost), abs=1e-6
        )
        assert 0.5 * budget < cost <= budget + 1e-6


def test_each_repeat_and_option_has_a_draw_of_its_own_which_changes_no_opinion():
    alike = dict.fromkeys(DRAWN, RESISTANCES)
    plain, draws = run(PLAIN)["draws"], run(PLAIN | alike)["draws"]
    assert draws[list(plain)].equals(plain)
    first, second = (draws[draws["opinions"] == it].reset_index() for it in PLAIN["opinions"])
    columns = ["cost", "resistance", "audience"]
    assert first[columns].equals(second[columns])
    values = first[columns].to_numpy().ravel()
    assert len(set(values)) == len(values)
    assert 0.1 <= values.min() < 0.11 and 0.89 < values.max() <= 0.9
    assert values.mean() == pytest.approx(0.5, abs=0.03)
    assert abs(np.corrcoef(first["opinion"].abs(), first["cost"])[0, 1]) < 0.2


@pytest.mark.parametrize(
    ("keys", "amounts"),
    [
        ({"budget": "29%"}, [11, 29]),  # In floating point, 0.29 * 100 is below 29.
        ({"budget": "1%"}, [1, 1]),
        ({"budget": "1%", "problem": "iop", "methods": ["siop"]}, [0.4, 1]),
        ({"budget": "6.5 %", "problem": "iop", "methods": ["siop"], "per_node": True}, [2, 6]),
        ({"budget": "1%", "costs": {"distribution": "zero", "range": [1.5, 9]}}, [0.6, 1.5]),
    ],
    ids=str,
)
def test_a_share_is_of_what_all_nodes_cost(keys, amounts):
    runs = run(PLAIN | keys)["runs"]
    assert runs.groupby("dataset")["budget"].agg(set).tolist() == [{it} for it in amounts]


def test_shares_and_amounts_that_are_equal_give_the_same_runs():
    config = PLAIN | {"datasets": {"b": PLAIN["datasets"]["b"]}, "curve_points": 4}
    shares = run(config, "--set budget=2%,8%", out="shares")
    amounts = run(config, "--set budget=2,8", out="amounts")
    assert shares["runs"].drop(columns="budget_setting").equals(amounts["runs"])
    assert list(shares["table"]["budget_setting"]) == ["2%", "8%"]
    assert shares["curves"]["benefit"].equals(amounts["curves"]["benefit"])


def test_a_curve_of_drawn_prices_ends_at_the_mean_budget_and_the_mean_benefit():
    keys = {
        "problem": "iop",
        "methods": ["siop"],
        "costs": PRICES,
        "budget": "10%",
        "curve_points": 1,
    }
    files = run(PLAIN | keys)
    runs = files["runs"].assign(unit_benefit=lambda it: it["benefit"] / it["budget"])
    columns = ["budget", "benefit", "unit_benefit"]
    assert runs["budget"].nunique() == 4
    ends = files["curves"].groupby(["dataset", "opinions"])[columns].last()
    assert ends.to_numpy() == pytest.approx(
        runs.groupby(["dataset", "opinions"])[columns].mean().to_numpy()
    )


@pytest.mark.parametrize("key", ["budget", "costs", "resistance", "audience", "exclude", "plan"])
@pytest.mark.sampled
def test_a_data_sets_own_key_is_as_if_it_had_a_config_to_itself(key):
    values = {
        "budget": (2, "5%"),
        "costs": (values_file("a.csv", "a", 2), PRICES),
        "resistance": (RESISTANCES, None),
        "audience": (None, values_file("b.csv", "b", 0.5)),
        "exclude": (str(write("a.txt", "\n".join(map(str, range(30))))), None),
        "plan": (str(write("a_plan.txt", "3\n1\n")), str(write("b_plan.txt", "99\n"))),
    }[key]
    config = PLAIN
    if key == "plan":
        config = {name: it for name, it in PLAIN.items() if name not in ("budget", "methods")}
    together = run(with_own(config | {key: values[0]}, b={key: values[1]}))["runs"]
    for name, value in zip("ab", values, strict=True):
        alone = config | {"datasets": {name: config["datasets"][name]}, key: value}
        own = together[together["dataset"] == name].reset_index(drop=True)
        pd.testing.assert_frame_equal(own, run(alone, out=name)["runs"], check_dtype=False)
    stored = json.loads(Path("out/manifest.json").read_text())["config"]
    assert run(concise(stored), out="copied")["runs"].equals(together)
    cli("rerun out")


def test_an_axis_never_hides_a_column_of_amounts():
    config = with_own(PLAIN, b={"budget": 7}) | {"budget": [1, 2], "resistance": [0.5, RESISTANCES]}
    files = run(config)
    found = set(files["runs"][["dataset", "budget_setting", "budget"]].itertuples(False, None))
    assert found == {("a", 1, 1), ("a", 2, 2), ("b", 1, 7), ("b", 2, 7)}
    is_drawn = files["draws"].groupby("resistance_setting")["resistance"].count() > 0
    assert is_drawn.to_dict() == {"0.5": False, "uniform range=[0.1, 0.9]": True}
    written = snapshot("out")
    cli("report out"), cli("rerun out")
    assert snapshot("out") == written


def test_an_override_that_a_data_set_ignores_gets_a_warning():
    said = cli("run", saved(with_own(PLAIN, b={"budget": 7})), "--set budget=2").stderr
    assert 'setting budget does not change "b"' in said and "datasets.b.budget" in said


PLUGIN = """
import numpy as np
def halves(network, rng, size={size}):
    return np.where(np.arange(network.n_nodes) % 2, -size, 0)
"""


def test_a_plug_ins_distribution_is_drawn_recorded_and_watched():
    config = with_own(PLAIN, b={"costs": {"distribution": "halves", "range": [2, 6]}})
    for size, dear in ((0.5, 4), (0.25, 3)):
        draws = run(config, "--plugin", write("mine.py", PLUGIN.format(size=size)))["draws"]
        assert list(draws[draws["dataset"] == "b"]["cost"][:4]) == [2, dear, 2, dear]
        assert draws[draws["dataset"] == "a"]["cost"].isna().all()
    assert "mine.py" in refused("rerun out")
    cli("rerun out --plugin mine.py")
    write("mine.py", PLUGIN.format(size=3))
    assert 'costs: The drawn value of "1" is -3' in refused("run study.yaml --plugin mine.py")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"resistance": PRICES}, "resistance: the high end of its range is 3"),
        ({"resistance": PRICES | {"range": [0, 1]}}, "resistance: the low end of its range is 0"),
        ({"resistance": {"distribution": "degree"}}, "resistance: The resistance of"),
        ({"costs": PRICES | {"range": [-1, 1]}}, "costs: the low end of its range is -1"),
        ({"costs": PRICES | {"range": [3, 1]}}, "costs: the high end of its range is 1"),
        ({"costs": PRICES | {"range": 3}}, 'costs.range is "3"'),
        ({"audience": {"distribution": "unifrom"}}, 'audience: There is no distribution "unifrom"'),
        ({"audience": {"distrbution": "uniform"}}, 'Did you mean "distribution"'),
        ({"costs": PRICES | {"alpha": 2}}, 'costs: uniform has no parameter "alpha"'),
        ({"budget": "0%"}, "a share above 0"),
        ({"budget": "-1%"}, 'budget is "-1%"'),
        ({"budget": "nan%"}, 'budget is "nan%"'),
        (with_own(PLAIN, b={"budget": 2.5}), "datasets.b: The budget is 2.5"),
        (with_own(PLAIN, b={"resistance": 2}), "datasets.b: The resistance is 2"),
        (with_own(PLAIN, b={"audience": PRICES | {"range": [-1, 0]}}), "datasets.b.audience: the"),
        (with_own(PLAIN, b={"costs": {"file": "c.csv", "colums": "a"}}), "datasets.b.costs.colums"),
        (with_own(PLAIN, b={"costs": "none.csv"}), "there is no file none.csv"),
        (with_own(PLAIN, b={"pin_to": 1}), 'unknown key "datasets.b.pin_to"'),
        (with_own(PLAIN, b={"plan": "p.txt"}) | {"methods": ["seop", "plan"]}, "each data set one"),
        (
            {"problem": "iop", "methods": ["siop"], "accounting": "released", "costs": PRICES},
            "costs",
        ),
        (
            {"resistance": RESISTANCES, "opinions": [{"file": "said.csv", "expressed": True}]},
            "a drawn resistance changes with each repeat",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_that_the_option_does_not_allow_is_refused_by_its_key(keys, cause):
    assert cause in refused("run", saved(PLAIN | keys))


def test_a_file_for_one_network_is_refused_with_the_key_that_keeps_it_there():
    message = refused("run", saved(PLAIN | {"costs": values_file("a.csv", "a", 2)}))
    assert "give it as `costs` in that data set's entry" in message


@pytest.mark.parametrize(
    ("keys", "caption", "labels"),
    [
        ({}, "at a budget of 3 nodes,", ["nodes"] * 2),
        ({"costs": PRICES}, "at a budget of 3 in money,", ["money"] * 2),
        ({"problem": "iop", "methods": ["siop"]}, "3 in opinion change,", ["opinion change"] * 2),
        ({"budget": "5%"}, "at a budget of 5% of the nodes,", ["nodes"] * 2),
        ({"budget": "5%", "costs": PRICES}, "5% of the price of all nodes,", ["money"] * 2),
        ({"budget": ["5%", "9%"]}, "at budgets that count nodes,", ["nodes"] * 2),
        ({"costs": [None, PRICES]}, "a budget of 3 nodes or 3 in money,", ["money"] * 2),
        (
            with_own(PLAIN, b={"costs": PRICES, "budget": 8}),
            "a budget of 3 nodes for a, and at a budget of 8 in money for b,",
            ["nodes", "money"],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.sampled
def test_captions_and_axes_say_what_the_budget_counts(keys, caption, labels):
    printed = cli("run", saved(PLAIN | keys | {"curve_points": 2}), "--out out").stdout
    assert caption in " ".join(printed.split())
    assert caption in html.unescape(Path("out/report.html").read_text("utf-8"))
    for drawing in drawings(read_results(Path("out"))):
        if drawing.name in ("methods", "sweep"):
            with styled_figure(drawing.draw) as figure:
                found = [axes.get_xlabel() for axes in figure.axes if axes.get_xlabel()]
            assert found == [f"Budget ({label})" for label in labels]


def test_sets_that_share_a_draw_are_not_mixed_for_the_range_of_a_single_repeat():
    keys = {"datasets": {"a": PLAIN["datasets"]["a"]}, "problem": "iop", "methods": ["siop"]}
    files = run(PLAIN | keys | {"costs": PRICES, "repeats": 30, "details": False})
    by_repeat = files["runs"].groupby("repeat")["benefit"].mean()
    ends = files["table"].loc[0, ["benefit_repeat_low", "benefit_repeat_high"]]
    assert list(ends) == pytest.approx([by_repeat.min(), by_repeat.max()])


@pytest.mark.lengthy
def test_memory_does_not_grow_with_the_repeats():
    nodes = 5000
    config = PLAIN | DRAWN | {"datasets": {"g": {"generate": {"nodes": nodes, "degree": 3}}}}
    config |= {"opinions": ["uniform"], "methods": ["iots"], "details": False}

    def peak(repeats):
        tracemalloc.start()
        try:
            opmax.run(config | {"repeats": repeats}, f"out{repeats}")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)  # Imports.
    # The solver's set-up is larger for some draws, so even the few repeats must include such a one.
    few, many = peak(24), peak(48)
    assert many - few < 24 * 8 * nodes  # One vector for each further repeat.
