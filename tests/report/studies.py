"""Seeded random configs with axes, objectives, certificates, timings and awkward names."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tests.conftest import cli, write
from tests.oracles import random_adjacency

SIZE = 14
NAMES = ["NA", "None", "null", "=cmd", "R&D_x", "benefit", "repeat", "x_low", "#hash", "PBG α"]
NODES = ["NA", "null", "007", "=A1", "nan", *(f"n{number}" for number in range(SIZE - 5))]
# Between them, these have every kind of column and figure. Seeds vary the rest.
KINDS = [
    {"problem": "eop", "repeats": 4},
    {"problem": "iop", "repeats": 3, "budget": [1.5, 5], "minimize": True},
    {"problem": "eop", "repeats": 3, "budget": [2, 5], "certify": True, "timed": True},
    {"problem": "eop", "repeats": 3, "objective": [None, "polarization"]},
    {"problem": "iop", "repeats": 30, "average": "mean-of-ratios", "curve_points": 0},
    {"problem": "eop", "repeats": 30, "curve_points": 0},
    {"problem": "iop", "repeats": 1, "seed": [1, 2, 3], "budget": [2, 3]},
    {"problem": "eop", "repeats": 2, "objective": {"overall": 1, "polarization": [0.5, 2]}},
]


@dataclass
class Study:
    config: dict
    networks: dict  # Dense matrices by name, with the nodes in the order of NODES.
    folder: Path
    printed: str

    def __post_init__(self):
        self.axes = json.loads((self.folder / "manifest.json").read_text())["axes"]
        self.methods = [it if isinstance(it, str) else it["name"] for it in self.config["methods"]]
        self.runs = self.csv("runs")

    def csv(self, name):
        """Names and axes as text, without the apostrophe that guards a formula."""
        table = pd.read_csv(self.folder / f"{name}.csv", dtype=str, na_filter=False)
        table = table.map(lambda cell: re.sub("^'=", "=", cell))
        text = {"dataset", "opinions", "method", "node", "full_budget", *self.axes}
        if name in ("curves", "first_draw"):
            text.discard("budget")
        numbers = [column for column in table if column not in text]
        return table.assign(**{it: table[it].replace("", "nan").astype(float) for it in numbers})

    def places(self):
        """Each data set and grid point, as the columns that name it, with its runs."""
        keys = ["dataset", *self.axes]
        for dataset in self.networks:
            for place, runs in self.runs[self.runs["dataset"] == dataset].groupby(keys, sort=False):
                yield dict(zip(keys, place, strict=True)), runs


def rows_at(frame, place):
    keys = [key for key in place if key in frame]
    return frame[(frame[keys] == [place[key] for key in keys]).all(axis=1)]


def run_study(seed, folder):
    rng = np.random.default_rng(seed)
    config = {"budget": 6, "curve_points": 3, "details": True} | KINDS[seed % len(KINDS)]
    names = iter(rng.permutation(NAMES).tolist())
    networks, config["datasets"] = {}, {}
    for number in range(1 if config["repeats"] == 30 else 2):
        adjacency = random_adjacency(rng, SIZE, "mixed")
        adjacency[np.arange(SIZE), np.arange(1, SIZE + 1) % SIZE] = 1  # No node is left out.
        np.fill_diagonal(adjacency, 0)
        edges = [(NODES[i], NODES[j], adjacency[i, j]) for i, j in np.argwhere(adjacency)]
        edges = pd.DataFrame(edges, columns=["source", "target", "weight"])
        file = write(folder / f"net{number}.csv", edges.to_csv(index=False)).name
        networks[name := next(names)] = adjacency
        config["datasets"][name] = {"file": file, "directed": True}
    survey = pd.DataFrame({"node": NODES, "opinion": rng.uniform(-1, 1, SIZE).round(3)})
    write(folder / "survey.csv", survey.to_csv(index=False))
    drawn = {next(names): {"distribution": it} for it in ("uniform", "pow1")}
    measured = {next(names): {"file": "survey.csv"}}
    config["opinions"] = drawn
    if config["repeats"] != 30:
        config["opinions"] = (drawn, measured, drawn | measured)[seed % 3]
    own = f"s{config['problem']}"
    rivals = rng.permutation(["rand", "io", "degree", own]).tolist()
    config["methods"] = [own, *({"name": next(names), "method": it} for it in rivals)]
    path = write(folder / "study.yaml", json.dumps(config, ensure_ascii=False))
    printed = cli("run", path, "--out", folder / "out").stdout
    return Study(config, networks, folder / "out", printed)
