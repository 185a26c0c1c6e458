"""Running a grid: load, skip what is done, do the rest, and gather the results."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import Grid
from opmax.experiments.execution import cluster
from opmax.experiments.execution.batches import batches_of
from opmax.experiments.execution.details import dataset_rows, draw_rows
from opmax.experiments.execution.gather import gather
from opmax.experiments.execution.helper_files import ChecksumOf, check_same_code
from opmax.experiments.execution.identity import short_checksum
from opmax.experiments.execution.input_cache import InputCache
from opmax.experiments.execution.journal import (
    Journal,
    neighbouring_records,
    open_journal,
    timing_machine,
)
from opmax.experiments.execution.local import run_here
from opmax.experiments.execution.plugin_runs import say_what_was_checked, sources_of
from opmax.experiments.execution.reference_solvers import check_dense_fits
from opmax.experiments.execution.tasks import Schedule, Task, schedule_tasks
from opmax.experiments.execution.timing import time_picks
from opmax.experiments.results.folder import Results
from opmax.experiments.results.manifest import manifest_of
from opmax.experiments.results.sources import Sources
from opmax.formats.export import as_written, spooled_csv
from opmax.methods.plugins.files_read import file_checksum
from opmax.runtime.progress_bar import ProgressBar
from opmax.wording import counted, quoted

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class Execution:
    """Where the runs are done, and which finished ones are reused. No result depends on this."""

    jobs: int = 1
    scheduler: str | None = None
    reuse: Path | None = None  # A folder of results folders.
    fresh: bool = False  # Whether all runs are done again.

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, Integral) or not 1 <= self.jobs <= 1024:
            raise OpmaxError(f"jobs is {quoted(self.jobs)}. Give a whole number from 1 to 1024.")


@contextmanager
def run_grid(grid: Grid, out: Path, execution: Execution, sources: Sources) -> Iterator[Results]:
    """Run the grid. `out` stays locked until the caller has stored the results.

    `sources` are the config's input files, for the manifest.
    """
    timing = grid.cells[0].settings.problem == "timing"
    scheduler = execution.scheduler
    if scheduler is not None and (timing or execution.jobs != 1):
        clash = "Timings are taken on this machine" if timing else "--jobs is for this machine"
        raise OpmaxError(f"{clash}. Leave out --scheduler{'' if timing else ', or --jobs'}.")
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        input_cache = InputCache(grid)
        schedule = list(schedule_tasks(grid, input_cache))
        machine = timing_machine(scheduler) if timing or schedule[0].task.timed else None
        journal = stack.enter_context(open_journal(out, execution.fresh, machine))
        if not timing:
            _run_pending(schedule, journal, execution, client, grid.name)
        sources |= sources_of([task for _, task, _ in schedule], journal.records)
        manifest = manifest_of(grid, input_cache.records, sources)
        if timing:
            results = Results(
                manifest, _timings(schedule, journal), datasets=dataset_rows(schedule)
            )
        else:
            results = gather(manifest, schedule, journal.records)
            if schedule[0].task.details:
                draws = spooled_csv(draw_rows(schedule, journal.records), out)
                results = replace(results, draws=stack.enter_context(draws))
        del input_cache, schedule  # Free the networks before the figures are drawn.
        yield replace(results, sources=sources)


def _run_pending(
    schedule: Schedule, journal: Journal, execution: Execution, client: Any, name: str
) -> None:
    tasks = {task.key: task for _, task, _ in schedule}
    checksum_of = cache(file_checksum)
    waiting = _pending_tasks(
        tasks, journal, None if execution.fresh else execution.reuse, checksum_of
    )
    if reused := [task for key, task in tasks.items() if key not in waiting]:
        log.info("Reusing %s of %s.", f"{len(reused):,}", counted(len(tasks), "run"))
        say_what_was_checked(reused, journal.records)
    inputs_by_key = {task.inputs_key: inputs for _, task, inputs in schedule}
    batches = batches_of(waiting.values(), inputs_by_key)
    if client and waiting:
        finished = cluster.run_on_cluster(client, batches, inputs_by_key)
    else:
        finished = run_here(batches, inputs_by_key, execution.jobs)
    with closing(finished):
        for key, record in _with_progress(finished, name, len(tasks), len(reused)):
            if (plugin := tasks[key].plugin) is not None:
                check_same_code(plugin, record, checksum_of)
            journal.add(key, record, keep=tasks[key].cacheable)


def _pending_tasks(
    tasks: dict[str, Task], journal: Journal, reuse: Path | None, checksum_of: ChecksumOf
) -> dict[str, Task]:
    """The tasks still to do, after copying reusable records from `reuse` into the journal."""
    waiting = {
        key: task
        for key, task in tasks.items()
        if not task.can_reuse(journal.records.get(key), checksum_of)
    }
    for records in neighbouring_records(reuse) if reuse else ():
        for key, task in list(waiting.items()):
            if task.can_reuse(records.get(key), checksum_of):
                journal.add(key, records[key])
                del waiting[key]
    return waiting


def _with_progress(items: Any, name: str, total: int, initial: int = 0) -> Iterator[Any]:
    """`items`, with a progress bar on a terminal, and elsewhere a line at every quarter."""
    with ProgressBar(
        desc=name, total=total, initial=initial, unit="run", disable=None, leave=False
    ) as bar:
        for done, item in enumerate(items, initial + 1):
            yield item
            bar.update()
            if bar.disable and 4 * done // total > 4 * (done - 1) // total:
                log.info("%s: %s of %s done.", name, f"{done:,}", counted(total, "run"))


def _timings(schedule: Schedule, journal: Journal) -> pd.DataFrame:
    """The rows of Table 3. They are never timed in parallel."""
    groups = defaultdict(list)
    for cell, task, inputs in schedule:
        check_dense_fits(inputs.new_network())
        groups[id(cell), task.run.dataset].append((cell, task, inputs))
    rows = []
    for group in _with_progress(groups.values(), "timing", len(groups)):
        cell, first, inputs = group[0]
        tasks, candidates = [task for _, task, _ in group], cell.settings.timed_candidates
        key = short_checksum(ascii([candidates, cell.place, *(task.key for task in tasks)]))
        if key not in journal.records:
            network = inputs.new_network()
            draws = [task.draws(inputs, network).opinions for task in tasks]
            times = time_picks(network, draws, first.campaign_with(inputs, {}), candidates)
            journal.add(key, times, keep=all(it.cacheable and not it.plugin for it in tasks))
        rows.append({"dataset": first.run.dataset} | journal.records[key] | cell.place)
    return as_written(pd.DataFrame(rows))
