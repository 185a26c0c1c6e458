"""opmax replaces and removes only what it wrote, and what the user named as an output."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from tests.conftest import OPMAX, ROOT, cli, refused, snapshot, write

RUN = "run demo --set repeats=2 --set budget=3 --set opinions=uniform --set curve_points=0"


@pytest.mark.parametrize("name", ["table.tex", "runs.csv", "report.html"])
def test_a_users_file_in_the_way_stops_the_run_before_any_work(name):
    write(f"paper/{name}", "mine")
    assert name in refused(RUN, "--out paper")
    assert [path.read_text() for path in Path("paper").iterdir()] == ["mine"]


def test_a_users_files_with_names_like_ours_outlive_every_rerun():
    mine = dict.fromkeys(("timing.png", "grid.pdf", "curves.csv"), b"mine")
    for name, content in mine.items():
        write(f"paper/{name}", content)
    for command in (f"{RUN} --out paper", f"{RUN} --out paper", "report paper"):
        cli(command)
    assert mine.items() <= snapshot("paper").items()
    assert "grid.pdf" in refused(RUN, "--out paper --set seed=[1,2]")


def test_a_file_that_the_user_has_edited_is_the_users():
    cli(RUN, "--out out")
    edited = write("out/table.tex", Path("out/table.tex").read_text() + "% my caption")
    assert "table.tex" in refused(RUN, "--out out")
    assert "table.tex" in refused("report out")
    assert edited.read_text().endswith("% my caption")


def test_a_run_killed_before_its_manifest_arrived_can_be_run_again():
    cli(RUN, "--out out")
    Path("out/manifest.json").unlink()
    cli(RUN, "--out out")
    assert Path("out/manifest.json").exists()


@pytest.mark.lengthy
def test_a_folder_of_release_1_0_reruns_and_loses_only_its_own_files():
    shutil.copytree(ROOT / "tests/stored/v1", "v1")
    cli("report v1/results")
    write("v1/results/timing.png", "mine")
    write("v1/results/methods.pdf", "mine, in place of opmax's")
    cli("run v1/study.yaml --out v1/results --set curve_points=0")
    left = {name for name in snapshot("v1/results") if name.endswith(("png", "pdf"))}
    assert left == {"timing.png", "methods.pdf", "grid.png", "grid.pdf", "sweep.png", "sweep.pdf"}


@pytest.mark.lengthy
def test_compare_leaves_a_users_comparison_alone(committed_results):
    shutil.copytree(committed_results, "results", ignore=shutil.ignore_patterns(".opmax"))
    for name, command in (("claims.csv", "compare"), ("report.html", "report results")):
        write(f"results/{name}", "mine")
        assert name in refused(command)
        assert Path("results", name).read_text() == "mine"


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_an_output_keeps_its_permissions(mode):
    write("plan.csv", "earlier").chmod(mode)
    cli("rank demo --out plan.csv")
    assert Path("plan.csv").stat().st_mode & 0o777 == mode


@pytest.mark.skipif(not os.path.lexists("/dev/stdout"), reason="needs /dev/stdout")
@pytest.mark.parametrize("mode", ["a", "r+"])
def test_output_to_a_redirected_stream_comes_after_what_is_there(mode):
    with write("log", "earlier\n").open(mode) as log:
        log.seek(0, os.SEEK_END)
        subprocess.run([*OPMAX, "rank", "demo", "--out", "/dev/stdout"], stdout=log, check=True)
    assert Path("log").read_text().startswith("earlier\nrank,node,contribution\n1,")


def test_a_name_ending_in_xlsx_gets_a_workbook_that_reads_back():
    write("net.csv", '=1+1,007,1\n007,"#N/A",-1\n"#N/A",\'\'=2,1\n')
    command = "equilibrium net.csv --json --opinions"
    drawn = json.loads(cli(command, "uniform --out z.xlsx").stdout)["opinions"]
    rows = list(openpyxl.load_workbook("z.xlsx").active.rows)
    assert [cell.value for cell in rows[0]] == ["node", "internal", "expressed"]
    assert [(row[0].data_type, row[1].data_type) for row in rows[1:]] == [("s", "n")] * 4
    again = json.loads(cli(command, "z.xlsx").stdout)["opinions"]
    assert again == [pytest.approx(row) for row in drawn]


def test_a_name_that_promises_another_format_gets_a_warning():
    assert "will hold CSV" in cli("rank demo --out ranking.ods").stderr


def test_a_damaged_list_of_pending_files_is_passed_over():
    cli(RUN, "--out out")
    before = snapshot("out")
    write("out/.opmax/pending", b"\xff\xfe\x80")
    cli(RUN, "--out out")
    assert snapshot("out") == before


@pytest.mark.lengthy
def test_a_users_table_in_an_old_folder_is_not_taken_for_one_that_came_later():
    shutil.copytree(ROOT / "tests/stored/v1", "v1")
    write("v1/results/datasets.csv", "dataset,source\nnet,a survey\n")
    cli("report v1/results")
    write("v1/results/benefits.csv", "dataset,benefit\nnet,1\n")
    assert "benefits.csv" in refused("report v1/results")
