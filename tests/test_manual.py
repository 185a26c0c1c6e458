"""The manual's examples run, and print what it says they print."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import opmax
from opmax.cli import main
from opmax.experiments.config.schema import DatasetSpec, Settings
from tests.conftest import ROOT, cli, edges_of, process, refused, write

PAGES = [ROOT / "README.md", ROOT / "configs/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def follow(page):
    """Paste the page's files into a shell, and hold each command to the output shown under it."""
    for block in blocks(page, "sh"):
        subprocess.run(block, shell=True, check=True)
    steps = re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE
    )
    for command, shown in steps:
        command = re.sub("^opmax", f"{shlex.quote(sys.executable)} -m opmax", command)
        printed = subprocess.check_output(command, shell=True, stderr=subprocess.STDOUT, text=True)
        # Stages are announced only on a slow machine.
        printed = re.sub(r"(?m)^(\[\d+ s\] .*|.* runs done\.)\n", "", printed)
        assert printed.strip() == shown.strip()
    return len(steps)


@pytest.mark.lengthy
def test_the_tutorials_from_an_empty_folder():
    assert follow("docs/tutorial.md") >= 6
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    for name in ("trust.csv", "opinions.csv"):  # The page's picture is drawn from these copies.
        assert Path(name).read_text() == (ROOT / "docs/tutorial" / name).read_text()
    assert follow("docs/survey.md") == 4


def test_each_example_of_a_format_is_the_same_network():
    assert follow("docs/inputs.md") == 2
    examples = blocks("docs/inputs.md", "text")
    assert len(examples) >= 7
    for example in examples:
        edges = edges_of(opmax.load_network(write("example", example)))
        assert edges == {("mill", "dock"): 1, ("dock", "inn"): -1, ("inn", "mill"): 1}


def test_the_library_examples():
    exec(blocks("README.md", "python")[0], names := {})
    assert len(names["plan"].nodes) == 5
    exec("".join(blocks("docs/api.md", "python")), names)
    assert 0 < names["plan"].guarantee <= 1


@pytest.mark.lengthy
def test_a_method_of_ones_own_from_an_empty_folder():
    module, swaps, by_index, script = blocks("docs/extending.md", "python")
    write("mine.py", module)
    exec(swaps, names := {})
    leads = []
    for seed in range(8):
        network = opmax.generate_network(40, degree=4, seed=seed)
        swapped = opmax.seop(network, [0] * 40, 8, pin_to=1, method=names["swaps"])
        leads.append(swapped.benefit - opmax.seop(network, [0] * 40, 8, pin_to=1).benefit)
    assert min(leads) > -1e-9 and max(leads) > 1e-3
    exec(by_index, names)
    opinions = opmax.sample_opinions(network, "uniform")
    own, mine = (opmax.siop(network, opinions, 60, method=m) for m in ("siop", names["by_index"]))
    assert (mine.benefit, mine.to_frame()["to"].min()) == (pytest.approx(own.benefit), -1)
    write("race.yaml", blocks("docs/extending.md", "yaml")[0])
    for command in blocks("docs/extending.md", "sh"):
        assert process(command.removeprefix("opmax ")).returncode == 0
    race = pd.read_csv("results/race/table.csv")
    assert race["vs_shortlist"].between(0.98, race["vs_loudest"]).all()
    assert (race["seconds_shortlist"] > 0).all()
    assert Path("results/race/sweep.png").read_bytes().startswith(b"\x89PNG")

    subprocess.run([sys.executable, write("script.py", script)], check=True)
    points = re.sub(r'project\.entry-points\.|"', "", blocks("docs/extending.md", "toml")[0])
    write("mine-1.dist-info/entry_points.txt", points)
    write("mine-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    write("c.yaml", "{problem: eop, datasets: demo, opinions: camps, methods: [seop, loudest]}")
    process("run c.yaml --set budget=10 --set curve_points=0", env=os.environ | {"PYTHONPATH": "."})
    assert pd.read_csv("results/c/table.csv").equals(pd.read_csv("results/mine/table.csv"))


@pytest.mark.lengthy
@pytest.mark.usefixtures("blank_pictures")
def test_the_example_with_prices_and_drawn_resistances(real):
    for name in ("alpha", "otc", "elec", "rfa"):
        real(name)
    (config,) = (block for block in blocks("docs/configs.md", "yaml") if "1%" in block)
    assert (ROOT / "configs/priced.yaml").read_text().endswith(config)
    command, shown = blocks("docs/configs.md", "console")[0].split("\n", 1)
    assert cli(command.removeprefix("$ opmax ")).stdout.startswith(shown)


def test_the_manuals_shortlist_is_as_good_as_seop_on_alpha(real):
    exec(blocks("docs/extending.md", "python")[0], names := {})
    opinions = opmax.sample_opinions(alpha := real("alpha"), "uniform")
    own, mine = (opmax.seop(alpha, opinions, 200, method=m) for m in ("seop", names["shortlist"]))
    assert mine.benefit > 0.99 * own.benefit


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w ]", "", h).replace(" ", "-") for h in headings]


def test_the_configs_readme_lists_them_all():
    listed = set(re.findall(r"`([a-z-]+)`", (ROOT / "configs/README.md").read_text("utf-8")))
    assert listed == {path.stem for path in ROOT.glob("configs/*.yaml")}


def test_every_option_and_config_key_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    flags = {
        flag
        for command in main.commands.values()
        for p in command.params
        for flag in p.opts
        if flag[0] == "-"
    }
    keys = {f"`{key}`" for key in (*Settings.model_fields, *DatasetSpec.model_fields)}
    assert sorted(word for word in flags | keys if word not in manual) == []


@pytest.mark.usefixtures("blank_pictures")
def test_the_recipe_for_ci_passes_and_fails_when_it_should():
    write("study.yaml", (ROOT / "tests/cases/results/two.yaml").read_text())
    trust, copy, run, check = (
        "".join(blocks("docs/rerun.md", "sh")).replace("opmax ", "").splitlines()
    )
    cli(trust), shutil.copy(*copy.split()[1:])
    cli(run), cli(check)
    for change in ("seed=1", "methods=seop", "methods=seop,io,rand"):
        cli(run, "--set", change), refused(check)
