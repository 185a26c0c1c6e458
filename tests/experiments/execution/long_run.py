"""A grid that is long enough to be disturbed, and the means to watch it run."""

import subprocess
import time
from pathlib import Path

from opmax.experiments.execution.journal import JOURNAL
from tests.conftest import OPMAX

GRID = "run demo --set repeats=16 --set curve_points=0"
RUNS = 16 * 5 * 4


def finished(folder):
    path = Path(folder, JOURNAL)
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_until(condition):
    for _ in range(24_000):
        if condition():
            return
        time.sleep(0.005)
    raise AssertionError("waited two minutes in vain")


def start(command, **options):
    return subprocess.Popen(
        [*OPMAX, *command.split()],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        **options,
    )
