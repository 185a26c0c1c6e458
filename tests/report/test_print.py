"""What goes into a paper: the paired comparison, the tables and the figures."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import opmax
from opmax.experiments.results.folder import read_results
from opmax.methods.method_table import BUILT_IN
from opmax.report.canvas import line_styles, styled_figure
from opmax.report.display import method_styles
from opmax.report.run.figures import drawings
from opmax.report.run.tables import results_tables
from tests.conftest import ROOT, cli, refused, write

CONFIG = {"problem": "eop", "datasets": {"g": {"generate": {"nodes": 80, "degree": 6}}}}
CONFIG |= {"opinions": ["uniform", "normal"], "budget": 4, "repeats": 6, "curve_points": 0}


def worst(problem, rng):
    return np.argsort(problem.start().gains())


def nearly(problem, rng):
    """The greedy, but for a last pick that is second best."""
    state = problem.start()
    while state.funds:
        state.pick(np.argsort(state.gains())[-1 - (state.funds == 1)])
    return state


def figures_of(folder, width=None):
    for drawing in drawings(read_results(Path(folder)), width):
        with styled_figure(drawing.draw) as figure:
            figure.draw_without_rendering()
            yield drawing.name, figure


@pytest.mark.lengthy
def test_pairs_are_scipys_on_the_runs():
    methods = ["iots", "seop", "degree", {"name": "twin", "method": "iots"}]
    write("c.yaml", str(CONFIG | {"methods": methods}))
    cli("run c.yaml --set budget=1,4 --out out")
    pairs, runs = pd.read_csv("out/pairs.csv"), pd.read_csv("out/runs.csv")
    assert len(pairs) == 6
    for row in pairs.itertuples():
        means = runs[runs["budget"] == row.budget].groupby(["method", "repeat"])["benefit"].mean()
        first, other = means["iots"], means[row.method]
        counts = [(first > other).sum(), (first == other).sum(), (first < other).sum()]
        assert [row.wins, row.ties, row.losses] == counts
        assert (row.benefit, row.lead) == pytest.approx((other.mean(), (first - other).mean()))
        if row.method == "twin":
            assert (row.ties, np.isnan(row.p)) == (6, True)
        else:
            test = stats.ttest_rel(first, other)
            expected = test.pvalue, *test.confidence_interval()
            assert (row.p, row.lead_low, row.lead_high) == pytest.approx(expected)
    assert "IOTS against each other method" in Path("out/report.html").read_text("utf-8")


def test_a_table_says_who_loses_and_shows_a_small_lead():
    methods = ["seop", worst, nearly]
    table = opmax.run(CONFIG | {"methods": methods, "budget": 16, "timed": True}, "out")
    benefits, times = re.split(r"\\end\{table\*?\}", Path("out/table.tex").read_text())[:2]
    assert 1 < table["vs_nearly"][0] < 1.005
    assert f"{table['vs_nearly'][0]:.3f}" in benefits
    assert "worst loses" in benefits
    assert "{>}10" not in benefits
    assert " ms" not in benefits
    assert re.findall(r"label\{(.*?)\}", benefits + times) == [
        "tab:out",
        "tab:out-times",
    ]
    assert " ms" in times


@pytest.mark.parametrize(
    ("ratio", "cell"),
    [
        ((0.99, 0.98, 0.999), ("0.990x", "0.980 to 0.999")),
        ((1.5, 1.4, 1.6), ("1.50x", "1.40 to 1.60")),
        ((10.8, 9.3, 12.9), (">10x", "9.30 to 12.90")),
        ((30, 2.05, np.nan), (">10x", "2.05 or more")),
        ((30, 20, 40), (">10x", "")),
        ((30, np.nan, np.nan), (">10x", "unbounded")),
    ],
)
def test_a_ratio_claims_no_more_than_its_interval(ratio, cell):
    opmax.run(CONFIG | {"methods": ["seop", "io"], "repeats": 2}, "out")
    results = read_results(Path("out"))
    results.table[["vs_io", "vs_io_low", "vs_io_high"]] = ratio
    assert results_tables(results)[0].rows[0][-1][:2] == cell


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize(
    ("benefits", "cell"),
    [
        ([-3, -4, -5], ("IO loses 4", "")),
        ([-1, 0.5, -0.5], (">10x", "")),  # The interval ends at 1.56, against 100.
        ([-30, 20, 1], ("no ratio", "IO: -65.7 to 59.7")),
        ([0, 0, 0], ("IO gains 0", "")),
    ],
)
def test_a_method_loses_only_if_its_whole_interval_does(benefits, cell):
    opmax.run(CONFIG | {"methods": ["seop", "io"], "repeats": 3, "opinions": "uniform"}, "out")
    results = read_results(Path("out"))
    results.runs["benefit"] = np.ravel([[100, 101, 102], benefits], order="F")
    results.table["vs_io"] = np.nan
    assert results_tables(results)[0].rows[0][-1][:2] == cell


@pytest.mark.usefixtures("blank_pictures")
def test_a_sweep_keeps_a_users_name_and_shows_a_gap_of_one_percent_beside_rand():
    def skipping(problem, rng, batch_size):
        return nearly(problem, rng)

    methods = ["seop", "rand", {"name": "PBG", "method": skipping, "batch_size": [1, 2]}]
    opmax.run(CONFIG | {"methods": methods, "repeats": 2}, "out")
    _, shares = dict(figures_of("out"))["sweep"].axes
    assert shares.get_xlabel() == "PBG batch size"
    assert [line.get_marker() for line in shares.lines] == ["o", "s", "^"]
    heights = shares.transData.transform([(1, 1), (1, 0.99)])[:, 1]
    assert heights[0] - heights[1] > 0.03 * shares.bbox.height


@pytest.mark.parametrize("problem", ["iop", "eop"])
@pytest.mark.parametrize("users", [0, 5, 40])
def test_no_two_methods_share_a_style(problem, users):
    names = [*BUILT_IN[problem], *(f"mine{number}" for number in range(users))]
    styles = line_styles(names, method_styles(problem))
    assert len(set(map(str, styles))) == len(names)
    assert len({style["color"] for style in styles}) == min(len(names), 15)


@pytest.mark.lengthy
def test_figures_say_what_they_hold_fixed_and_show_every_line():
    twins = [{"name": f"a rather long name of a method, {n}", "method": worst} for n in range(5)]
    keys = {"budget": [2, 4], "pin_to": [0.5, 1], "curve_points": 20, "repeats": 2}
    opmax.run(CONFIG | keys | {"methods": ["seop", *twins]}, "out")
    figures = dict(figures_of("out"))
    labels = [axes.get_xlabel() for axes in figures["sweep"].axes]
    assert labels == ["", "", "Budget (nodes)", "Pin to"]
    captions = {drawing.name: drawing.caption for drawing in drawings(read_results(Path("out")))}
    assert all("budget = 4, pin to = 1" in captions[name] for name in ("sweep", "curves"))
    assert not any(figure.texts for figure in figures.values())
    assert captions["sweep"].replace("%", r"\%") in Path("out/figures.tex").read_text()
    assert [len(axes.collections) for axes in figures["sweep"].axes] == [6] * 4
    runs = pd.read_csv("out/runs.csv").query("method == 'seop' and budget == 2 and pin_to == 1")
    interval = stats.ttest_1samp(runs.groupby("repeat")["benefit"].mean(), 0).confidence_interval()
    bar = figures["sweep"].axes[0].collections[0].get_segments()[0]
    assert bar[:, 1] == pytest.approx(interval)
    note = captions["methods"]
    assert ("smaller budgets" in note, "method, 4" in note, "SEOP" in note) == (True, True, False)
    assert "smaller budgets" not in captions["curves"]
    assert len({line.get_marker() for line in figures["methods"].axes[0].lines}) == 6
    for name in ("sweep", "methods"):
        box, page = figures[name].legends[0].get_window_extent(), figures[name].bbox
        assert 0 <= box.x0 < box.x1 <= page.x1


def test_numbers_with_commas_are_a_list_only_where_one_can_stand():
    write("c.yaml", str(CONFIG | {"methods": ["seop"], "repeats": 1}))
    assert cli("run c.yaml --set title=1,2").stdout.startswith("1,2\n")
    assert "budget" in refused("run c.yaml --set budget=1,000")


def test_help_names_every_method_that_has_a_description():
    for kind, methods in BUILT_IN.items():
        said = " ".join(cli(kind, "--help").stdout.split())
        assert all(f"{m.name} ({m.help})" in said for m in methods.values() if m.help)


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.lengthy
def test_a_grids_figures_show_the_method_that_varies_on_a_readable_axis():
    cases = ROOT / "tests/cases/runs"
    cli("run", cases / "ablation.yaml", "--out out --plugin", cases / "methods.py")
    figures = dict(figures_of("out"))
    runs = pd.read_csv("out/runs.csv").query("method == 'skipping'")
    assert [text.get_text() for text in figures["grid"].legends[0].texts] == ["skipping"]
    means = runs.groupby("skipping.skip")["benefit"].mean()
    assert figures["grid"].axes[0].lines[0].get_xdata() == pytest.approx(means.to_numpy())
    sweep, _ = figures["sweep"].axes
    assert sweep.get_xscale() == "symlog"
    assert [t.get_text() for t in sweep.get_xticklabels()] == ["0", "1", "2", "4", "8", "256"]


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.lengthy
def test_figures_for_one_column_keep_their_type_and_lose_no_label():
    datasets = dict.fromkeys(("north", "south", "east"), CONFIG["datasets"]["g"])
    keys = {"budget": [1, 2, 3, 4, 10, 11, 12], "curve_points": 12, "repeats": 2}
    opmax.run(CONFIG | keys | {"datasets": datasets}, "out")
    for name, figure in figures_of("out", width=3.3):
        assert figure.get_figwidth() == 3.3
        inked = figure.get_tightbbox()
        assert 0 <= inked.x0 < inked.x1 <= 3.3, name
        for axes in (axes for axes in figure.axes if axes.xaxis.get_visible()):
            labels = [t for t in axes.get_xticklabels() if t.get_visible()]
            assert len(labels) > 1 and min(t.get_fontsize() for t in labels) >= 8
            boxes = [label.get_window_extent() for label in labels]
            assert not any(a.overlaps(b) for a, b in pairwise(boxes)), name
    assert "from 2 to 20" in refused("report out --width 84")


@pytest.mark.lengthy
def test_report_writes_pdfs_of_the_width_asked_for():
    opmax.run(CONFIG | {"curve_points": 4, "repeats": 1, "methods": ["seop"]}, "my study")
    cli("report", Path("my study"), "--width 3")
    assert b"/MediaBox [ 0 0 216 " in Path("my study/methods.pdf").read_bytes()
    latex = Path("my study/figures.tex").read_text()
    assert re.findall(r"label\{(.*?)\}", latex)[:2] == [
        "fig:my-study-curves",
        "fig:my-study-methods",
    ]
