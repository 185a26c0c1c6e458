"""Comparing a rerun with the stored results: the numbers, the versions and the checksums."""

import math
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from opmax.experiments.results.folder import Results
from opmax.experiments.results.regression import (
    TOLERANCE,
    Cells,
    Moved,
    table_cells,
    values_by_cell,
)

# Times vary from run to run, so only these columns of a timing experiment are compared.
_OF_TIMING = ["nodes", "same_picks"]
# The absolute tolerance for benefits, as a share of the largest one. A benefit that should be 0
# comes out as rounding error, which no relative tolerance accepts.
_ROUNDING = 1e-10


class Compared(NamedTuple):
    """One file's cells: how many there are, the columns that name a row, and those that differ."""

    cells: int
    keys: list[str]
    moved: list[Moved]


class Rerun(NamedTuple):
    """What was compared, by file name. `changes` are the possible causes of a difference."""

    files: dict[str, Compared]
    changes: list[str]


def compare_rerun(stored: Results, again: Results) -> Rerun:
    """Compare the results cell by cell. A cell that only one side has counts as different."""
    files, new_cells = {}, _cells_by_file(again)
    for file, (keys, then) in _cells_by_file(stored).items():
        _, now = new_cells[file]
        benefits = [abs(it) for (_, column), it in now.items() if column == "benefit"]
        least = _ROUNDING * max(benefits, default=0)
        moved = [
            Moved(*cell, then.get(cell), now.get(cell))
            for cell in then | now
            if not _is_same(then.get(cell), now.get(cell), least if cell[1] == "benefit" else 0)
        ]
        files[file] = Compared(len(then | now), keys, moved)
    return Rerun(files, list(_changes(stored.manifest, again.manifest)))


def _cells_by_file(results: Results) -> dict[str, tuple[list[str], Cells]]:
    keys = ["dataset", *results.axes]
    if results.config["problem"] == "timing":
        columns = [name for name in _OF_TIMING if name in results.table]
        return {"table.csv": (keys, values_by_cell(results.table, keys, columns))}
    cells = {"table.csv": (keys, table_cells(results.table, keys))}
    if results.runs is not None:
        keys = ["dataset", "opinions", "repeat", "method", *results.axes]
        cells["runs.csv"] = keys, values_by_cell(results.runs, keys, ["benefit"])
    return cells


def _is_same(then: float | None, now: float | None, least: float) -> bool:
    if then is None or now is None:
        return False
    both_empty = math.isnan(then) and math.isnan(now)
    return both_empty or math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=least)


def _changes(then: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    """Each version and checksum that both runs record, and that differs."""
    before, after = _identities(then), _identities(now)
    # Earlier releases recorded no "inputs", and computed the checksum of loaded data differently.
    is_comparable = "inputs" in then
    for name in before | after if is_comparable else before:
        old, new = before.get(name, "none"), after.get(name, "none")
        if old != new and (is_comparable or not name.endswith("as loaded")):
            yield f"{name}: {old} then, {new} now"
    if then["config"].get("time_limit") is not None:
        yield "the config has a time_limit, and what is done in that time depends on the machine"


def _identities(manifest: dict[str, Any]) -> dict[str, str]:
    found = {f"the version of {name}": str(it) for name, it in manifest["versions"].items()}
    checksums = [("opmax's source", manifest.get("code_sha256", ""))]
    for key, kind in (("inputs", "input"), ("plugins", "plug-in"), ("helpers", "helper")):
        # A file may be in another folder now, so compare by its base name.
        named = manifest.get(key, {}).items()
        checksums += [(f"the {kind} {PurePosixPath(name).name}", it) for name, it in named]
    for record in manifest["datasets"]:
        checksums.append((f"the file of the data set {record['name']}", record.get("file_sha256")))
        checksums.append(
            (f"{record['name']} and its nodes' values, as loaded", record.get("inputs_sha256"))
        )
    starts: dict[str, set[str]] = {}
    for name, checksum in checksums:
        if checksum:
            starts.setdefault(f"the checksum of {name}", set()).add(str(checksum)[:12])
    return found | {name: " ".join(sorted(each)[:4]) for name, each in starts.items()}
