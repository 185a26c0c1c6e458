"""Running a grid: load, skip what is done, do the rest, and gather the results."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from opmax.errors import OpmaxError, counted
from opmax.experiments.config.grid import Grid
from opmax.experiments.execution import cluster
from opmax.experiments.execution.batches import batches_of
from opmax.experiments.execution.gather import gather
from opmax.experiments.execution.input_cache import InputCache
from opmax.experiments.execution.journal import Journal, neighbouring_outcomes, open_journal
from opmax.experiments.execution.local import run_here
from opmax.experiments.execution.reference_solvers import check_dense_fits
from opmax.experiments.execution.tasks import Planned, Task, plan_tasks
from opmax.experiments.execution.timing import time_picks
from opmax.experiments.results.folder import Results, manifest_of
from opmax.formats.export import as_written
from opmax.model.values import node_values

log = logging.getLogger("opmax")


@contextmanager
def running(
    grid: Grid, out: Path, jobs: int = 1, scheduler: str | None = None, reuse: Path | None = None
) -> Iterator[Results]:
    """Do the grid. `out` stays locked until the caller has stored the results.

    Runs that the results folders in `reuse` have finished are taken from there.
    """
    timing = grid.cells[0].settings.problem == "timing"
    if scheduler is not None and (timing or jobs != 1):
        clash = "Timings are taken on this machine" if timing else "--jobs is for this machine"
        raise OpmaxError(f"{clash}. Leave out --scheduler{'' if timing else ', or --jobs'}.")
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        input_cache = InputCache(grid)
        planned = list(plan_tasks(grid, input_cache))
        journal = stack.enter_context(open_journal(out))
        manifest = manifest_of(grid, input_cache.records)
        if timing:
            results = Results(manifest, _timings(planned))
        else:
            if reuse:
                _take_over(reuse, _distinct(planned), journal)
            _complete(planned, journal, jobs, client, grid.name)
            results = gather(manifest, planned, journal.outcomes)
        del input_cache, planned  # The networks and their solvers make room for the figures.
        yield results


def _take_over(folder: Path, tasks: list[Task], journal: Journal) -> None:
    for outcomes in neighbouring_outcomes(folder):
        for task in _waiting(tasks, journal):
            if task.is_answered_by(outcomes.get(task.key)):
                journal.add(task.key, outcomes[task.key])


def _distinct(planned: Planned) -> list[Task]:
    """One task for each key."""
    return list({task.key: task for _, task, _ in planned}.values())


def _waiting(tasks: list[Task], journal: Journal) -> list[Task]:
    return [task for task in tasks if not task.is_answered_by(journal.outcomes.get(task.key))]


def _complete(planned: Planned, journal: Journal, jobs: int, client: Any, name: str) -> None:
    tasks = _distinct(planned)
    waiting = _waiting(tasks, journal)
    if kept := len(tasks) - len(waiting):
        log.info("Reusing %s of %s.", f"{kept:,}", counted(len(tasks), "run"))
    to_keep = {task.key for task in waiting if task.is_kept}
    inputs = {task.inputs: inputs for _, task, inputs in planned}
    if client and waiting:
        finished = cluster.run_on_cluster(client, batches_of(waiting), inputs)
    else:
        finished = run_here(batches_of(waiting), inputs, jobs)
    with closing(finished):
        for key, outcome in _shown(finished, name, len(tasks), kept):
            journal.add(key, outcome, keep=key in to_keep)


def _shown(items: Any, name: str, total: int, initial: int = 0) -> Iterator[Any]:
    """`items`, with a progress bar on a terminal, and elsewhere a line at every quarter."""
    with tqdm(
        desc=name, total=total, initial=initial, unit="run", disable=None, leave=False
    ) as bar:
        for done, item in enumerate(items, initial + 1):
            yield item
            bar.update()
            if bar.disable and 4 * done // total > 4 * (done - 1) // total:
                log.info("%s: %s of %s done.", name, f"{done:,}", counted(total, "run"))


def _timings(planned: Planned) -> pd.DataFrame:
    """Never reused and never in parallel: a time belongs to its moment and its machine."""
    groups = defaultdict(list)
    for cell, task, inputs in planned:
        check_dense_fits(inputs.network)
        groups[id(cell), task.run.dataset].append((cell, task, inputs))
    rows = []
    for group in _shown(groups.values(), "timing", len(groups)):
        cell, task, inputs = group[0]
        draws = [
            node_values(inputs.network, task.opinions(inputs), "opinion") for _, task, _ in group
        ]
        times = time_picks(inputs.network, draws, cell.settings)
        rows.append({"dataset": task.run.dataset} | times | cell.place)
    return as_written(pd.DataFrame(rows))
