"""Cold SEOP with today's code and with release 1.0.0, which git supplies, each in its own process.

This file uses the public interface alone, so that either version can run it.
"""

import copy
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import sparse

import opmax

HERE = Path(__file__).parents[1]
RELEASE = "c6510d5"
HUBLESS, SIDE = ("random", "lattice"), 316


def compared(names: list[str]) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """For each network, the seconds and the picks of today's code and of the release."""
    with tempfile.TemporaryDirectory() as folder:
        _unpack_release(folder)
        return [_in_turns(name, str(HERE), folder) for name in names]


def _unpack_release(folder: str) -> None:
    """Put the package, as it was released, into `folder`."""
    archive = Path(folder, "release.tar")
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "opmax"], cwd=HERE, check=True)
    shutil.unpack_archive(archive, folder)


def _in_turns(name: str, ours: str, theirs: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Each version's median run. Short runs take turns, so that both meet the same noise."""
    turns = [(_run(name, ours), _run(name, theirs)) for _ in range(1 if name in HUBLESS else 5)]
    now, then = (sorted(runs, key=lambda run: run["seconds"]) for runs in zip(*turns, strict=True))
    return now[len(now) // 2], then[len(then) // 2]


def _run(name: str, source: str) -> dict[str, Any]:
    environment = os.environ | {"PYTHONPATH": source}
    found = json.loads(subprocess.check_output([sys.executable, __file__, name], env=environment))
    if not Path(found["source"]).is_relative_to(source):
        sys.exit(f"The opmax in {found['source']} ran in place of the one in {source}.")
    return dict(found)


def without_hubs(shape: str) -> opmax.Network:
    """SIDE x SIDE nodes that all look alike."""
    rng, size = np.random.default_rng(0), SIDE**2
    if shape == "lattice":
        path = sparse.diags([1.0, 1.0], [-1, 1], shape=(SIDE, SIDE))
        edges = sparse.kronsum(path, path, "csr")
    else:
        edges = sparse.random(size, size, 10 / size, "csr", random_state=rng)
    edges.data = rng.choice([1.0, -1.0], edges.nnz, p=[0.8, 0.2])
    return opmax.Network.from_scipy(edges)


def _measure(name: str) -> dict[str, Any]:
    logging.getLogger("opmax").setLevel(logging.ERROR)
    warm_up = opmax.generate_network(2000, 20_000)  # So that neither version is timed compiling.
    if name in HUBLESS:
        opmax.seop(warm_up, opmax.sample_opinions(warm_up, "uniform"), 10, solver="iterative")
    network = without_hubs(name) if name in HUBLESS else opmax.load_network(name)
    opinions, seconds = opmax.sample_opinions(network, "uniform"), []
    for _ in range(1 if name in HUBLESS else 5):
        started = time.perf_counter()
        plan = opmax.seop(copy.copy(network), opinions, 200)
        seconds.append(time.perf_counter() - started)
    return {"seconds": median(seconds), "nodes": plan.nodes, "source": opmax.__file__}


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
