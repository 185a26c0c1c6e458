"""The commands that run and read experiments: `run`, `report` and `compare`."""

from pathlib import Path

import click

from opmax.cli.console import echo, log
from opmax.cli.flags import PLUGIN, load_plugins
from opmax.errors import OpmaxError
from opmax.wording import listed

PLACE = click.Path(path_type=Path)
jobs_option = click.option(
    "--jobs",
    type=int,
    default=1,
    show_default=True,
    metavar="N",
    help="Processes to run in. Results do not depend on this.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."
)


@click.command()
@click.argument("config")
@click.option("--out", type=PLACE, metavar="DIR", help="Where to write.  [default: results/NAME]")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key, as in budget=50 or opinions.pow1.cutoff=0.1.",
)
@click.option("--plugin", **PLUGIN)
@jobs_option
@scheduler_option
@click.option(
    "--reuse", type=PLACE, metavar="DIR", help="Take finished runs from the results folders in DIR."
)
@click.option("--fresh", is_flag=True, help="Do all runs again, and reuse none.")
@click.option(
    "--pack",
    is_flag=True,
    help="Copy your input files, plug-ins and their helpers into the folder, for `opmax rerun`.",
)
def run(
    config: str,
    out: Path | None,
    settings: tuple[str, ...],
    plugin: tuple[Path, ...],
    jobs: int,
    scheduler: str | None,
    reuse: Path | None,
    fresh: bool,
    pack: bool,
) -> None:
    """Run a config, and write its tables, curves and report.

    CONFIG is a YAML file or a shipped config, such as demo, iop, eop, timing or certify.
    If it is interrupted, the same command takes over the runs that had finished.

    \b
    Example:  opmax run eop --set budget=50 --out results/eop-50 --jobs 2
    """
    from opmax.experiments.config.file import parse_overrides
    from opmax.experiments.execution.runner import Execution
    from opmax.report.display import as_text
    from opmax.workflow import run_config

    load_plugins(plugin)
    execution = Execution(jobs, scheduler, reuse, fresh)
    results, folder = run_config(config, out, parse_overrides(settings), execution, pack)
    # Imported only here, so that the import does not delay the runs.
    from opmax.paper.single_run import main_tables, premise_tables

    echo("\n\n".join(map(as_text, [*main_tables(results), *premise_tables(results)])))
    log.info("Wrote %s and the files beside it.", folder / "report.html")


@click.command()
@click.argument("folder", metavar="DIR", type=PLACE)
@click.option(
    "--width",
    type=float,
    metavar="INCHES",
    help="Draw the figures this wide, in the same size of type. One column of two is about 3.3.",
)
def report(folder: Path, width: float | None) -> None:
    """Redraw a results folder from its CSV files.

    DIR is one run's folder, or the folder of a whole reproduction.

    \b
    Example:  opmax report results/eop --width 3.3
    """
    from opmax.option_spec import number
    from opmax.workflow import redraw_folder

    if width is not None:
        number(width, "The width in inches", 2, 20)
    log.info("Wrote %s.", redraw_folder(folder, width))


@click.command()
@click.argument("folder", metavar="[DIR]", type=PLACE, default="results")
@jobs_option
def compare(folder: Path, jobs: int) -> None:
    """Set the paper's tables and claims beside ours.

    DIR (by default results) holds each run in a folder named for its config. Any run that the
    comparison needs and DIR lacks is done first. The verdicts are written to
    DIR/comparison.csv and DIR/claims.csv.

    \b
    Example:  opmax compare results --jobs 2
    """
    from opmax.experiments.config.file import shipped_configs
    from opmax.experiments.execution.runner import Execution
    from opmax.experiments.results.layout import MANIFEST, REPRODUCTION_OUTPUTS
    from opmax.experiments.results.ownership import check_may_write, store_beside
    from opmax.paper.premise import premise_table
    from opmax.paper.printed_tables import comparison_beside_paper
    from opmax.paper.reproduction import (
        FURTHER,
        REQUIRED,
        missing_runs,
        read_reproduction,
        read_runs,
    )
    from opmax.paper.verdict import claims_table, verdict
    from opmax.report.display import as_text
    from opmax.workflow import run_config

    if (folder / MANIFEST).exists():
        raise click.ClickException(f"{folder} is a single run. Give the folder above it.")
    check_may_write(folder, [f"{it.stem}.csv" for it in REPRODUCTION_OUTPUTS if it.columns])
    read_runs(folder)  # Fail on an unusable stored run before starting the missing ones.
    if missing := missing_runs(folder, (*REQUIRED, *FURTHER)):
        log.info(
            "%s lacks %s. Running those first, which can take minutes.", folder, listed(missing)
        )
    for name in missing:
        try:
            config = shipped_configs() / f"{name}.yaml"
            run_config(config, folder / name, None, Execution(jobs, reuse=folder))
        except OpmaxError as error:
            if name in REQUIRED:
                raise
            log.warning(
                "%s\nThe comparison goes on without the premise, the ranges and the fits.", error
            )
            break
    found = read_reproduction(folder)
    store_beside(folder, found.files())
    tables = [*comparison_beside_paper(found.comparison), claims_table(found.claims, in_full=False)]
    tables += [] if found.premise.empty else [premise_table(found.premise)]
    sentences = "\n".join(verdict(found))
    echo("\n\n".join([*map(as_text, tables), sentences]))
    log.info("Wrote %s and the files beside it.", folder / "comparison.csv")
