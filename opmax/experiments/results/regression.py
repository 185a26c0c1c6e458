"""Holding a run's benefits and ratios to the expected ones."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.file import shipped_configs
from opmax.experiments.results.departures import departures
from opmax.experiments.results.folder import Results
from opmax.experiments.results.layout import JOURNAL
from opmax.experiments.results.provenance import code_version
from opmax.experiments.results.summary import ENOUGH_REPEATS, column_endings, value_columns
from opmax.formats.export import read_csv
from opmax.wording import quoted

Cells = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Moved:
    """A cell that is not as expected. None means that the run should have it, and does not."""

    row: str
    column: str
    expected: float
    found: float | None


@dataclass(frozen=True)
class Check:
    """How many cells were compared, those that moved, and those that the config left out."""

    compared: int
    moved: list[Moved]
    absent: list[str]


def expectations_for(results: Results) -> Path:
    """The shipped expectations for the config that made `results`."""
    name, problem = results.manifest["name"], results.config["problem"]
    remedy = "Give the table.csv of a run that you trust with --expected."
    path = shipped_configs() / "expected" / f"{name}.csv"
    if not path.is_file():
        raise OpmaxError(f"opmax ships no expectations for {quoted(name)}. {remedy}")
    # A config may have expectations for the other problem too.
    other = path.with_stem(f"{name}-{problem}")
    if changed := departures(results, name, problem if other.is_file() else None):
        raise OpmaxError(
            f"This run differs from the shipped {name} in {', '.join(changed)}, "
            f"so its expectations do not apply. {remedy}"
        )
    return other if other.is_file() else path


def why_old(results: Results, folder: Path) -> str:
    """A sentence if the results were not computed here by the code that is installed."""
    if results.manifest.get("code_sha256") != code_version():
        release = results.manifest["versions"].get("opmax")
        cause = f"are old: other code (opmax {release}) made them"
    elif not (folder / JOURNAL).exists():
        cause = "are stored ones, not computed here"
    else:
        return ""
    return (
        f"the results in {folder} {cause}, so they say nothing about this installation. "
        f"To check that, run the config {results.manifest['name']} again first."
    )


def compare_run(results: Results, expected: Path, tolerance: float) -> Check:
    """A cell has moved if it changed by more than the relative `tolerance`."""
    path = expected / "table.csv" if expected.is_dir() else expected
    keys = ["dataset", *results.axes]
    try:
        wanted = _values_by_cell(read_csv(path, keys), keys)
    except (KeyError, TypeError, ValueError) as error:
        if isinstance(error, OpmaxError):
            raise
        wanted = {}
    if not wanted:
        raise OpmaxError(
            f"{path} has no benefits or ratios for this config. Give a table.csv of it."
        )
    found = _values_by_cell(results.table, keys)
    moved = []
    absent = []
    for (row, column), value in wanted.items():
        ours = found.get((row, column))
        if ours is None and not _was_run(results, row, column):
            absent.append(f"{row} {column}")
        elif ours is None or not np.isclose(ours, value, tolerance, atol=0, equal_nan=True):
            moved.append(Moved(row, column, value, ours))
    if len(absent) == len(wanted):
        raise OpmaxError(f"The run has none of the cells of {path}. Give a table.csv of its own.")
    return Check(len(wanted) - len(absent), moved, absent)


def _was_run(results: Results, row: str, column: str) -> bool:
    """Whether the config has the cell's data set and method."""
    has_dataset = any(f"{row} ".startswith(f"{name} ") for name in results.config["datasets"])
    return has_dataset and column in value_columns(results.config["methods"])


def _values_by_cell(table: pd.DataFrame, keys: list[str]) -> Cells:
    columns = [name for name in table if name == "benefit" or name.startswith("vs_")]
    ends = {name + ending for name in columns for ending in column_endings(ENOUGH_REPEATS)}
    columns = [name for name in columns if name not in ends]
    if table.duplicated(keys).any():
        raise ValueError
    return {
        (" ".join(row[key] for key in keys), column): float(row[column])
        for row in table.to_dict("records")
        for column in columns
    }
