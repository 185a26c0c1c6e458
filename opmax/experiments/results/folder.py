"""A results folder: its manifest and its CSV files."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, BinaryIO

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import Grid
from opmax.experiments.config.schema import PATH_KEYS, TABLE_KEYS, Sampled
from opmax.experiments.results.layout import MANIFEST, Output, outputs_of
from opmax.experiments.results.provenance import code_version, library_versions
from opmax.experiments.results.summary import benefits_of, pairs_of, value_columns
from opmax.formats.export import as_written, csv_bytes, read_csv
from opmax.formats.output import Content
from opmax.methods.method_table import plans_nest
from opmax.model.distributions import is_built_in

FORMAT_VERSION = 1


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
        """The CSV files that cannot be derived from others, by name."""
        stems = [stem for stem, output in self.outputs.items() if output.is_read]
        files: dict[str, Content] = {f"{it}.csv": csv_bytes(getattr(self, it)) for it in stems}
        return files if self.draws is None else files | {"draws.csv": self.draws}


def has_fresh_networks(config: dict[str, Any]) -> bool:
    """Whether a resolved config draws any network anew for each repeat."""
    seeds = [(spec.get("generate") or {}).get("seed") for spec in config["datasets"].values()]
    return any("repeat" in (seed if isinstance(seed, list) else [seed]) for seed in seeds)


def curve_axis(axis: str) -> str:
    """An axis's column in curves.csv, where `budget` is the position along the curve."""
    return "full_budget" if axis == "budget" else axis


def manifest_of(grid: Grid, datasets: list[dict[str, Any]]) -> dict[str, Any]:
    """What it takes to repeat the run, and nothing about who ran it or where."""
    return {
        "format_version": FORMAT_VERSION,
        "name": grid.name,
        "config": without_folders(grid.resolved),
        "axes": list(grid.cells[0].place),
        "datasets": datasets,
        "users_functions": users_functions(grid),
        "not_nested": _not_nested(grid),
        "code_sha256": code_version(),
        "versions": library_versions(),
    }


def users_functions(grid: Grid) -> list[str]:
    """The entries whose function is not opmax's own, whatever it is called, as dotted keys."""
    keys = []
    for settings in (cell.settings for cell in grid.cells):
        keys += [f"methods.{it}" for it in settings.methods if not settings.method(it).is_built_in]
        for key, entry in settings.opinion_sets().items():
            if isinstance(entry, Sampled) and not is_built_in(entry.distribution):
                keys.append(key)
    return list(dict.fromkeys(keys))


def _not_nested(grid: Grid) -> list[str]:
    """The methods whose curves need not be what they gain at a smaller budget."""
    settings = grid.cells[-1].settings  # The point whose curves are drawn.
    methods = {name: settings.method(name) for name in settings.methods}
    return [name for name in methods if not plans_nest(methods[name], settings.campaign())]


def without_folders(value: Any, is_path: bool = False) -> Any:
    """A resolved config with each path cut down to its file name."""
    if isinstance(value, dict):
        return {k: without_folders(v, k in (*PATH_KEYS, *TABLE_KEYS)) for k, v in value.items()}
    if isinstance(value, list):
        return [without_folders(item, is_path) for item in value]
    return PurePath(value).name if is_path and isinstance(value, str) else value


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a folder that this release can read."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
        if not newer:
            config = manifest["config"]
            _ = config["problem"], config["methods"][0], config["title"], config["opinions"]
            _ = manifest["name"], [*manifest["axes"]], manifest["datasets"], manifest["versions"]
    except OSError:
        raise OpmaxError(
            f"{folder} has no {MANIFEST}. Give a folder that `opmax run` wrote."
        ) from None
    except (ValueError, LookupError, TypeError):
        raise OpmaxError(f"{path} is damaged, or not opmax's. Run the experiment again.") from None
    if newer:
        raise OpmaxError(f"{folder} was written by a newer opmax. Upgrade to read it.")
    return manifest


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
    if output.stem != "datasets":  # That has only the axes that change it.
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
