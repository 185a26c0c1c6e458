"""A run draws its pictures again whenever they could differ, and only then."""

from pathlib import Path

import matplotlib
import pytest

from tests.conftest import cli, snapshot

RUN = "run demo --out out --set repeats=2 --set budget=3 --set opinions=uniform"


@pytest.fixture
def drawn(monkeypatch):
    """Runs a command, and returns how many figures it drew. No two pictures are the same."""
    figures = []

    def render(draw, *kinds):
        figures.append(draw)
        return [f"{len(figures)} {kind}".encode() for kind in kinds]

    def count(*command):
        before = len(figures)
        cli(*command)
        return len(figures) - before

    monkeypatch.setattr("opmax.report.run.files.render", render)
    return count


def test_nothing_is_drawn_when_nothing_has_changed(drawn):
    assert drawn(RUN) == 3
    first = snapshot("out")
    assert drawn(RUN) == 0
    assert snapshot("out") == first


@pytest.mark.parametrize("change", ["seed", "fresh", "width", "lost", "font", "code", "numbers"])
@pytest.mark.sampled
def test_all_is_drawn_again_after_a_change(change, drawn, monkeypatch):
    drawn(RUN)
    if change == "width":
        drawn("report out --width 3.3")
    elif change == "lost":
        Path("out/methods.pdf").unlink()
    elif change == "font":
        monkeypatch.setitem(matplotlib.rcParams, "font.family", ["serif"])
    elif change == "code":
        monkeypatch.setattr("opmax.experiments.results.manifest.code_version", lambda: "newer")
    elif change == "numbers":
        monkeypatch.setattr("opmax.formats.export.DIGITS", "%.3g")
    assert drawn(RUN, {"seed": "--set seed=1", "fresh": "--fresh"}.get(change, "")) == 3


def test_names_that_may_need_another_font_are_always_drawn(drawn):
    assert [drawn(RUN, "--set title=意見") for _ in range(2)] == [3, 3]
