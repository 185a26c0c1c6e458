"""Running a config and writing its folder: the layer that joins the experiments to the report."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.advice import advising_keys
from opmax.experiments.config.grid import Config, Grid, load_grid
from opmax.experiments.config.preflight import files_of
from opmax.experiments.execution.runner import run_grid
from opmax.experiments.results.folder import Results, read_manifest, read_results
from opmax.experiments.results.layout import MANIFEST, file_names
from opmax.experiments.results.ownership import claim, store_beside, store_run
from opmax.formats.output import check_outputs
from opmax.wording import quoted


def run(
    config: Config,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run an experiment and write its results folder, as `opmax run` does.

    Parameters
    ----------
    config
        A YAML file, the name of a shipped config, or a dict with a config's keys, in which a method
        or a distribution may be a function, and a data set a `Network`.
    out
        The folder. By default it is results/NAME.
    overrides
        Values for dotted keys, as in `{"opinions.pow1.cutoff": 0.1}`.
    jobs
        The number of processes.
    scheduler
        The address of a Dask scheduler, whose workers then do the runs.

    Returns
    -------
    pandas.DataFrame
        The folder's table.csv.

    Examples
    --------
    >>> config = {"problem": "eop", "datasets": ["demo"], "methods": ["seop", "iots"], "budget": 5}
    >>> table = run(config, overrides={"repeats": 2, "curve_points": 0})
    >>> list(table)[:3]
    ['dataset', 'benefit', 'vs_iots']

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, section 4. The manual's page "Configs" has the keys.
    """
    return run_config(config, out, overrides, jobs, scheduler)[0].table


def run_config(
    config: Config,
    out: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    reuse: Path | None = None,
) -> tuple[Results, Path]:
    """The results, and the folder that now holds them."""
    if not isinstance(jobs, Integral) or not 1 <= jobs <= 1024:
        raise OpmaxError(f"jobs is {quoted(jobs)}. Give a whole number from 1 to 1024.")
    with advising_keys():
        grid = load_grid(config, overrides)
        folder = Path("results", grid.name) if out is None else Path(out)
        _check_folder(folder, grid)
        with run_grid(grid, folder, jobs, scheduler, reuse) as results:
            store_run(folder, results.manifest, {**_drawn(results, folder), **results.files()})
    return results, folder


def _drawn(results: Results, folder: Path, width: float | None = None) -> dict[str, bytes]:
    # Matplotlib is large, so it waits till now.
    from opmax.paper.single_run import main_tables, premise_sections
    from opmax.report.run.files import drawn_files

    name = folder.resolve().name
    return drawn_files(results, name, main_tables(results), premise_sections(results), width)


def _check_folder(folder: Path, grid: Grid) -> None:
    """Refuse, before any work, a folder in which the results could not be stored."""
    inputs = {grid.locate(file) for cell in grid.cells for file in files_of(cell.settings)}
    outputs = file_names(grid.resolved, list(grid.cells[0].place))
    check_outputs([folder / name for name in outputs], [grid.path, *inputs])
    if (folder / MANIFEST).exists():
        try:
            read_manifest(folder)
        except OpmaxError as error:
            raise OpmaxError(
                f"{error.args[0].rpartition('. ')[0]}. Remove it, or choose another --out."
            ) from None
    claim(folder, outputs)


def redraw_folder(folder: Path, width: float | None = None) -> Path:
    """Redraw a run's folder, or a reproduction's, from its CSV files. Returns the page."""
    from opmax.paper.page import page_files
    from opmax.paper.reproduction import REQUIRED, missing_runs, read_reproduction

    if (folder / MANIFEST).exists() or missing_runs(folder, REQUIRED):
        files = _drawn(read_results(folder), folder, width)
    elif width is not None:
        raise OpmaxError(f"--width is for one run's folder, such as {folder / 'eop'}. Give that.")
    else:
        files = page_files(read_reproduction(folder))
    store_beside(folder, files)
    return folder / "report.html"
