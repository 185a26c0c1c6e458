"""Whole commands, timed in turns with release 1.2.0, which git supplies."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from scripts.against_release import HERE, unpack_release
from scripts.measurements import Figures

RELEASE = "789fb56"
_PARTS = ("opmax", "configs", "Makefile")


def in_turns(command: str, turns: int) -> tuple[Figures, Figures]:
    """The median seconds and peak memory of a command, with today's code and with the release."""
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        for part in _PARTS:
            (shutil.copytree if (HERE / part).is_dir() else shutil.copy)(
                HERE / part, Path(ours, part)
            )
        unpack_release(RELEASE, theirs, *_PARTS)
        for tree in (ours, theirs):  # So that neither is timed compiling.
            _run("opmax run demo --set repeats=1 --set solver=iterative", tree)
        runs = [(_run(command, ours), _run(command, theirs)) for _ in range(turns)]
    return medians(runs)


def medians(turns: list[tuple[Figures, Figures]]) -> tuple[Figures, Figures]:
    """The median seconds and peak memory of two things that were measured in turns."""
    first, second = (
        {key: median(run[key] for run in runs) for key in ("seconds", "gb")}
        for runs in zip(*turns, strict=True)
    )
    return first, second


def _run(command: str, tree: str) -> Figures:
    """Run it in a copy of the project, with no results to reuse, in this Python's environment."""
    shutil.rmtree(Path(tree, "results"), ignore_errors=True)
    words = shlex.split(command)
    if words[0] == "make":
        words += [f"VENV={sys.prefix}", "READY=", "TOOLS="]
    else:
        words[:1] = sys.executable, "-m", "opmax"
    environment = os.environ | {"PYTHONPATH": tree}
    started = time.perf_counter()
    process = subprocess.Popen(
        words, cwd=tree, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`{command}` failed. Run it to see why.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": time.perf_counter() - started, "gb": peak / 1e9}
