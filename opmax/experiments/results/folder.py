"""A results folder: its manifest and its CSV files."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import Grid
from opmax.experiments.config.schema import PATH_KEYS, TABLE_KEYS
from opmax.experiments.results.provenance import code_version, library_versions
from opmax.experiments.results.summary import ALL_SETS, benefits_of, pairs_of
from opmax.formats.export import as_written, csv_bytes, read_csv
from opmax.methods.method_table import plans_nest
from opmax.model.network import NetworkStatistics

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# A new layout gets a new file name, so that every release leaves the others' journals alone.
JOURNAL = ".opmax/runs-v1.log"
FRAMES = ("runs", "table", "curves", "first_draw", "datasets", "picks", "draws")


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
    draws: pd.DataFrame | None = None  # It is large, and never read back.

    @property
    def config(self) -> dict[str, Any]:
        """The resolved config."""
        return self.manifest["config"]

    @property
    def axes(self) -> list[str]:
        """The columns that tell the points of a grid apart."""
        return self.manifest["axes"]

    @cached_property
    def pairs(self) -> pd.DataFrame | None:
        """The first method against each other one, if there are others."""
        if self.runs is None or len(self.config["methods"]) < 2:
            return None
        return as_written(pairs_of(self.runs, self.config["methods"], self.axes))

    @cached_property
    def benefits(self) -> pd.DataFrame | None:
        """Every method's mean benefit, by opinion set."""
        return None if self.runs is None else as_written(benefits_of(self.runs, self.axes))

    @cached_property
    def unvarying(self) -> set[tuple[str, ...]]:
        """Each data set, place in the grid and method whose repeats come to one observation."""
        if (rows := self.benefits) is None:
            return set()
        is_mean = rows["opinions"] == ALL_SETS
        rows = rows[is_mean & (rows["observations"] < rows["repeats_run"])]
        return set(rows[["dataset", *self.axes, "method"]].itertuples(index=False, name=None))

    def files(self) -> dict[str, bytes]:
        """The CSV files, by name."""
        frames = {name: getattr(self, name) for name in FRAMES}
        return {f"{name}.csv": csv_bytes(f) for name, f in frames.items() if f is not None}


def file_names(config: dict[str, Any], axes: list[str]) -> list[str]:
    """What a run of this resolved config writes."""
    if config["problem"] == "timing":
        frames, figures = ["table", "datasets"], ["timing"]
    else:
        frames = ["table", "runs", "benefits", "datasets"]
        if config.get("details"):
            frames += ["picks", "draws"]
        figures = ["grid"] if axes else []
        if axes and "timed" in config:  # Older runs have neither.
            figures.append("sweep")
        if axes and config.get("objective") is not None:
            figures.append("tradeoff")
        if len(config["methods"]) > 1:
            frames.append("pairs")
        if config.get("curve_points") not in (0, [0]):
            frames += ["curves", "first_draw"]
            figures += ["curves", "methods", "first_draw"]
    pictures = [f"{name}.{kind}" for name in figures for kind in ("png", "pdf")]
    latex = [f"{name}.tex" for name in frames if name in ("table", "pairs", "benefits", "datasets")]
    latex += ["figures.tex"] if figures else []
    return [*(f"{name}.csv" for name in frames), *latex, *pictures, "report.html", MANIFEST]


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
        "not_nested": _not_nested(grid),
        "code_sha256": code_version(),
        "versions": library_versions(),
    }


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


def differs(stored: Any, wanted: Any) -> bool:
    """Whether a value of a stored config is another than the one that is wanted."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        # An earlier release did not store the keys that came later.
        return any(differs(value, wanted.get(key)) for key, value in stored.items())
    return stored != wanted


def changed_keys(results: Results, grid: Grid) -> list[str]:
    """The keys in which the config behind `results` differs from `grid`."""
    wanted = without_folders(grid.resolved)
    return [
        key
        for key, value in results.config.items()
        if differs(value, wanted.get(key))
        or (key in ("datasets", "opinions") and set(value) != set(wanted[key]))
    ]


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
    config, axes = manifest["config"], manifest["axes"]
    headline = "seop_pick_ms" if config["problem"] == "timing" else "benefit"
    needed = {
        "table": ["dataset", headline, *(f"vs_{name}" for name in config["methods"][1:]), *axes],
        "runs": ["dataset", "opinions", "repeat", "method", "before", "benefit", *axes],
        "curves": ["dataset", "opinions", "method", "budget", "overall", "benefit", "unit_benefit"],
        "datasets": ["dataset", *NetworkStatistics._fields],
        "picks": ["dataset", "opinions", "repeat", "method", "node", *axes],
    }
    needed["first_draw"] = needed["curves"]
    written = set(file_names(config, axes))
    if "details" not in config:  # Its release wrote neither, so such a file is a user's.
        written -= {"datasets.csv", "first_draw.csv"}
    frames = {}
    for name, columns in needed.items():
        path = folder / f"{name}.csv"
        if name == "table" or (path.name in written and path.exists()):
            text = ["dataset", "opinions", "method", "node"]
            text += map(curve_axis, axes) if name in ("curves", "first_draw") else axes
            frames[name] = frame = read_csv(path, text)
            if frame.empty:
                is_sound = name == "picks"  # It may be that no pick gains.
            else:
                is_sound = all(frame[c].dtype.kind in "biuf" for c in frame if c not in text)
            if not is_sound or not set(columns) <= set(frame):
                raise OpmaxError(f"{path} is not as opmax wrote it. Run the experiment again.")
    return Results(manifest, **frames)
