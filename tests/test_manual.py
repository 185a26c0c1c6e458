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

from opmax.cli import main
from opmax.experiments.config.schema import DatasetSpec, Settings
from tests.conftest import ROOT, process, write

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_tutorial():
    shutil.copytree(ROOT / "docs/tutorial", ".", dirs_exist_ok=True)
    steps = re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)",
        "".join(blocks("docs/tutorial.md", "console")),
        re.MULTILINE,
    )
    assert len(steps) >= 6
    for command, shown in steps:
        command = re.sub("^opmax", f"{shlex.quote(sys.executable)} -m opmax", command)
        printed = subprocess.check_output(command, shell=True, stderr=subprocess.STDOUT, text=True)
        # Stages are announced only on a slow machine.
        assert re.sub(r"(?m)^\[\d+ s\] .*\n", "", printed).strip() == shown.strip()
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_library_example():
    names = {}
    exec(blocks("docs/api.md", "python")[0], names)
    assert names["plan"].benefit > 0


def test_a_method_and_a_distribution_registered_from_python_or_by_entry_point():
    module, script = blocks("docs/extending.md", "python")
    write("site/mine.py", module)
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    subprocess.run([sys.executable, write("script.py", script)], check=True, env=environment)
    from_python = pd.read_csv("results/mine/table.csv")
    assert from_python["vs_loudest"][0] > 1

    points = re.sub(r'project\.entry-points\.|"', "", blocks("docs/extending.md", "toml")[0])
    write("site/mine-1.dist-info/entry_points.txt", points)
    write("site/mine-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    command = blocks("docs/extending.md", "sh")[0].removeprefix("opmax ")
    printed = process(command, "--set curve_points=0 --out other", env=environment).stdout
    assert "vs loudest" in printed
    assert pd.read_csv("other/table.csv").equals(from_python)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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
