import io
import os
import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Annotation, Text
from PIL import Image
from scipy import stats

import opmax
from opmax.experiments.results.folder import read_results
from opmax.report import canvas
from opmax.report.labels import short_labels
from opmax.report.plan import figures as answer_figures
from opmax.report.run import figures
from opmax.report.run.grid_figures import grid_figure, tradeoff_figure
from tests.conftest import ROOT, cli, write

CASES = ROOT / "tests/cases"


def drawn(draw):
    """The figure as it is rendered, and its pixels."""
    kept = []
    png = canvas.render(lambda: kept.append(draw()) or kept[-1], "png")[0]
    return kept[-1], np.array(Image.open(io.BytesIO(png)).convert("RGB"))


def test_shortened_names_still_differ():
    rng = np.random.default_rng(0)
    for _ in range(200):
        words = ["Department of ", "Parks", " and Gardens, ", "North ", "South ", "1", "2"]
        names = sorted({"".join(rng.choice(words, rng.integers(1, 9))) for _ in range(30)})
        short = short_labels(names, 16)
        assert len(set(short)) == len(names)
        assert max(map(len, short)) <= 16 + len(" (10)")


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("file", ["files/trust.csv", "plans/long_labels.csv"])
@pytest.mark.parametrize("solve", [opmax.siop, opmax.seop])
@pytest.mark.lengthy
def test_labels_cover_neither_each_other_nor_a_node(file, solve):
    network = opmax.load_network(CASES / file)
    opinions = opmax.sample_opinions(network, "uniform")
    plan = solve(network, opinions, 3)
    figure, _ = drawn(lambda: answer_figures.plan_figure(plan))
    for axes, count in zip(figure.axes, (len(plan.nodes), network.n_nodes), strict=False):
        labels = [t for t in axes.texts if isinstance(t, Annotation) and t.get_text()]
        boxes = [Text.get_window_extent(label) for label in labels]
        assert len({label.get_text() for label in labels}) == count
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        nodes = axes.transData.transform([label.xy for label in labels])
        assert not any(box.padded(2).contains(*node) for box in boxes for node in nodes)


@pytest.mark.parametrize("rises", [[13.1, 13, 12.9, -20], [5], [np.nan, np.nan]])
def test_a_trade_offs_labels_do_not_cover_each_other(rises):
    weights = [f"0.{n}" for n in range(len(rises))]
    table = pd.DataFrame({"dataset": "demo", "objective.polarization": weights})
    table = table.assign(polarization_change=np.divide(rises, 100), overall_change=rises)
    swept = "objective.polarization"
    figure, _ = drawn(lambda: tradeoff_figure(table, [swept], swept, None))
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts if text.get_text()]
    assert len(boxes) == np.isfinite(rises).sum()
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_character_that_no_font_has_gets_a_warning(monkeypatch):
    monkeypatch.setattr("opmax.report.fonts._installed", lambda: [])
    assert 'no installed font has "茶"' in cli("rank", write("n", "茶,b,1"), "--plot x.png").stderr


def test_the_users_font_comes_first_and_an_installed_one_fills_its_gaps():
    with matplotlib.rc_context({"font.family": "STIXGeneral"}):  # It has no Georgian.
        result = cli("rank", write("n", "tea,ჩაი,1"), "--plot x.svg")
    fonts = set(re.findall(r'id="([A-Za-z]+)[-\w]*-[0-9a-f]+"', Path("x.svg").read_text("utf-8")))
    assert ("STIXGeneral" in fonts, len(fonts) > 1) == (True, True)
    assert "Warning" not in result.stderr


@pytest.fixture
def results():
    cli("run demo --set repeats=3 --set budget=4 --set opinions=uniform --out out")
    return read_results(Path("out"))


@pytest.mark.lengthy
def test_a_method_keeps_its_colour_in_any_company_and_the_grid_stays_grey(results):
    def colours(methods):
        results.config["methods"] = methods
        curves = results.curves.set_index("method").loc[methods].reset_index()
        figure, pixels = drawn(lambda: figures._methods_figure(results, curves, None))
        shades, counts = np.unique(pixels.reshape(-1, 3), axis=0, return_counts=True)
        grid = shades[np.where(shades.sum(axis=1) < 3 * 255, counts, 0).argsort()[-6:]]
        assert any(0xE8 <= red == green == blue for red, green, blue in grid)
        return dict(zip(methods, (line.get_color() for line in figure.axes[0].lines), strict=True))

    assert colours(["iots", "seop"]).items() <= colours(["seop", "rand", "io", "iots"]).items()


def test_the_bands_are_students_intervals(results):
    last = results.curves[results.curves["method"] == "seop"].iloc[-1]
    runs = results.runs[results.runs["method"] == "seop"]
    for column, values in (("benefit", runs["benefit"]), ("overall", runs["after"])):
        expected = stats.ttest_1samp(values, 0).confidence_interval()
        assert [last[f"{column}_low"], last[f"{column}_high"]] == pytest.approx(expected)
    figure, _ = drawn(lambda: figures._methods_figure(results, results.curves, None))
    band = figure.axes[0].collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx(last["benefit_high"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_plan_shows_a_bar_on_a_terminal():
    import pty
    import termios

    script = (
        "import time; from opmax.cli import meter\n"
        "from opmax.runtime.progress import begin, counting\n"
        "meter.QUIET_SECONDS = 0\n"
        "with meter.showing_progress():\n"
        "    begin('solving')\n"
        "    for step in counting(range(2), 2): time.sleep(0.7)"
    )
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([sys.executable, "-c", script], stderr=terminal, check=True)
    assert "solving  50%|" in os.read(screen, 10_000).decode()


def test_the_grid_shows_its_intervals_whole():
    table = pd.DataFrame({"dataset": "d", "budget": ["1", "2"], "benefit": [1.0, 2.0]})
    table = table.assign(benefit_low=[-3.0, 1.0], benefit_high=[5.0, 9.0])
    low, high = (
        grid_figure(table.assign(method="a"), ["budget"], {"a": {"color": "k"}}, None)
        .axes[0]
        .get_xlim()
    )
    assert low < -3 < 9 < high
