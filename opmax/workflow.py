"""Running a config and writing its folder: the layer that joins the experiments to the report."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.advice import advising_keys
from opmax.experiments.config.concise import differing_keys
from opmax.experiments.config.grid import Config, Grid, load_grid
from opmax.experiments.execution.runner import Execution, run_grid
from opmax.experiments.rerun.comparison import Rerun, compare_rerun
from opmax.experiments.rerun.stored_grid import stored_grid
from opmax.experiments.results.folder import Results, read_results
from opmax.experiments.results.layout import MANIFEST, file_names
from opmax.experiments.results.manifest import read_manifest
from opmax.experiments.results.ownership import check_may_write, store_beside, store_results
from opmax.experiments.results.sources import Sources, input_sources, packed_files, unchanged
from opmax.formats.output import check_outputs
from opmax.messages import Message
from opmax.notes import warn
from opmax.wording import joined, listed, quoted

log = logging.getLogger("opmax")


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
    return run_config(config, out, overrides, Execution(jobs, scheduler))[0].table


def run_config(
    config: Config,
    out: str | Path | None,
    overrides: Mapping[str, object] | None,
    execution: Execution,
    pack: bool = False,
) -> tuple[Results, Path]:
    """Run a config. Returns the results, and the folder that they were written to."""
    with advising_keys():
        grid = load_grid(config, overrides)
        folder = Path("results", grid.name) if out is None else Path(out)
        return _run_into(folder, grid, execution, pack), folder


def _run_into(folder: Path, grid: Grid, execution: Execution, pack: bool = False) -> Results:
    inputs = input_sources(grid)
    _check_folder(folder, grid, inputs, pack)
    with run_grid(grid, folder, execution, inputs) as results:
        from opmax.report.run.kept_pictures import kept_pictures, note_pictures

        files = results.files()
        kept = {} if execution.fresh else kept_pictures(folder, results, files)
        files |= _draw_report(results, folder, kept=kept)
        sources = unchanged(results.sources)
        files |= packed_files(sources, folder) if pack else {}
        store_results(folder, results.manifest, files, results.sources.paths)
        note_pictures(folder, results, files)
    if pack:
        _say_what_is_packed(list(sources.files), list(results.sources.files))
    return results


def _say_what_is_packed(packed: list[str], wanted: list[str]) -> None:
    """List the packed files and warn of missing ones, since the user will share the folder."""
    if packed:
        log.info("The folder now holds copies of your files: %s.", listed(packed, 20))
    if missing := [name for name in wanted if name not in packed]:
        warn(f"a rerun needs {listed(missing)} too, which could not be packed as the runs read it.")


def rerun_folder(
    folder: Path, plugins: Sequence[Path], execution: Execution, out: Path | None = None
) -> Rerun:
    """Do a folder's experiment again from scratch, and compare the numbers."""
    if out is not None and out.resolve().is_relative_to(folder.resolve()):
        raise OpmaxError(f"A rerun leaves {folder} as it is. Choose an --out outside it.")
    stored = read_results(folder)
    execution = replace(execution, fresh=True)
    with (
        TemporaryDirectory() as scratch,
        advising_keys(),
        stored_grid(folder, stored, plugins, Path(scratch)) as grid,
    ):
        if out is not None:
            return compare_rerun(stored, _run_into(out, grid, execution))
        with run_grid(grid, Path(scratch, "runs"), execution, input_sources(grid)) as again:
            return compare_rerun(stored, again)


def _draw_report(
    results: Results, folder: Path, width: float | None = None, kept: Mapping[str, bytes] = {}
) -> dict[str, bytes]:
    # Imported late, because matplotlib is large.
    from opmax.paper.single_run import main_tables, premise_sections
    from opmax.report.run.files import drawn_files

    name = folder.resolve().name
    return drawn_files(results, name, main_tables(results), premise_sections(results), width, kept)


def _check_folder(folder: Path, grid: Grid, inputs: Sources, pack: bool) -> None:
    """Before any work, refuse an unusable output folder, and say if it holds another experiment."""
    outputs = file_names(grid.resolved, grid.axes)
    check_outputs([folder / name for name in outputs], [grid.path, *inputs.paths])
    earlier = None
    if (folder / MANIFEST).exists():
        try:
            earlier = read_manifest(folder)
        except OpmaxError as error:
            remedy = "Remove it, or choose another --out."
            raise OpmaxError(Message(error._message, remedy)) from None
    check_may_write(folder, [*outputs, *(packed_files(inputs, folder) if pack else ())])
    if earlier and (keys := differing_keys(earlier["config"], inputs.fields["config"])):
        log.info(
            "%s holds another experiment, %s, which differs in %s. This one will replace it when "
            "it is done. To keep both, press Ctrl-C and choose another --out.",
            *(folder, quoted(earlier["name"]), joined(keys, "and")),
        )


def redraw_folder(folder: Path, width: float | None = None) -> Path:
    """Redraw a run's folder, or a reproduction's, from its CSV files. Returns the page's path."""
    from opmax.paper.page import page_files
    from opmax.paper.reproduction import REQUIRED, missing_runs, read_reproduction

    if (folder / MANIFEST).exists() or missing_runs(folder, REQUIRED):
        files = _draw_report(read_results(folder), folder, width)
    elif width is not None:
        raise OpmaxError(f"--width is for one run's folder, such as {folder / 'eop'}. Give that.")
    else:
        files = page_files(read_reproduction(folder))
    store_beside(folder, files)
    return folder / "report.html"
