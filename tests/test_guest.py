"""opmax leaves its caller's process, and a plug-in's files, as it found them."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT, cli, process

PLUGINS = ROOT / "tests/cases/bench"
PLAN = "eop demo --opinions uniform --budget 3"


@pytest.mark.lengthy
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal masks")
def test_no_public_function_changes_a_setting_of_the_process_even_from_threads():
    host = subprocess.run([sys.executable, ROOT / "tests/host.py"], capture_output=True, text=True)
    assert (host.returncode, host.stdout) == (0, ""), host.stderr


def test_what_a_plug_in_wrote_to_an_open_file_is_there_at_the_end():
    assert process(PLAN, "--method traced --plugin", PLUGINS / "traced.py").returncode == 0
    assert Path("trace.log").read_text() == "called\n"


@pytest.mark.skipif(sys.version_info < (3, 14), reason="needs the lazy annotations of Python 3.14")
def test_a_plug_in_may_name_types_that_it_imports_only_for_checking():
    assert "picks 3 nodes" in cli(PLAN, "--method typed --plugin", PLUGINS / "typed.py").stdout
    options = "--set methods=[typed] --set repeats=1 --set curve_points=0 --out here --plugin"
    assert "typed" in cli("run demo", options, PLUGINS / "typed.py").stdout


def test_a_plug_in_imports_its_neighbours_without_staying_on_the_path():
    Path("kit").mkdir()
    Path("kit/next_door.py").write_text("PICKS = [0]\n")
    Path("kit/late.py").write_text(
        "def late(problem, rng):\n    import next_door\n    return next_door.PICKS\n"
    )
    before = sys.path.copy()
    assert "picks 1 node" in cli(PLAN, "--method late --plugin kit/late.py").stdout
    assert sys.path == before
