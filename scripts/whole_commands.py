"""Whole commands, timed from outside, beside a script that does only what they cannot avoid.

Run as a program, this file is that yardstick. It imports the libraries and no part of opmax. Given
a folder of matrices, it also solves each one's equations for as many draws as the paper's tables.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

DRAWS, TURNS = 50, 3


def in_turns() -> dict[str, float]:
    """Each command's median seconds, and the yardsticks'. Taking turns evens out the noise."""
    from scipy.sparse import save_npz

    from opmax import load_network
    from opmax.datasets.catalog import PAPER

    with tempfile.TemporaryDirectory() as folder:
        for name in PAPER:
            save_npz(Path(folder, name), load_network(name).adjacency, compressed=False)
        turns = [_one_turn(folder, f"{folder}/{turn}") for turn in range(TURNS)]
    return {name: median(turn[name] for turn in turns) for name in turns[0]}


def _one_turn(matrices: str, out: str) -> dict[str, float]:
    opmax, seconds = ["-m", "opmax"], {}
    for name, arguments in {
        "imports": [__file__],
        "imports and solves": [__file__, matrices],
        "--help": [*opmax, "--help"],
        "eop demo": [*opmax, "eop", "demo", "--opinions", "uniform", "--budget", "5"],
        "run iop": [*opmax, "run", "iop", "--out", f"{out}/iop"],
        "run iop, unchanged": [*opmax, "run", "iop", "--out", f"{out}/iop"],
        "run eop": [*opmax, "run", "eop", "--out", f"{out}/eop"],
    }.items():
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        seconds[name] = time.perf_counter() - started
    return seconds


def _yardstick(folders: list[str]) -> None:
    import matplotlib.figure  # noqa: F401
    import numpy as np
    import pandas  # noqa: F401
    from scipy import sparse
    from scipy.sparse.linalg import bicgstab
    from threadpoolctl import threadpool_limits

    rng = np.random.default_rng(0)
    for path in (path for folder in folders for path in Path(folder).glob("*.npz")):
        adjacency = sparse.load_npz(path)
        share = 1 / (1 + abs(adjacency).sum(axis=1))
        matrix = (sparse.eye_array(len(share)) - sparse.diags_array(share) @ adjacency).tocsr()
        with threadpool_limits(1):
            for opinions in rng.uniform(-1, 1, (DRAWS, len(share))):
                bicgstab(matrix, opinions * share, rtol=1e-11)


if __name__ == "__main__":
    _yardstick(sys.argv[1:])
