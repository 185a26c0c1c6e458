import getpass
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import opmax
from opmax.experiments.results.intervals import mean_interval, ratio_interval
from opmax.methods import baselines, lookup
from tests.cli import campaign_files as campaign
from tests.conftest import ROOT, cli, process, refused, snapshot, write
from tests.oracles import Campaign

SMALL = "demo --set repeats=3 --set budget=8 --set opinions=uniform,pow2"
QUICK = f"{SMALL} --set curve_points=0"


def runs_of(folder):
    runs = pd.read_csv(Path(folder, "runs.csv"), dtype=str)
    return runs.set_index(["dataset", "opinions", "repeat", "method"]).sort_index()


@pytest.mark.parametrize(
    ("problem", "others"), [("iop", "rand trust io eo"), ("eop", "rand io iots")]
)
@pytest.mark.lengthy
def test_a_run_writes_files_that_agree_with_each_other(problem, others):
    printed = cli("run", SMALL, f"--set problem={problem} --out out").stdout
    assert set(snapshot("out")) == {
        "runs.csv", "table.csv", "table.tex", "curves.csv", "manifest.json", "report.html",
        "curves.png", "curves.pdf", "methods.png", "methods.pdf", "pairs.csv", "pairs.tex",
        "benefits.csv", "benefits.tex", "datasets.csv", "datasets.tex", "figures.tex",
        "first_draw.csv", "first_draw.png", "first_draw.pdf",
    }  # fmt: skip
    runs, table, curves = (pd.read_csv(f"out/{name}.csv") for name in ("runs", "table", "curves"))
    assert ",".join(runs) == "dataset,opinions,repeat,method,budget,before,after,benefit"
    assert (runs["after"] - runs["before"]).tolist() == pytest.approx(
        runs["benefit"].tolist(), abs=1e-7
    )
    means, ratios = (
        runs.groupby("method", sort=False)["benefit"].mean(),
        [f"vs_{m}" for m in others.split()],
    )
    assert list(table)[: 2 + len(ratios)] == ["dataset", "benefit", *ratios]
    expected = [means.iloc[0], *(means.iloc[0] / means.iloc[1:].where(means > 0))]
    assert table.loc[0, ["benefit", *ratios]].tolist() == pytest.approx(expected, nan_ok=True)
    ends = curves[curves["budget"] == 8].groupby("method", sort=False)["benefit"].mean()
    assert ends.tolist() == pytest.approx(means.tolist())
    for text in (printed, Path("out/table.tex").read_text(), Path("out/report.html").read_text()):
        assert f"{means.iloc[0]:.1f}" in text or f"{means.iloc[0]:.4g}" in text


@pytest.mark.lengthy
def test_no_number_changes_with_jobs_order_or_further_methods():
    cli("run", QUICK, "--out plain --set methods=seop,rand")
    assert (
        process(
            "run",
            QUICK,
            "--out other --jobs 2 --set methods=iots,rand,seop --set opinions=degree,pow2,uniform",
        ).returncode
        == 0
    )
    assert runs_of("other").loc[runs_of("plain").index].equals(runs_of("plain"))
    cli("run", QUICK, "--out seeded --set methods=seop,rand --set seed=1")
    assert (runs_of("seeded")["benefit"] != runs_of("plain")["benefit"]).all()


def test_a_config_takes_files_and_options_from_its_own_folder(monkeypatch):
    Path("study").mkdir()
    with monkeypatch.context() as patch:
        patch.chdir("study")
        campaign.write_campaign()
    audience = Path("study/audience.csv").resolve()
    keys = f"datasets: [net.csv]\nopinions: [s.csv]\ncosts: costs.csv\naudience: {audience}\n"
    write(
        "study/c.yaml",
        keys
        + "exclude: exclude.txt\nminimize: true\n"
        + "budget: 4.5\nrepeats: 1\ncurve_points: 0\nproblem: iop",
    )
    oracle = Campaign(campaign.A, campaign.S, pin_to=-0.5, **campaign.OPTIONS)
    assert opmax.run("study/c.yaml")["benefit"][0] == pytest.approx(oracle.linear_program(4.5))
    table = opmax.run("study/c.yaml", overrides={"problem": "eop", "pin_to": -0.5, "certify": True})
    assert table["benefit"][0] == pytest.approx(oracle.benefit(oracle.greedy(4.5)))
    assert table["upper_bound"][0] >= oracle.optimum(4.5) - 1e-8
    assert "Proven share" in Path("results/c/report.html").read_text()
    text = Path("results/c/manifest.json").read_text()
    assert str(Path.cwd()) not in text
    assert getpass.getuser() not in text
    manifest = json.loads(text)
    assert (manifest["format_version"], manifest["versions"]["numpy"]) == (1, np.__version__)
    assert len(manifest["datasets"][0]["file_sha256"]) == 64


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.lengthy
def test_a_grid_point_has_the_numbers_of_its_own_run():
    write(
        "g.yaml",
        "problem: eop\nrepeats: 2\ndatasets: {g: {generate: {nodes: [50, 80], edges: 300}}}\n"
        "budget: [3, 6]",
    )
    table = opmax.run("g.yaml", "grid").set_index(["g.generate.nodes", "budget"])
    alone = opmax.run("g.yaml", "alone", overrides={"budget": 3, "datasets.g.generate.nodes": 80})
    assert table.loc["80", "3"].equals(alone.loc[0])
    assert table["benefit"].nunique() == 4


@pytest.mark.lengthy
def test_report_redraws_the_same_files_from_the_csv_alone():
    cli("run", SMALL, "--out out --set budget=[4,8]")
    before = snapshot("out")
    shutil.rmtree("out/.opmax")
    for name in before:
        if not name.endswith((".csv", ".json")):
            Path("out", name).unlink()
    cli("report out")
    assert snapshot("out") == before


@pytest.mark.usefixtures("blank_pictures")
def test_a_rerun_removes_what_it_no_longer_draws_and_a_failed_one_nothing():
    cli("run", SMALL, "--out out")
    write("out/notes.txt", "mine")
    before = snapshot("out")
    refused("run", SMALL, "--out out --set budget=-1")
    refused("run", SMALL, "--out out --set", f"datasets={write('bad.csv', '1,2,x')}")
    assert snapshot("out") == before
    cli("run", QUICK, "--out out")
    assert set(before) - set(snapshot("out")) == {
        f"{n}.{k}" for n in ("curves", "methods", "first_draw") for k in ("png", "pdf")
    } | {"curves.csv", "first_draw.csv", "figures.tex"}


def test_outputs_never_replace_inputs_or_a_newer_releases_results():
    write("table.csv", "a,b,1\n")
    assert "is an input" in refused(
        "run", write("c.yaml", "problem: iop\ndatasets: [table.csv]"), "--out ."
    )
    write("out/manifest.json", '{"format_version": 2}')
    assert "newer opmax" in refused("run demo --out out")
    assert "newer opmax" in refused("report out")
    assert "no manifest.json" in refused("report nowhere")


@pytest.mark.lengthy
def test_names_stay_text_in_the_page_the_latex_and_the_csv():
    name = "=<i>$x_1 & 50%"
    config = {"problem": "iop", "title": "<script>", "repeats": 2, "budget": 1}
    write(
        "c.yaml", json.dumps(config | {"datasets": {name: {"generate": {"nodes": 9, "edges": 20}}}})
    )
    cli("run c.yaml --out out")
    cli("report out")
    page = Path("out/report.html").read_text()
    assert "=&lt;i&gt;$x_1 &amp; 50%" in page
    assert not any(tag in page for tag in ("<script", "<i>", 'src="http', 'href="http'))
    assert r"=\textless{}i\textgreater{}\$x\_1 \& 50\% &" in Path("out/table.tex").read_text()
    assert pd.read_csv("out/table.csv")["dataset"][0] == f"'{name}"


def test_timing_has_the_three_methods_and_says_what_is_extrapolated():
    printed = cli("run timing --set datasets=demo --set budget=10 --set repeats=1").stdout
    row = pd.read_csv("results/timing/table.csv").loc[0]
    assert row["same_picks"]
    assert (row.filter(like="_ms") > 0).tolist() == [True] * 5
    assert "(extrapolated)" in printed


def test_the_intervals_are_students_and_fiellers():
    rng = np.random.default_rng(0)
    top, bottom = rng.normal(10, 1, 8), rng.normal(4, 1, 8)
    assert mean_interval(top)[1:] == pytest.approx(stats.ttest_1samp(top, 0).confidence_interval())
    ratio, *ends = ratio_interval(top, bottom)
    assert ratio == pytest.approx(top.mean() / bottom.mean())
    assert [stats.ttest_1samp(top - end * bottom, 0).pvalue for end in ends] == pytest.approx(
        [0.05] * 2
    )
    _, low, high = ratio_interval(top, weak := bottom - bottom.mean() + 0.1)
    assert (stats.ttest_1samp(top - low * weak, 0).pvalue, np.isnan(high)) == (
        pytest.approx(0.05),
        True,
    )
    assert np.isnan(ratio_interval(top, -bottom)).all()


@pytest.mark.lengthy
def test_the_check_passes_and_fails_when_a_method_is_broken(monkeypatch):
    cli("run demo --set curve_points=0 --out good")
    assert "0 of 4 cells moved" in cli("check good").stdout
    monkeypatch.setitem(lookup._FUNCTIONS["eop"], "iots", baselines.rank_by_io)
    cli("run demo --set curve_points=0 --out broken")
    result = process("check good broken")
    assert result.returncode == 1
    assert "broken: 1 of 4 cells moved.\n  demo vs_iots: expected 1.0" in result.stdout


def test_the_check_tells_cells_that_were_not_run_from_cells_that_are_lost():
    cli("run demo --set curve_points=0 --set methods=seop --out part")
    said = cli("check part").stdout
    assert "0 of 1 cells moved.\n  Not in this run, so not checked: 3 expected cells" in said
    expected = write("e.csv", "dataset,benefit\nother,1\n")
    assert "none of the cells" in refused("check part --expected", expected)
    cli("run demo --set curve_points=0 --out whole")
    table = Path("whole/table.csv")
    table.write_text(table.read_text().replace("demo,", "lost,"))
    assert "moved" in refused("check whole")
    assert "no benefits" in refused("check part --expected", write("e.csv", "dataset,benefit\n"))


@pytest.mark.lengthy
def test_a_wheel_holds_the_configs_and_runs_from_any_folder():
    import sys

    from hatchling.builders.wheel import WheelBuilder

    shutil.unpack_archive(next(WheelBuilder(str(ROOT)).build(directory="dist")), "site", "zip")
    script = "import opmax; print(opmax.__file__)\n"
    script += "opmax.run('iop', overrides={'datasets': 'demo', 'repeats': 1})"
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    assert str(Path.cwd()) in subprocess.check_output(
        [sys.executable, "-c", script], env=environment, text=True
    )
    assert Path("results/iop/report.html").exists()
    assert Path("site/opmax/configs/expected/iop.csv").exists()
    assert Path("site/opmax/py.typed").exists()


@pytest.mark.lengthy
def test_a_folder_and_a_config_of_format_1_still_open_and_mean_the_same():
    shutil.copytree(ROOT / "tests/stored/v1", "v1")
    cli("report v1/results")
    assert {"curves.png", "grid.png", "report.html"} <= set(snapshot("v1/results"))
    cli("run v1/study.yaml --out again")
    assert "0 of 4 cells moved" in cli("check again --expected v1/results").stdout
    for name in ("runs.csv", "table.csv", "curves.csv"):
        assert set(pd.read_csv(f"v1/results/{name}")) <= set(pd.read_csv(f"again/{name}"))
