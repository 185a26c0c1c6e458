"""What a folder says about the user's files, and which of them `--pack` copies."""

import html
import os
import re
import shutil
from pathlib import Path

import pytest
import yaml

from opmax.experiments.config.concise import concise
from opmax.experiments.config.file import as_yaml
from opmax.experiments.config.grid import load_grid
from tests.conftest import ROOT, cli, refused, write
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
PACKED = {
    "inputs/ties.csv": "data/ties.csv",
    "inputs/survey.csv": "data/survey.csv",
    "plugins/code/mine.py": "code/mine.py",
    "plugins/code/lib/order.py": "code/lib/order.py",
    "plugins/data/first.txt": "data/first.txt",
}


@pytest.fixture(autouse=True)
def _study(_sandbox):
    write_study()


def copies(folder):
    found = tree(folder).items()
    return {name: it.decode() for name, it in found if name.startswith(("inputs/", "plugins/"))}


def test_the_manifest_and_the_page_name_every_file_but_nothing_is_copied():
    cli(RUN, "--out out")
    manifest = manifest_of("out")
    assert manifest["inputs"] == {
        name: sha256(f"data/{name}") for name in ("survey.csv", "ties.csv")
    }
    assert manifest["plugins"] == {"code/mine.py": sha256("code/mine.py")}
    assert manifest["helpers"] == {it: sha256(it) for it in ("code/lib/order.py", "data/first.txt")}
    assert copies("out") == {}
    assert not any(str(Path.cwd()).encode() in content for content in tree("out").values())
    page = Path("out/report.html").read_text()
    for name in ("code/mine.py", "code/lib/order.py"):
        assert f"{name}: {sha256(name)}" in page


def test_pack_copies_the_files_that_were_used_and_says_which():
    write("code/unused.py", "")
    said = cli(RUN, "--out out --pack").stderr
    assert copies("out") == {name: FILES[source] for name, source in PACKED.items()}
    assert all(name in said for name in PACKED)


def test_runs_that_were_reused_bring_their_helpers_too():
    cli(RUN, "--out out")
    assert "Reusing 24 of 24" in cli(RUN, "--out out --pack").stderr
    assert set(copies("out")) == set(PACKED)


def test_no_named_data_set_hidden_file_or_output_is_packed():
    write(".env", "KEY=1"), write(".config/tool/settings", ""), write("cache/network.txt", "")
    lines = [f"open({name!r}).read()" for name in (".env", ".config/tool/settings", os.devnull)]
    lines += ["open('cache/network.txt').read()", "open('log', 'w').close()", "open('log').read()"]
    write("mine.py", "\n".join([*lines, "def mine(problem, rng):\n    return [0]\n"]))
    cli("run study.yaml --plugin mine.py --set datasets=demo --set opinions=zero --pack --out out")
    assert list(copies("out")) == ["plugins/mine.py"]


def test_a_run_without_pack_removes_the_copies_of_an_earlier_one():
    cli(RUN, "--out out --pack")
    write("out/plugins/code/notes.txt", "mine")
    cli(RUN, "--out out")
    assert copies("out") == {"plugins/code/notes.txt": "mine"}
    assert not Path("out/inputs").exists()


def test_a_copy_that_the_new_run_reads_is_not_removed():
    cli(RUN, "--out out --pack")
    cli(RUN, "--out out --set datasets=out/inputs/ties.csv")
    assert copies("out") == {"inputs/ties.csv": FILES["data/ties.csv"]}


def test_an_input_that_is_in_its_place_never_becomes_opmaxs_own():
    write("out/inputs/ties.csv", FILES["data/ties.csv"])
    cli(RUN, "--out out --pack --set datasets=out/inputs/ties.csv")
    cli(RUN, "--out out")
    assert copies("out") == {"inputs/ties.csv": FILES["data/ties.csv"]}


@pytest.mark.parametrize("name", ["inputs/ties.csv", "plugins/code/mine.py"])
def test_pack_overwrites_no_file_of_the_users(name):
    write(f"out/{name}", "mine")
    assert name in refused(RUN, "--out out --pack")
    assert copies("out") == {name: "mine"}


def test_nothing_is_written_or_removed_through_a_link():
    cli(RUN, "--out out --pack")
    shutil.move("out/inputs", "elsewhere")
    Path("out/inputs").symlink_to("../elsewhere")
    cli(RUN, "--out out")
    assert set(tree("elsewhere")) == {"ties.csv", "survey.csv"}
    shutil.rmtree("elsewhere"), Path("elsewhere").mkdir()
    assert "outside the folder" in refused(RUN, "--out out --pack")
    assert tree("elsewhere") == {}


def test_a_strangers_list_of_files_removes_nothing_outside():
    cli(RUN, "--out out --pack")
    listed = {"inputs/../../data/first.txt": sha256("data/first.txt")}
    edit_manifest("out", lambda manifest: manifest["files"].update(listed))
    cli("run study.yaml --out out --set methods=seop")
    assert Path("data/first.txt").exists()


def config_on_page(folder):
    page = Path(folder, "report.html").read_text()
    return html.unescape(re.search(r"(?s)<summary>Config</summary><pre>(.*?)</pre>", page)[1])


def test_the_pages_config_has_no_defaults_and_gives_the_same_runs():
    cli(RUN, "--out out --set seed=0 --set title='1e3' --set datasets.ties.reverse=true")
    text = config_on_page("out")
    assert yaml.safe_load(text) == {
        "version": 1,
        "problem": "eop",
        "title": "1e3",
        "datasets": {"ties": {"file": "ties.csv", "reverse": True}},
        "opinions": {"survey": {"file": "survey.csv"}, "uniform": {}},
        "methods": ["seop", "mine", "rand"],
        "budget": [1, 2],
        "pin_to": 1,
        "repeats": 2,
        "curve_points": 0,
    }
    cli("run", write("data/copied.yaml", text), "--plugin code/mine.py --out again")
    assert tree("again")["runs.csv"] == tree("out")["runs.csv"]
    assert manifest_of("again")["config"] == manifest_of("out")["config"]


AWKWARD = [
    {"plan": "data/first.txt"},
    {"plan": "data/first.txt", "budget": 200, "methods": ["seop", "rand", "io", "iots", "plan"]},
    {"problem": "iop", "objective": "polarization", "resistance": [0.5, "data/survey.csv"]},
    {"methods": ["seop", {"name": "method", "method": "seop", "ignore": ["sign", "all"]}]},
    {"datasets": {"a.b": {"generate": {"nodes": 9, "edges": 9}, "opinions": ["zero"]}}},
    {"datasets": {"costs": {"file": "data/ties.csv", "recode": {"no": "NA", "010": 1}}}},
    {"opinions": {"zero": {"distribution": "uniform"}}, "costs": "data/survey.csv"},
]


@pytest.mark.parametrize(
    "config", [*sorted(it.stem for it in ROOT.glob("configs/*.yaml")), *AWKWARD], ids=str
)
def test_a_config_without_its_defaults_means_the_same(config):
    if isinstance(config, dict):
        config = {"problem": "eop", "datasets": ["demo"]} | config
    resolved = load_grid(config).resolved
    assert load_grid(write("short.yaml", as_yaml(concise(resolved)))).resolved == resolved
