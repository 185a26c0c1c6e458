"""`make figures`: the pictures in the manual, apart from the benchmark's own."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from opmax import contribution_index, run
from opmax.report.canvas import render
from opmax.report.plan.sketch import draw_edges
from scripts.toy_networks import TOYS, toy

IMAGES = Path("docs/images")
TIERS = ("abcd", "MN", "T")


def toys_figure() -> Figure:
    """Each toy network, with the contribution index under every node's letter."""
    figure = Figure(figsize=(7.5, 4))
    for axes, name in zip(figure.subplots(2, 3).flat, TOYS, strict=True):
        network = toy(name)
        tiers = [row for tier in TIERS if (row := [n for n in tier if n in network.labels])]
        spots = {
            node: ((i + 0.5) / len(row), height / (len(tiers) - 1))
            for height, row in enumerate(tiers)
            for i, node in enumerate(row)
        }
        places = np.array([spots[label] for label in network.labels])
        draw_edges(axes, network, places, radius=14)
        fills = ["#cfe6f5" if label == "T" else "white" for label in network.labels]
        axes.scatter(*places.T, s=680, c=fills, edgecolors="#555555", linewidths=0.7, zorder=3)
        for label, place, index in zip(
            network.labels, places, contribution_index(network), strict=True
        ):
            axes.text(*place, f"{label}\n{index:g}", ha="center", va="center", zorder=4)
        axes.set(title=name, xlim=(-0.05, 1.05), ylim=(-0.25, 1.18))
    return figure


def main() -> None:
    """Draw the toy networks, the tutorial's plan by its own command, and the trade-offs."""
    (IMAGES / "toys.png").write_bytes(render(toys_figure, "png")[0])
    command = "eop docs/tutorial/trust.csv --opinions docs/tutorial/opinions.csv --budget 3 --plot"
    subprocess.run(
        [sys.executable, "-m", "opmax", *command.split(), IMAGES / "plan.png"], check=True
    )
    for name in ("tradeoff", "tradeoff-iop"):
        with tempfile.TemporaryDirectory() as folder:
            run(name, folder)
            shutil.copy(Path(folder, "tradeoff.png"), IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
