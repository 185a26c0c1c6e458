"""The commands that test a results folder's numbers: `check` and `rerun`."""

import math
from pathlib import Path

import click

from opmax.cli.console import echo, log
from opmax.cli.experiments import PLACE, jobs_option, scheduler_option
from opmax.cli.flags import PLUGIN
from opmax.notes import warn
from opmax.wording import counted, joined, listed, printable

MOST_CELLS = 20  # Of one file, in the report of a rerun.


@click.command()
@click.argument("folders", metavar="[DIR]...", nargs=-1, type=PLACE)
@click.option(
    "--expected",
    type=PLACE,
    metavar="FILE",
    help="A table.csv to hold it to.  [default: the one shipped for its config]",
)
@click.option(
    "--tolerance", type=float, default=1e-6, show_default=True, help="The relative change allowed."
)
@click.option(
    "--strict",
    is_flag=True,
    help="Also fail on an expected cell that the run lacks, and on a cell without an expectation.",
)
def check(folders: tuple[Path, ...], expected: Path | None, tolerance: float, strict: bool) -> None:
    """Hold runs' benefits and ratios to the expected ones.

    Prints the cells that moved, and fails if any did. By default it checks results/iop and
    results/eop, as far as they exist.

    \b
    Example:  opmax check results/demo
    """
    from opmax.experiments.results.folder import read_results
    from opmax.experiments.results.regression import compare_run, expectations_for, why_old
    from opmax.option_spec import number

    tolerance = number(tolerance, "The tolerance", 0, 0.5)
    moved = unchecked = 0
    usual = [folder for folder in (Path("results/iop"), Path("results/eop")) if folder.exists()]
    if not folders and not usual:
        raise click.ClickException(
            "There is no results/iop or results/eop. Run `opmax run iop` first, or name a folder."
        )
    for folder in folders or usual:
        results = read_results(folder)
        if doubt := why_old(results, folder):
            warn(doubt)
        found = compare_run(results, expected or expectations_for(results), tolerance)
        echo(f"{folder}: {len(found.moved)} of {found.compared} cells moved.")
        for cell in found.moved:
            wanted, ours = _format_cell(cell.expected), _format_cell(cell.found)
            echo(f"  {printable(cell.name)}: expected {wanted}, found {ours}")
        for cells, why, noun in (
            (found.absent, "Not in this run", "expected cell"),
            (found.unexpected, "Without an expectation", "cell"),
        ):
            if names := [cell.name for cell in cells]:
                echo(f"  {why}, so not checked: {counted(len(names), noun)} ({listed(names, 2)}).")
        moved += len(found.moved)
        unchecked += len(found.absent) + len(found.unexpected)
    if moved:
        raise click.ClickException(
            "Results moved. Find out why; if they are right, update the expectations."
        )
    if strict and unchecked:
        raise click.ClickException(
            f"With --strict, every cell must be checked, but {unchecked:,} could not be. If the "
            "config was meant to change, update the expectations."
        )


@click.command()
@click.argument("folder", metavar="DIR", type=PLACE)
@click.option(
    "--out",
    type=PLACE,
    metavar="DIR",
    help="Keep the new results here, unpacked.  [default: keep none]",
)
@click.option("--plugin", **PLUGIN)
@jobs_option
@scheduler_option
def rerun(
    folder: Path, out: Path | None, plugin: tuple[Path, ...], jobs: int, scheduler: str | None
) -> None:
    """Do a results folder's experiment again, and compare the numbers.

    Every run is done from scratch, and DIR stays as it is. The command fails if any benefit or
    ratio in runs.csv or table.csv differs. It runs no code from DIR unless you name it with
    --plugin.

    \b
    Example:  opmax rerun results/iop
    """
    from opmax.experiments.execution.runner import Execution
    from opmax.workflow import rerun_folder

    found = rerun_folder(folder, plugin, Execution(jobs, scheduler), out)
    if out is not None:
        log.info("Wrote %s and the files beside it.", out / "report.html")
    if not any(file.moved for file in found.files.values()):
        cells = [f"{counted(it.cells, 'cell')} of {name}" for name, it in found.files.items()]
        echo(f"{folder} came out the same, to one part in a million: {joined(cells, 'and')}.")
        return
    for name, (count, keys, moved) in found.files.items():
        by = f" By {printable(', '.join(keys))} and column:" if moved else ""
        echo(f"{name}: {len(moved):,} of {counted(count, 'cell')} differ.{by}")
        for cell in moved[:MOST_CELLS]:
            then, now = _format_cell(cell.expected), _format_cell(cell.found)
            echo(f"  {printable(cell.name)}: {then} then, {now} now")
        if len(moved) > MOST_CELLS:
            echo(f"  And {len(moved) - MOST_CELLS:,} more. With --out, all new values are kept.")
    if found.changes:
        echo("\n  ".join(["Possible causes:", *map(printable, found.changes)]))
    else:
        echo(
            "No version, input or plug-in differs from its record. Either the stored tables were "
            "edited, or the runs depend on something that opmax cannot see."
        )
    raise click.ClickException(f"{folder} did not come out the same.")


def _format_cell(value: float | None) -> str:
    return "nothing" if value is None else "empty" if math.isnan(value) else f"{value:.8g}"
