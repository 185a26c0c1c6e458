"""`opmax rerun`, on folders from here, from a stranger and from earlier releases."""

import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import opmax
from tests.conftest import ROOT, cli, failed, process, refused, write
from tests.experiments.rerun.study import (
    FILES,
    RUN,
    edit_manifest,
    manifest_of,
    sha256,
    tree,
    write_study,
)

pytestmark = pytest.mark.usefixtures("blank_pictures")
BUILT_IN = "run study.yaml --set methods=seop,rand"
SAME = "came out the same"
DEMO = {"problem": "eop", "datasets": ["demo"], "opinions": ["uniform"], "budget": 2}
DEMO |= {"repeats": 2, "curve_points": 0}


@pytest.fixture
def sent(tmp_path, tmp_path_factory, monkeypatch):
    """Runs the study, deletes it, and goes to where only its results folder "got" is."""

    def send(*command):
        write_study()
        cli(*command, "--out out")
        there = tmp_path_factory.mktemp("stranger") / "far/away/place"
        shutil.copytree("out", there / "got", ignore=shutil.ignore_patterns(".opmax"))
        monkeypatch.chdir(there)
        shutil.rmtree(tmp_path)

    return send


def edit_csv(path, row, column, value):
    frame = pd.read_csv(path)
    frame.loc[row, column] = value
    frame.to_csv(path, index=False)


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.lengthy)])
def test_a_packed_study_reruns_elsewhere_by_the_command_that_is_printed(sent, jobs):
    sent(RUN, "--pack")
    before = tree(".")
    command = shlex.split(refused("rerun got").splitlines()[-1])
    assert command == ["opmax", "rerun", "got", "--plugin", "got/plugins/code/mine.py"]
    said = cli(*command[1:], f"--jobs {jobs}").stdout
    # 2 budgets, with 3 columns in the table, and 2 sets x 2 repeats x 3 methods as runs.
    assert f"{SAME}, to one part in a million: 6 cells of table.csv and 24 cells of runs" in said
    assert tree(".") == before


def test_packed_code_runs_only_when_it_is_named_and_writes_nothing_into_the_folder(
    sent, tmp_path_factory
):
    sent(RUN, "--pack")
    mark = tmp_path_factory.mktemp("marks") / "ran"
    code = f"open({str(mark)!r}, 'w').close()\nopen('log', 'w').close()\n"
    write("got/plugins/code/mine.py", code + FILES["code/mine.py"])
    refused("rerun got"), cli("report got")
    before = tree(".")
    assert not mark.exists()
    cli("rerun got --plugin got/plugins/code/mine.py")
    assert mark.exists()
    assert tree(".") == before


def test_out_keeps_the_new_results_and_must_be_outside(sent):
    sent(BUILT_IN, "--pack")
    for out in ("got", "got/again", "./got/../got"):
        assert "Choose an --out outside it" in refused("rerun got --out", out)
    cli("rerun got --out again")
    for name in ("runs.csv", "table.csv"):
        assert tree("again")[name] == tree("got")[name]
    assert manifest_of("again")["name"] == "study"
    assert "Reusing" not in cli("rerun got --out again").stderr


@pytest.mark.parametrize(
    ("file", "column", "cell"),
    [
        ("runs.csv", "benefit", "ties survey 0 rand 1 benefit: 9 then"),
        ("table.csv", "benefit", "ties 2 benefit: 9 then"),
        ("table.csv", "vs_rand", "ties 2 vs_rand: 9 then"),
    ],
)
def test_an_edited_cell_is_named(sent, file, column, cell):
    sent(BUILT_IN, "--pack")
    edit_csv(f"got/{file}", 1, column, 9)
    said = failed("rerun got").stdout
    assert f"{file}: 1 of " in said
    assert cell in said
    assert "No version, input or plug-in differs" in said


@pytest.mark.parametrize(("factor", "command"), [(1 + 1e-7, cli), (1 + 1e-5, failed)])
def test_only_a_change_of_more_than_a_millionth_counts(sent, factor, command):
    sent(BUILT_IN, "--pack")
    edit_csv("got/runs.csv", 0, "benefit", factor * pd.read_csv("got/runs.csv")["benefit"][0])
    assert (SAME in command("rerun got").stdout) == (command is cli)


def test_files_that_were_edited_or_lost_get_a_warning(sent):
    sent(RUN, "--pack")
    command = "rerun got --plugin got/plugins/code/mine.py"
    assert "Warning" not in cli(command).stderr
    write("got/table.tex", "9.92")
    assert 'in got, "table.tex" changed since opmax wrote it' in cli(command).stderr
    shutil.rmtree("got/plugins/code/lib")
    assert 'packed with "plugins/code/lib/order.py", which it now lacks' in failed(command).stderr


def test_a_missing_row_and_an_emptied_cell_differ(sent):
    sent(BUILT_IN, "--pack")
    pd.read_csv("got/runs.csv")[1:].to_csv("got/runs.csv", index=False)
    edit_csv("got/table.csv", 0, "vs_rand", None)
    said = failed("rerun got").stdout
    assert "ties survey 0 seop 1 benefit: nothing then" in said
    assert "ties 1 vs_rand: empty then" in said


def test_the_versions_and_checksums_that_differ_are_named(sent):
    sent(RUN, "--pack")
    write("got/plugins/data/first.txt", "1")
    write("got/inputs/survey.csv", FILES["data/survey.csv"].replace("0.25", "0.5"))
    edit_manifest("got", lambda manifest: manifest["versions"].update(numpy="1.0"))
    said = failed("rerun got --plugin got/plugins/code/mine.py").stdout
    assert "the version of numpy: 1.0 then" in said
    assert f"the helper first.txt: {sha256('data/first.txt')[:12]} then" in said
    assert f"the input survey.csv: {sha256('data/survey.csv')[:12]} then" in said
    for unchanged in ("scipy", "mine.py", "order.py", "ties.csv"):
        assert unchanged not in said


def test_missing_inputs_are_named_with_their_checksums_and_their_place(sent):
    sent(BUILT_IN)
    said = refused("rerun got")
    for name in ("ties.csv", "survey.csv"):
        assert f"{name}, with the SHA-256 checksum {sha256(f'data/{name}')}" in said
        write(f"got/inputs/{name}", FILES[f"data/{name}"])
    assert f"Put each in {Path('got/inputs')}" in said
    assert SAME in cli("rerun got").stdout


def test_a_plug_in_that_is_not_packed_is_named_with_its_helpers(sent):
    sent(RUN)
    said = refused("rerun got")
    assert f"code/mine.py (a plug-in), with the SHA-256 checksum {sha256('code/mine.py')}" in said
    assert "code/lib/order.py (a helper)" in said


def test_a_folder_reruns_where_it_was_made_without_being_packed():
    write_study()
    write("survey.csv", "another file of that name")
    cli(RUN)
    assert SAME in cli("rerun results/study --plugin code/mine.py").stdout


@pytest.mark.lengthy
def test_files_of_one_name_and_axes_of_files_keep_their_places(sent):
    write("a/prices.csv", "node,cost\na,1\nb,2\nc,1\nd,1\n")
    write("b/prices.csv", "node,cost\na,2\nb,1\nc,1\nd,3\n")
    write("out.txt", "a\n"), write("lists/none.txt", "d\n")
    axes = "--set exclude=[lists/none.txt,out.txt] --set costs=[b/prices.csv,a/prices.csv]"
    sent(BUILT_IN, axes, "--set seed=2,1 --pack")
    assert {"a/prices.csv", "b/prices.csv"} < set(tree("got/inputs"))
    assert SAME in cli("rerun got --out again").stdout
    assert tree("again")["runs.csv"] == tree("got")["runs.csv"]


def test_a_part_of_an_archive_is_found_again(sent):
    write("all/nets/ties.csv", FILES["data/ties.csv"]), write("all/nets/other.csv", "a,b\n")
    shutil.make_archive("store/all", "zip", "all")
    sent(BUILT_IN, "--set datasets=store/all.zip::nets/ties.csv --pack")
    assert SAME in cli("rerun got").stdout


def with_network(path):
    return lambda manifest: manifest["config"]["datasets"]["ties"].update(file=path)


@pytest.mark.parametrize("path", ["../../ties.csv", "{}/ties.csv", "..\\ties.csv", "C:ties.csv"])
@pytest.mark.parametrize("place", ["config", "inputs", "plugins", "helpers", "working_folder"])
@pytest.mark.sampled
def test_no_path_in_a_manifest_may_lead_outside(sent, place, path):
    sent(BUILT_IN, "--pack")
    path = path.format(write("ties.csv", FILES["data/ties.csv"]).resolve().parent)
    edits = {"config": with_network(path), "working_folder": lambda it: it.update({place: path})}
    edit_manifest("got", edits.get(place, lambda it: it.setdefault(place, {}).update({path: "0"})))
    assert "leads outside" in refused("rerun got")


def test_no_link_and_no_home_folder_leads_outside(sent, monkeypatch):
    sent(RUN, "--pack")
    command = "rerun got --plugin got/plugins/code/mine.py"
    for name in ("inputs/ties.csv", "plugins/data/first.txt"):
        outside = Path(shutil.move(link := Path("got", name), "outside")).resolve()
        link.symlink_to(outside)
        assert "link" in refused(command)
        outside.replace(link)
    monkeypatch.setenv("HOME", str(write("home/ties.csv", FILES["data/ties.csv"]).parent.resolve()))
    edit_manifest("got", with_network("~/ties.csv"))
    assert "not at hand" in refused(command)


def pagerank(problem, rng):
    return [5, 6]


def test_a_function_from_a_notebook_is_refused_even_if_a_built_in_has_its_name():
    opmax.run(DEMO | {"methods": ["seop", pagerank]}, "got")
    assert '"pagerank" came from a Python program, a notebook' in refused("rerun got")
    write("saved.py", "def pagerank(problem, rng):\n    return [5, 6]\n")
    assert SAME in cli("rerun got --plugin saved.py").stdout


def test_a_distribution_or_a_network_from_a_notebook_is_refused():
    opmax.run(DEMO | {"opinions": {"flat": lambda network, rng: [0.5] * 600}}, "got")
    assert "came from a Python program" in refused("rerun got")
    opmax.run(DEMO | {"datasets": {"demo": opmax.generate_network(9, 20)}}, "got")
    assert '"demo" was a Network in a Python program' in refused("rerun got")


def test_a_folder_of_release_1_0_reruns():
    assert "8 cells of runs.csv" in cli("rerun", ROOT / "tests/stored/v1/results").stdout


def test_an_old_folders_networks_of_one_name_are_told_apart_by_their_checksums():
    write("a/net.csv", FILES["data/ties.csv"]), write("b/net.csv", "a,b,1\nb,c,-1\nc,a,1\n")
    opmax.run(DEMO | {"datasets": {"x": "a/net.csv", "y": "b/net.csv"}}, "got")

    def as_before_1_5(manifest):
        del manifest["inputs"], manifest["users_functions"]
        for entry in manifest["config"]["datasets"].values():
            entry["file"] = "net.csv"

    edit_manifest("got", as_before_1_5)
    assert SAME in cli("rerun got").stdout


def test_an_old_folders_missing_files_are_all_named_though_it_has_no_checksums_for_some(sent):
    sent(BUILT_IN)
    edit_manifest("got", lambda manifest: manifest.pop("inputs"))
    said = refused("rerun got")
    assert f"ties.csv, with the SHA-256 checksum {sha256('data/ties.csv')}" in said
    assert "survey.csv, whose checksum the folder does not record" in said


def test_a_timing_is_compared_in_all_but_its_times():
    opmax.run({"problem": "timing", "datasets": ["demo"], "budget": 2, "repeats": 1}, "got")
    assert "2 cells of table.csv" in cli("rerun got").stdout


@pytest.mark.lengthy
def test_table_1_as_it_came_with_the_clone_reruns(real, committed_results):
    for name in ("alpha", "otc", "elec", "rfa"):
        real(name)
    result = process("rerun", committed_results / "iop")
    assert result.returncode == 0
    assert "20 cells of table.csv and 1,000 cells of runs.csv" in result.stdout
