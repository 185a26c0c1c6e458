"""The results of a config, and reading them from their folder."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import values_of
from opmax.experiments.config.schema import TABLE_KEYS, config_by_dataset, is_drawn
from opmax.experiments.results.layout import Output, outputs_of
from opmax.experiments.results.manifest import read_manifest
from opmax.experiments.results.sources import Sources
from opmax.experiments.results.summary import benefits_of, pairs_of, value_columns
from opmax.formats.export import as_written, csv_bytes, read_csv
from opmax.formats.output import Content


@dataclass(frozen=True)
class Results:
    """What a config produced. Any frame but `table` may be absent."""

    manifest: dict[str, Any]
    table: pd.DataFrame
    runs: pd.DataFrame | None = None
    curves: pd.DataFrame | None = None
    first_draw: pd.DataFrame | None = None  # The first method's curves in the first repeat.
    datasets: pd.DataFrame | None = None
    picks: pd.DataFrame | None = None
    draws: BinaryIO | None = None  # As CSV, since it is large. It is never read back.
    sources: Sources = field(default_factory=Sources)  # Known only to the command that ran it.

    @property
    def config(self) -> dict[str, Any]:
        """The resolved config."""
        return self.manifest["config"]

    @property
    def axes(self) -> list[str]:
        """The columns that tell the points of a grid apart."""
        return self.manifest["axes"]

    @cached_property
    def outputs(self) -> dict[str, Output]:
        """The files that these results have, by stem."""
        return outputs_of(self.config, self.axes)

    @cached_property
    def pairs(self) -> pd.DataFrame | None:
        """The first method against each other one, if there are others."""
        if self.runs is None or "pairs" not in self.outputs:
            return None
        return as_written(pairs_of(self.runs, self.config["methods"], self.axes))

    @cached_property
    def benefits(self) -> pd.DataFrame | None:
        """Every method's mean benefit, by opinion set."""
        return None if self.runs is None else as_written(benefits_of(self.runs, self.axes))

    def files(self) -> dict[str, Content]:
        """The CSV files that `opmax report` reads, and draws.csv. `drawn_files` adds the others."""
        stems = [stem for stem, output in self.outputs.items() if output.is_read]
        files: dict[str, Content] = {f"{it}.csv": csv_bytes(getattr(self, it)) for it in stems}
        return files if self.draws is None else files | {"draws.csv": self.draws}


def has_fresh_networks(config: dict[str, Any]) -> bool:
    """Whether a resolved config draws any network anew for each repeat."""
    seeds = [(spec.get("generate") or {}).get("seed") for spec in config["datasets"].values()]
    return any("repeat" in values_of(seed) for seed in seeds)


def drawn_keys(config: dict[str, Any]) -> list[str]:
    """The options that a resolved config draws for each repeat, on any of its data sets."""
    each = config_by_dataset(config).values()
    return [
        key for key in TABLE_KEYS if any(is_drawn(it) for c in each for it in values_of(c.get(key)))
    ]


def sets_share_draws(config: dict[str, Any]) -> bool:
    """Whether the opinion sets of a repeat share anything random, and so are not independent."""
    return has_fresh_networks(config) or bool(drawn_keys(config))


def curve_axis(axis: str) -> str:
    """An axis's column in curves.csv, where `budget` is the position along the curve."""
    return "full_budget" if axis == "budget" else axis


def read_results(folder: Path) -> Results:
    """The results in a folder."""
    manifest = read_manifest(folder)
    frames = {}
    for stem, output in outputs_of(manifest["config"], manifest["axes"]).items():
        path = folder / f"{stem}.csv"
        if output.is_read and (path.exists() or stem == "table"):
            frames[stem] = _read_frame(path, output, manifest)
    return Results(manifest, **frames)


def _read_frame(path: Path, output: Output, manifest: dict[str, Any]) -> pd.DataFrame:
    axes, needed = manifest["axes"], output.columns.split()
    if "unit_benefit" in needed:
        axes = list(map(curve_axis, axes))
    if output.stem != "datasets":  # datasets.csv has only the axes that affect its values.
        needed += axes
    if output.stem == "table":
        needed += value_columns(manifest["config"]["methods"])[1:]
    text = ["dataset", "opinions", "method", "node", *axes]
    frame = read_csv(path, text)
    if frame.empty:
        is_sound = output.stem == "picks"  # It may be that no pick gains.
    else:
        is_sound = all(frame[name].dtype.kind in "biuf" for name in frame if name not in text)
    if not is_sound or not set(needed) <= set(frame):
        raise OpmaxError(f"{path} is not as opmax wrote it. Run the experiment again.")
    return frame
