"""Running a config and writing its folder: the layer that joins the experiments to the report."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

import opmax.paper.variants  # noqa: F401  # Configs may name them.
from opmax.errors import OpmaxError, quoted
from opmax.experiments.grid import load_grid
from opmax.experiments.preflight import files_of
from opmax.experiments.results import FRAMES, MANIFEST, Results, read_manifest, read_results
from opmax.experiments.runner import running
from opmax.formats.output import check_outputs, write_files
from opmax.paper.reproduction import missing_profiles, read_reproduction
from opmax.report.folder import DRAWN, drawn_files

OUTPUTS = [*DRAWN, *(f"{name}.csv" for name in FRAMES), MANIFEST]


def run(
    config: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Do what `opmax run` does, and return table.csv.

    `config` is a YAML file or the name of a shipped config, `out` defaults to results/NAME, and
    `overrides` maps dotted keys to values, as in `{"opinions.pow1.cutoff": 0.1}`.
    """
    return run_config(config, out, overrides, jobs, scheduler)[0].table


def run_config(
    config: str | Path,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> tuple[Results, Path]:
    """The results, and the folder that now holds them."""
    if not isinstance(jobs, Integral) or not 1 <= jobs <= 1024:
        raise OpmaxError(f"jobs is {quoted(jobs)}. Give a whole number from 1 to 1024.")
    grid = load_grid(config, overrides)
    folder = Path("results", grid.name) if out is None else Path(out)
    inputs = {grid.locate(file) for cell in grid.cells for file in files_of(cell.settings)}
    check_outputs([folder / name for name in OUTPUTS], [grid.path, *inputs])
    if rerun := (folder / MANIFEST).exists():
        try:
            read_manifest(folder)
        except OpmaxError as error:
            raise OpmaxError(
                f"{error.args[0].rpartition('. ')[0]}. Remove it, or choose another --out."
            ) from None
    with running(grid, folder, jobs, scheduler) as results:
        files = drawn_files(results) | results.files()
        write_files({folder / name: content for name, content in files.items()})
        # What an earlier run drew and this one does not would be taken for this one's.
        for name in set(OUTPUTS) - set(files) if rerun else ():
            with suppress(OSError):
                (folder / name).unlink()
    return results, folder


def redraw(folder: Path) -> Path:
    """Redraw a run's folder, or a reproduction's, from its CSV files. Returns the page."""
    if (folder / MANIFEST).exists() or missing_profiles(folder):
        files = drawn_files(read_results(folder))
    else:
        files = {"report.html": read_reproduction(folder).page()}
    write_files({folder / name: content for name, content in files.items()})
    return folder / "report.html"
