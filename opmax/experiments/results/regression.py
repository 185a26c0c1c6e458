"""Comparing a run's benefits and ratios with the expected ones."""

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

TOLERANCE = 1e-6
Row = tuple[str, ...]  # Its data set, and whatever else tells it from other rows.
Cells = dict[tuple[Row, str], float]  # By row and column.


@dataclass(frozen=True)
class Moved:
    """A cell that is not as expected. None means that it is absent on that side."""

    row: Row
    column: str
    expected: float | None
    found: float | None

    @property
    def name(self) -> str:
        """Its row and its column, in words."""
        return " ".join([*self.row, self.column])


@dataclass(frozen=True)
class Check:
    """How many cells were compared, and those that moved.

    `absent` are the expected cells that the config left out. `unexpected` have no expectation.
    """

    compared: int
    moved: list[Moved]
    absent: list[Moved]
    unexpected: list[Moved]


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
    """A warning if the results were not computed here by the installed code, or else ""."""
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
    """Compare table.csv with `expected`. A cell has moved if it is outside relative `tolerance`."""
    path = expected / "table.csv" if expected.is_dir() else expected
    keys = ["dataset", *results.axes]
    try:
        wanted = table_cells(read_csv(path, keys), keys)
    except (KeyError, TypeError, ValueError) as error:
        if isinstance(error, OpmaxError):
            raise
        wanted = {}
    if not wanted:
        raise OpmaxError(
            f"{path} has no benefits or ratios for this config. Give a table.csv of it."
        )
    found = table_cells(results.table, keys)
    moved = []
    absent = []
    for (row, column), value in wanted.items():
        ours = found.get((row, column))
        if ours is None and not _was_run(results, row, column):
            absent.append(Moved(row, column, value, None))
        elif ours is None or not np.isclose(ours, value, tolerance, atol=0, equal_nan=True):
            moved.append(Moved(row, column, value, ours))
    if len(absent) == len(wanted):
        raise OpmaxError(f"The run has none of the cells of {path}. Give a table.csv of its own.")
    unexpected = [Moved(*cell, None, value) for cell, value in found.items() if cell not in wanted]
    return Check(len(wanted) - len(absent), moved, absent, unexpected)


def _was_run(results: Results, row: Row, column: str) -> bool:
    """Whether the config has the cell's data set and method."""
    config = results.config
    return row[0] in config["datasets"] and column in value_columns(config["methods"])


def table_cells(table: pd.DataFrame, keys: list[str]) -> Cells:
    """The benefits and ratios of a table.csv, without the ends of their intervals."""
    columns = [name for name in table if name == "benefit" or name.startswith("vs_")]
    ends = {name + ending for name in columns for ending in column_endings(ENOUGH_REPEATS)}
    return values_by_cell(table, keys, [name for name in columns if name not in ends])


def values_by_cell(frame: pd.DataFrame, keys: list[str], columns: list[str]) -> Cells:
    """The values of `columns`, in rows that the columns `keys` tell apart."""
    if frame.duplicated(keys).any():
        raise OpmaxError("A table has the same row twice. Give the files as opmax wrote them.")
    return {
        (tuple(str(row[key]) for key in keys), column): float(row[column])
        for row in frame[[*keys, *columns]].to_dict("records")
        for column in columns
    }
