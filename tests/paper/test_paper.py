import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import opmax
from opmax.experiments.config.grid import load_grid
from opmax.experiments.results.folder import Results, read_results
from opmax.experiments.results.manifest import manifest_of
from opmax.experiments.results.sources import input_sources
from opmax.methods.dispatch import plan_from_method
from opmax.methods.lookup import method_for, with_switch
from opmax.methods.problem import make_problem
from opmax.options import Campaign as Options
from opmax.paper import published
from opmax.paper.reproduction import read_reproduction
from opmax.paper.settings import place_of, switches_at
from opmax.paper.single_run import main_tables
from opmax.report.display import as_text
from opmax.report.run.figures import drawings
from opmax.report.run.files import drawn_files
from tests.conftest import ROOT, cli, refused, snapshot, write
from tests.oracles import Campaign, random_adjacency


def test_the_released_accounting_by_hand():
    # g = (1/2, 1/2, 1/2, -1/2): every node is charged its distance and credited a move of 1.
    a = np.zeros((4, 4))
    a[:3, 3] = -1
    network, s = opmax.Network.from_scipy(a), [0.5, -0.5, 0.25, 0.5]
    siop = with_switch(method_for("iop", "siop"), "accounting: released")
    plan = plan_from_method(siop, make_problem("iop", network, s, Options(budget=2.5)), None)
    assert plan.to_frame()["to"].tolist() == [1.5, 0.5, 0.25 + (0.25 + 0.5)]
    assert plan.benefit == (1 + 1 + 0.75) / 2
    only_last = make_problem("iop", network, s, Options(budget=1, exclude=[0, 1, 2]))
    assert plan_from_method(siop, only_last, None).benefit == -0.5 * (0.5 - 1)


def test_no_plan_for_a_user_can_use_the_released_accounting():
    assert "No such option" in refused(
        "iop demo --opinions uniform --budget 1 --accounting released"
    )
    with pytest.raises(TypeError):
        opmax.siop(opmax.load_network("demo"), np.zeros(600), 1, accounting="released")


@pytest.mark.parametrize("seed", range(6))
def test_the_released_seop_ranks_by_shift_over_diagonal_and_is_scored_honestly(seed):
    rng = np.random.default_rng(seed)
    a, s = random_adjacency(rng, 60), rng.uniform(-1, 1, 60)
    rest, picks = a.copy(), []
    for _ in range(8):
        q = np.linalg.inv(np.diag(1 + abs(rest).sum(axis=1)) - rest)
        picks.append(int(((s - q @ s) / q.diagonal()).argmax()))
        rest[picks[-1]] = 0
    plan = opmax.seop(opmax.Network.from_scipy(a), s, 8, method="seop-released")
    assert (plan.nodes, plan.benefit) == (
        list(map(str, picks)),
        pytest.approx(Campaign(a, s).benefit(picks)),
    )


@pytest.mark.usefixtures("blank_pictures")
def test_the_switches_of_the_baselines():
    write("net.csv", "a,b,1\na,c,1\nd,b,1\n")
    write("s.csv", "a,0.5\nb,0\nc,-1\nd,-0.5\n")
    write(
        "c.yaml",
        "problem: iop\ndatasets: [net.csv]\nopinions: [s.csv]\nrepeats: 1\ncurve_points: 0",
    )
    # By columns the most trusted is b, with g = 1 + 1/3 + 1/2. By rows it is a, with g = 1/3.
    table = opmax.run(
        "c.yaml", overrides={"methods": "trust", "budget": 0.5, "trust_sum": ["column", "row"]}
    )
    assert table["benefit"].tolist() == pytest.approx([11 / 12, 1 / 6])
    # Pinning a lifts it from -1/6 to 1/2. Pinning c, who listens to nobody, does nothing.
    table = opmax.run(
        "c.yaml",
        overrides={
            "problem": "eop",
            "methods": "io",
            "budget": 1,
            "io_order": ["descending", "ascending"],
        },
    )
    assert table["benefit"].tolist() == pytest.approx([2 / 3, 0])


@pytest.mark.lengthy
def test_twelve_cells_of_table_1_agree_in_the_adjusted_setting(real):
    for name in published.PAPER:
        real(name)
    table = opmax.run("iop-adjusted", overrides={"methods": "siop,rand,trust", "curve_points": 0})
    assert table["benefit"].tolist() == pytest.approx([273.2, 307.7, 589.9, 981.0], rel=0.05)
    assert table["vs_rand"][:3].tolist() == pytest.approx([1.66, 1.91, 3.63], rel=0.05)
    assert table["vs_trust"][:2].tolist() == pytest.approx([2.53, 3.05], rel=0.05)
    assert not (table.loc[3, "vs_rand"] <= 10 or (table["vs_trust"][2:] <= 10).any())


@pytest.fixture
def stored(committed_results):
    """A copy of the committed results."""
    shutil.copytree(
        committed_results, "results", ignore=shutil.ignore_patterns(".opmax", "*-readings", "demo")
    )


def edit(run, column, values):
    table = pd.read_csv(path := f"results/{run}/table.csv")
    table[column] = values
    table.to_csv(path, index=False)


@pytest.mark.lengthy
def test_the_verdicts_are_computed_from_the_runs(stored):
    edit("iop", "vs_eo", [2.55 * 1.049, 2.32 * 1.051, 9, 9])
    edit("iop-adjusted", "vs_eo", [9, 2.32, 2.21 * 0.949, 9])
    edit("eop", "vs_rand", [np.nan, 10.1, 9.9, 0.9])
    edit("eop", "vs_rand_low", [np.nan, 9.9, 9.8, 0.85])
    edit("eop", "vs_rand_high", [np.nan, 10.3, 9.95, 0.95])
    printed = cli("compare").stdout
    cells = pd.read_csv("results/comparison.csv").set_index(["table", "column"]).sort_index()
    assert len(cells) == 36
    assert cells.loc[1, "vs_eo"]["verdict"].tolist() == [
        "agrees",
        "agrees with switches",
        "unexplained",
        "unexplained",
    ]
    assert (
        cells.loc[2, "vs_rand"]["verdict"].tolist() == ["agrees"] * 2 + ["agrees with switches"] * 2
    )
    assert cells.loc[1, "vs_eo"]["described_difference"].iloc[0] == pytest.approx(0.049)
    assert cells.loc[1, "benefit"]["switches"].iloc[2] == "Elec weights"
    assert cells.loc[2, "vs_rand"]["borderline"].tolist() == [False, True, False, False]
    assert "do not beat every baseline" in printed
    assert "In Table 2, the Rand column comes out on all four networks with two changes" in printed


def test_the_adjusted_setting_is_the_same_for_both_tables_and_has_two_switches():
    assert place_of("eop-published") == place_of("iop-adjusted")
    assert switches_at(place_of("iop-adjusted")) == ["Elec weights", "row sums"]


@pytest.mark.lengthy
def test_a_folder_without_iop_adjusted_has_that_setting_from_its_ablation(stored):
    expected = pd.read_csv("results/iop-adjusted/table.csv").set_index("dataset")["vs_io"]
    shutil.rmtree("results/iop-adjusted")
    cells = read_reproduction(Path("results")).comparison.query("table == 1 and column == 'vs_io'")
    assert cells["published"].tolist() == pytest.approx(expected[cells["dataset"]].tolist())


@pytest.mark.lengthy
def test_a_folder_with_only_the_four_runs_of_release_1_0_still_gives_a_page(stored):
    for run in Path("results").glob("*/"):
        if run.name not in ("iop", "eop", "iop-published", "eop-published"):
            shutil.rmtree(run)
    cli("report results")
    page = Path("results/report.html").read_text("utf-8")
    assert "7 reproduce, 0 only when adjusted" in page
    assert "We have not run Table 1 in the adjusted setting" in page


def test_the_committed_comparison_and_the_readme_follow_from_the_committed_runs(
    stored, committed_results
):
    result = cli("compare")
    assert "Warning" not in result.stderr
    for name in ("comparison.csv", "claims.csv"):
        assert Path("results", name).read_text() == (committed_results / name).read_text()
    count = pd.read_csv("results/comparison.csv")["verdict"].value_counts()
    manual = " ".join((ROOT / "docs/reproduction.md").read_text("utf-8").split())
    adjusted = count["agrees"] + count["agrees with switches"]
    assert (
        f"{count['agrees']} of the 36 values reproduce. The adjusted setting gives {adjusted}"
        in manual
    )
    assert f"of the {count['unexplained']} values that neither setting gives" in manual
    cli("check results/iop results/eop results/iop-adjusted results/eop-published")
    cli("report results")
    page = re.sub('src="data:[^"]*"', "", Path("results/report.html").read_text("utf-8"))
    parts = [
        'href="https://arxiv.org/abs/2006.10961"',
        "internal opinion problem",
        "Both methods work",
        "at random (Rand)",
        "Table 1: ",
        "Table 3: ",
        "Our Figure 5",
        "<h2>The paper&#39;s claims",
        "<h2>Do signs",
        "<details><summary><h2>Appendix",
    ]
    places = list(map(page.index, parts))
    assert places == sorted(places)
    assert not re.search(r"to &gt;10<|\d\.\d+%", page)


def test_the_docs_figures_about_the_script_and_the_budget_follow_from_the_runs(committed_results):
    readme, manual = (
        " ".join((ROOT / page).read_text("utf-8").split())
        for page in ("README.md", "docs/reproduction.md")
    )
    table = pd.read_csv(committed_results / "eop-published/table.csv", index_col="dataset")
    ours, script = table["benefit"], table["benefit"] / table["vs_seop-released"]
    lost = 1 - script / ours
    for page in (readme, manual):
        assert f"costs {lost.min():.0%} to {lost.max():.0%} of the benefit" in page
    assert f"from {ours.rfa / ours.alpha:.2f} to {script.rfa / script.alpha:.2f}" in manual
    sweep = pd.read_csv(committed_results / "eop-sweep/table.csv")
    small = sweep.query("budget == 25 and `opinions.cutoff` == 0.01")
    columns = ("benefit", "vs_io", "vs_iots")
    misses = [small[column].to_numpy() / published.TABLES["eop"][column] - 1 for column in columns]
    assert f"by {np.median(np.abs(misses)):.0%} at the median" in manual


def uniform(network, rng):
    """A user's function under the name of one of the paper's."""
    return rng.uniform(0, 1, network.n_nodes)


SETS = ["normal", "pow1", "pow2", "degree"]
ALL = {(name, column) for name in ("Alpha", "OTC", "Elec", "Rfa") for column in range(1, 6)}


@pytest.mark.parametrize(
    ("changes", "beside"),
    [
        ({}, ALL),
        ({"title": "Mine", "curve_points": 0, "details": True, "seed": 3, "repeats": 2}, ALL),
        ({"opinions": [*SETS, {"name": "mine", "distribution": "uniform", "low": -1.0}]}, ALL),
        ({"datasets.alpha.weight_scale": 10, "objective": "overall"}, ALL),
        ({"datasets.elec.weight_scale": 10}, {cell for cell in ALL if cell[0] != "Elec"}),
        ({"methods.io.method": "eo"}, {cell for cell in ALL if cell[1] != 4}),
        ({"budget": 25}, set()),
        ({"trust_sum": "row"}, set()),
        ({"average": "mean-of-ratios"}, set()),
        ({"accounting": "released"}, set()),
        ({"minimize": True}, set()),
        ({"opinions": "uniform"}, set()),
        ({"opinions.pow2": {"distribution": "power"}}, set()),
        ({"opinions": [uniform, *SETS]}, set()),
        ({"methods.siop.ignore": "sign"}, set()),
    ],
)
def test_a_cell_has_the_papers_value_only_if_it_has_the_papers_settings(
    changes, beside, committed_results
):
    results = read_results(committed_results / "iop")
    grid = load_grid("iop", changes)
    results.manifest.update(manifest_of(grid, [], input_sources(grid)))
    (table,) = main_tables(results)
    cells = {(row[0].text, n): entry for row in table.rows for n, entry in enumerate(row)}
    assert {place for place, entry in cells.items() if "paper: " in entry.detail} == beside


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize(("config", "count"), [("defaults", 1), ("wrong_alpha", 0)])
def test_the_terminal_and_the_page_show_the_papers_value_once(config, count, real):
    real("alpha")
    case = ROOT / f"tests/cases/results/{config}.yaml"
    printed = cli("run", case, "--set repeats=2 --out out").stdout
    page = Path("out/report.html").read_text("utf-8")
    assert [text.count("paper: 192.1") for text in (printed, page)] == [count, count]


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("problem", ["iop", "eop"])
def test_the_papers_configs_print_one_table_within_100_columns(problem, committed_results):
    results = read_results(committed_results / problem)
    (table,) = main_tables(results)
    printed = as_text(table)
    assert max(map(len, printed.splitlines())) <= 100
    assert "opmax compare" not in printed
    page = drawn_files(results, problem, [table], [])["report.html"].decode()
    assert "`" not in page
    assert len(re.findall(f"<h\\d>{table.title}", page)) == 1


@pytest.mark.parametrize(
    ("run", "changes", "named"),
    [
        ("eop", {"budget": 20}, "budget"),
        ("iop-adjusted", {"datasets.elec.weight_scale": 5}, "datasets.elec"),
        ("iop-premise", {"methods.unsigned.ignore": "weight"}, "methods.unsigned"),
    ],
)
@pytest.mark.sampled
def test_a_reproduction_refuses_a_run_with_other_settings(run, changes, named, stored):
    path = Path("results", run, "manifest.json")
    config = load_grid(run, changes).resolved
    path.write_text(json.dumps(json.loads(path.read_text()) | {"config": config}))
    before = snapshot("results")
    for command in ("report results", "compare"):
        assert f"differs from the shipped config {run} in {named}," in refused(command)
    assert snapshot("results") == before


def test_figures_4_and_5_show_single_draws_on_two_axes(committed_results):
    results = read_results(committed_results / "iop")
    (drawing,) = (it for it in drawings(results) if it.name == "first_draw")
    figure = drawing.draw()
    left, right = figure.axes[0], figure.axes[4]
    assert (left.get_ylabel(), right.get_ylabel()) == ("Overall opinion", "Unit benefit")
    assert right in left.get_shared_x_axes().get_siblings(left)
    runs = results.runs.query("dataset == 'alpha' and repeat == 0 and method == 'siop'")
    ends = np.array([line.get_ydata()[[0, -1]] for line in left.lines])
    assert ends == pytest.approx(runs[["before", "after"]].to_numpy())


def test_the_readmes_tables_are_the_comparisons(committed_results):
    def shown(value, column):
        if column == "benefit":
            return f"{value:,.1f}"
        return f"{value:.2f}×" if value <= 10 else ">10×"

    readme = (ROOT / "README.md").read_text("utf-8")
    cells = pd.read_csv(committed_results / "comparison.csv")
    for (_, dataset), row in cells.groupby(["table", "dataset"]):
        printed = map(shown, row["paper"].replace(">10", "inf").astype(float), row["column"])
        ours = map(shown, row["described"], row["column"])
        both = " | ".join(map("{} ({})".format, ours, printed))
        assert f"| {dataset} | {both} |" in readme.lower()


@pytest.mark.lengthy
def test_compare_first_runs_the_profile_that_it_lacks(stored, monkeypatch):
    def run_config(config, out, overrides, execution):
        ran.append((config.name, execution.jobs))
        Path("aside").rename(out)

    ran = []
    monkeypatch.setattr("opmax.workflow.run_config", run_config)
    Path("results/eop").rename("aside")
    (comparison := Path("results/comparison.csv")).unlink()
    assert 'lacks "eop". Running' in cli("compare --jobs 2").stderr
    assert ran == [("eop.yaml", 2)]
    assert comparison.read_text() == (ROOT / comparison).read_text()


def test_compare_refuses_a_partial_run_before_it_runs_anything(stored, monkeypatch):
    monkeypatch.setattr("opmax.workflow.run_config", lambda *_, **__: pytest.fail("it ran"))
    shutil.rmtree("results/eop")
    table = pd.read_csv("results/iop/table.csv")
    table[table["dataset"] != "otc"].to_csv("results/iop/table.csv", index=False)
    assert "no single benefit for otc" in refused("compare")


def test_a_reading_is_adopted_only_if_it_explains_a_whole_column():
    from opmax.paper.readings import try_readings

    def made_up(problem, first):
        sets = [
            "uniform",
            "normal",
            "pow1",
            "pow2",
            "degree",
            "normal-rescaled",
            "degree-rows",
            "zero",
        ]
        rows = []
        for dataset, printed in published.column_of(problem, "vs_io").items():
            for opinions in sets:
                fits = opinions == "pow2" or (opinions == "normal" and dataset != "rfa")
                for method in (first, "seop-released", "rand", "trust", "io", "eo", "iots"):
                    benefit = 1 / printed if fits and method == "io" else 1
                    rows.append(
                        {
                            "dataset": dataset,
                            "opinions": opinions,
                            "repeat": 0,
                            "method": method,
                            "before": 0,
                            "benefit": benefit,
                            "x": "1",
                        }
                    )
        return Results({"axes": ["x"]}, pd.DataFrame(), pd.DataFrame(rows))

    found = try_readings(
        {"iop-readings": made_up("iop", "siop"), "eop-readings": made_up("eop", "seop")}
    )
    assert set(map(tuple, found[found["adopted"]][["reading", "column"]].to_numpy())) == {
        ("pow2 only", "vs_io")
    }


@pytest.mark.lengthy
def test_a_fit_that_hits_the_printed_value_changes_no_verdict(stored):
    cli("compare")
    before = pd.read_csv("results/comparison.csv")
    printed = np.array(list(published.column_of("eop", "benefit").values()))
    edit("eop-nearest", "benefit", printed)
    edit("eop-nearest", "benefit_repeat_low", printed * [0.9, 0.9, 1.01, 0.9])
    edit("eop-nearest", "benefit_repeat_high", printed * [1.1, 1.1, 1.1, 0.99])
    cli("compare")
    after = pd.read_csv("results/comparison.csv")
    assert after["verdict"].equals(before["verdict"])
    fitted = after[(after["table"] == 2) & (after["column"] == "benefit")]
    assert set(fitted["verdict"]) == {"unexplained"}
    assert set(fitted["nearest_setting"]) == {"eop-nearest"}
    assert fitted["nearest_difference"].tolist() == pytest.approx([0] * 4)
    assert fitted["nearest_in_range"].tolist() == [True, True, False, False]
    assert after["nearest_setting"].notna().equals(after["verdict"] == "unexplained")


@pytest.mark.parametrize("alpha", [1, 2, 0.5])
def test_the_power_function_follows_its_law(alpha):
    network = opmax.generate_network(4000, 4000)
    s = opmax.sample_opinions(network, "power-function", alpha=alpha)
    assert stats.kstest(abs(s), lambda x: x**alpha).pvalue > 0.001
    assert (s > 0).mean() == pytest.approx(0.5, abs=0.03)
