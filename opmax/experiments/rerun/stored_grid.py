"""The grid of a results folder, rebuilt from its manifest."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import Grid, load_grid
from opmax.experiments.rerun.inputs import InputFinder, recorded_inputs
from opmax.experiments.rerun.plugins import plugins_for_rerun
from opmax.experiments.results.folder import Results
from opmax.experiments.results.layout import MANIFEST
from opmax.experiments.results.manifest import NAMED_FILES
from opmax.experiments.results.ownership import altered_files
from opmax.experiments.results.sources import is_plain_name
from opmax.notes import warn
from opmax.wording import listed, quoted


@contextmanager
def stored_grid(
    folder: Path, stored: Results, plugins: Sequence[Path], scratch: Path
) -> Iterator[Grid]:
    """The grid, with its inputs found and its plug-ins loaded until the block ends."""
    manifest = stored.manifest
    _check_repeatable(folder, manifest)
    _warn_of_altered_files(folder)
    config, checksums = recorded_inputs(manifest)
    with plugins_for_rerun(folder, manifest, plugins, scratch):
        finder = InputFinder(folder, checksums)
        grid = load_grid(config, locate=finder.locate, called=f"The config in {folder / MANIFEST}")
        yield replace(
            _with_stored_places(grid, stored, folder), path=Path(f"{manifest['name']}.yaml")
        )


def _check_repeatable(folder: Path, manifest: dict[str, Any]) -> None:
    names = [name for key in NAMED_FILES for name in manifest.get(key, {})]
    for name in [*names, manifest.get("working_folder", ".")]:
        if not is_plain_name(name):
            raise OpmaxError(
                f"{folder / MANIFEST} names {quoted(name)}, which leads outside the folder. opmax "
                "writes no such path, so ask for the folder as it was written."
            )
    for name, entry in manifest["config"]["datasets"].items():
        if entry.get("network") is not None:
            raise OpmaxError(
                f"{folder} cannot be rerun: its data set {quoted(name)} was a Network in a Python "
                "program, and the folder has no copy of it. Run that program again."
            )


def _warn_of_altered_files(folder: Path) -> None:
    """Warn of changed or missing files, since a rerun verifies only runs.csv and table.csv."""
    changed, gone = altered_files(folder)
    if changed:
        warn(
            f"in {folder}, {listed(changed)} changed since opmax wrote it. A rerun checks only "
            "the benefits and ratios in runs.csv and table.csv."
        )
    if gone:
        warn(
            f"{folder} was packed with {listed(gone)}, which it now lacks. Ask for the whole "
            "folder."
        )


def _with_stored_places(grid: Grid, stored: Results, folder: Path) -> Grid:
    """The grid with its points labelled and ordered as in the stored table.

    An axis of files has their paths in the table, but only their names in the manifest. Both list
    an axis's values in the same order.
    """
    then = {axis: list(dict.fromkeys(stored.table[axis])) for axis in stored.axes}
    now = {axis: list(dict.fromkeys(cell.place[axis] for cell in grid.cells)) for axis in grid.axes}
    if set(then) != set(now):
        raise OpmaxError(f"{folder / MANIFEST} is damaged: its axes are not its config's.")
    # Values that are spelt alike need no translation, so a table with rows missing is matched too.
    words = {
        axis: dict(zip(now[axis], then[axis], strict=True))
        for axis in then
        if len(now[axis]) == len(then[axis]) and set(now[axis]) != set(then[axis])
    }
    cells = sorted(grid.cells, key=lambda it: [now[axis].index(it.place[axis]) for axis in then])
    return replace(
        grid,
        cells=[
            replace(it, place={a: words.get(a, {}).get(it.place[a], it.place[a]) for a in then})
            for it in cells
        ],
    )
