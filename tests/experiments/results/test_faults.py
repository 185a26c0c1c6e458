"""Inputs that once gave a wrong table, a traceback or a lost file."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

import opmax
from opmax.formats import output
from tests.conftest import ROOT, cli, refused, snapshot, write

pytestmark = pytest.mark.usefixtures("blank_pictures")
CASES = ROOT / "tests/cases/results"
TWO = CASES / "two.yaml"


@pytest.mark.parametrize("overrides", [{}, {"opinions": {"None": {"distribution": "normal"}}}])
def test_names_that_pandas_takes_for_missing_values_are_read_back(overrides):
    opmax.run(CASES / "missing_words.yaml", "out", overrides=overrides)
    written = snapshot("out")
    assert b"\nNA,None,null," in written["benefits.csv"]
    cli("report out")
    assert snapshot("out") == written
    assert "0 of 4 cells moved" in cli("check out --expected out").stdout


def test_methods_whose_columns_would_collide_are_refused_before_any_work():
    said = refused("run", CASES / "colliding.yaml")
    assert '"degree" and "degree_low" would both write the column "vs_degree_low"' in said
    assert not Path("results").exists()


def test_a_name_that_collides_only_with_a_range_is_refused_only_if_there_are_ranges():
    methods = ["seop", "io", {"name": "io_repeat", "method": "rand"}]
    assert "vs_io_repeat_low" in opmax.run(TWO, overrides={"methods": methods})
    with pytest.raises(opmax.OpmaxError, match="vs_io_repeat_low"):
        opmax.run(TWO, overrides={"methods": methods, "repeats": 30})


def test_the_check_takes_a_method_called_like_an_interval_for_a_method():
    opmax.run(TWO, "out", overrides={"methods": ["seop", {"name": "x_low", "method": "io"}]})
    pd.read_csv("out/table.csv").assign(vs_x_low=9).to_csv("expected.csv", index=False)
    assert "moved" in refused("check out --expected expected.csv")


def test_a_grid_point_without_an_objective_has_empty_cells():
    printed = cli("run", TWO, "--out out --set objective=[null,polarization]").stdout
    page = Path("out/report.html").read_text("utf-8")
    for text in (printed, Path("out/table.tex").read_text(), page[: page.index("<figure>")]):
        assert "nan" not in text


def test_picks_have_a_new_resistance_only_where_the_plan_sets_one():
    cli("run", CASES / "plan_axis.yaml", "--out out")
    picks = pd.read_csv("out/picks.csv").query("method == 'plan'").set_index("plan")
    assert picks.loc["pins.csv", "new_resistance"].isna().all()
    assert picks.loc["firm.csv", "new_resistance"].tolist() == [0.9, 0.2]


@pytest.mark.lengthy
def test_the_memory_for_draws_does_not_grow_with_the_repeats(monkeypatch):
    def peak(repeats):
        keys = {"datasets.g.generate.nodes": 2000, "repeats": repeats}
        tracemalloc.start()
        try:
            for _ in range(2):  # The second time, the file is checked before it is replaced.
                opmax.run(CASES / "many_draws.yaml", "out", overrides=keys)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr("opmax.formats.output.CHUNK", 2**14)  # So that a small file has many.
    peak(2)  # Imports.
    few, many = peak(5), peak(35)
    assert len(pd.read_csv("out/draws.csv")) == 35 * 2000
    assert many - few < Path("out/draws.csv").stat().st_size / 4


def test_a_heading_is_no_formula_and_is_read_back():
    cli("run", CASES / "formula_heading.yaml", "--out out")
    written = snapshot("out")
    for name in (name for name in written if name.endswith(".csv")):
        assert "'=1+1.generate.nodes" in pd.read_csv(f"out/{name}")
    cli("report out")
    assert snapshot("out") == written


def test_greek_names_become_latex_and_other_scripts_get_a_warning():
    assert "Warning" not in cli("run", CASES / "greek.yaml", "--out out").stderr
    latex = Path("out/benefits.tex").read_text("utf-8")
    assert latex.isascii()
    assert r"PageRank $\alpha$=0.85" in latex
    said = cli("run", CASES / "greek.yaml", "--out out --set title=网é").stderr
    assert said.count('pdflatex cannot set "网",') == 1


@pytest.mark.lengthy
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_and_fit_a_page_of_two_columns():
    letters = "".join(map(chr, [*range(0xA1, 0x180), *range(0x391, 0x3CA), *range(0x2010, 0x2027)]))
    methods = ["seop", *({"name": f"Method_{number}", "method": "io"} for number in range(9))]
    keys = {"title": " ".join(letters + "网ș≤₂"), "methods": methods, "budget": [2, 4]}
    opmax.run(CASES / "greek.yaml", "out", overrides=keys)
    tables = "".join(
        rf"\input{{{path.as_posix()}}}\clearpage"
        for path in Path("out").glob("*.tex")
        if path.stem != "figures"
    )
    start = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}"
    write("paper.tex", rf"{start}{tables}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout[-1000:]
    assert b"Overfull \\hbox" not in done.stdout


def test_a_wide_table_spans_both_columns_and_none_is_shrunk():
    cli("run", TWO, "--out narrow")
    cli("run", TWO, "--out wide --set methods=seop,io,iots,degree,pagerank")
    narrow, wide = (Path(name, "table.tex").read_text() for name in ("narrow", "wide"))
    assert r"\begin{table}" in narrow
    assert r"\begin{table*}" in wide
    assert "resizebox" not in narrow + wide


@pytest.mark.parametrize("name", ["comparison.csv", "claims.csv", "premise.csv", "indices.csv"])
def test_compare_refuses_a_users_table_before_any_work(name):
    write(f"mine/{name}", "dataset,note\nalpha,mine\n")
    assert name in refused("compare mine")
    assert snapshot("mine") == {name: b"dataset,note\nalpha,mine\n"}


@pytest.mark.lengthy
@pytest.mark.parametrize("has_checksums", [True, False])
def test_the_top_folder_of_a_reproduction_knows_its_files_by_their_checksums(
    has_checksums, committed_results
):
    shutil.copytree(
        committed_results, "results", ignore=shutil.ignore_patterns(".opmax", "*-readings")
    )
    if not has_checksums:  # As earlier releases left it.
        Path("results/opmax-checksums.json").unlink()
    cli("compare")
    assert "report.html" in json.loads(Path("results/opmax-checksums.json").read_text())["files"]
    edited = write("results/claims.csv", Path("results/claims.csv").read_text() + "my,own,row\n")
    assert "claims.csv" in refused("compare")
    assert edited.read_text().endswith("my,own,row\n")


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL and flock")
def test_the_drafts_of_a_killed_writer_go_with_the_next_write_and_a_live_ones_stay(monkeypatch):
    script = (
        "import os, pathlib; from opmax.formats.output import write_files\n"
        "os.fsync = lambda _: os.kill(os.getpid(), 9)\n"
        "write_files({pathlib.Path('out/a'): b'a'})"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert len(list(Path("out").glob(".*.part"))) == 1
    write("out/.download.part", "mine")

    def write_meanwhile(descriptor):
        monkeypatch.setattr(os, "fsync", lambda _: None)
        output.write_files({Path("out/c"): b"c"})

    monkeypatch.setattr(os, "fsync", write_meanwhile)
    output.write_files({Path("out/b"): b"b"})
    assert snapshot("out") == {".download.part": b"mine", "b": b"b", "c": b"c"}


def test_a_folder_that_takes_no_files_is_refused_before_any_run(monkeypatch):
    def denied(dir):  # Permissions do not bind root, so the refusal is imitated.
        raise PermissionError(13, "Permission denied", str(dir))

    monkeypatch.setattr(output.tempfile, "TemporaryFile", denied)
    assert "Make it writable" in refused("run", TWO, "--out out")
    assert not Path("out/.opmax/runs-v1.log").exists()
