"""Running a grid: load, skip what is done, do the rest, and gather the results."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from opmax.errors import OpmaxError, counted
from opmax.experiments import cluster
from opmax.experiments.grid import Cell, Grid
from opmax.experiments.inputs import Inputs, Library
from opmax.experiments.journal import Journal, open_journal
from opmax.experiments.local import run_here
from opmax.experiments.results import Results, curve_axis, manifest_of
from opmax.experiments.summary import half_width, summarize
from opmax.experiments.tasks import Outcome, Task, curve_budgets, plan_tasks
from opmax.experiments.timing import time_picks
from opmax.experiments.yardsticks import check_dense_fits
from opmax.formats.export import as_written

log = logging.getLogger("opmax")
Planned = list[tuple[Cell, Task, Inputs]]


@contextmanager
def running(
    grid: Grid, out: Path, jobs: int = 1, scheduler: str | None = None
) -> Iterator[Results]:
    """Do the grid. `out` stays locked until the caller has stored the results."""
    timing = grid.cells[0].settings.problem == "timing"
    if scheduler is not None and (timing or jobs != 1):
        clash = "Timings are taken on this machine" if timing else "--jobs is for this machine"
        raise OpmaxError(f"{clash}. Leave out --scheduler{'' if timing else ', or --jobs'}.")
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        library = Library(grid)
        planned = list(plan_tasks(grid, library))
        journal = stack.enter_context(open_journal(out))
        manifest = manifest_of(grid, library.records)
        if timing:
            yield Results(manifest, _timings(planned))
        else:
            _complete(planned, journal, jobs, client, grid.name)
            yield _gather(manifest, planned, journal.outcomes)


def _complete(planned: Planned, journal: Journal, jobs: int, client: Any, name: str) -> None:
    tasks = {task.key: task for _, task, _ in planned}
    waiting = [task for key, task in tasks.items() if key not in journal.outcomes]
    if kept := len(tasks) - len(waiting):
        log.info("Reusing %s of %s.", f"{kept:,}", counted(len(tasks), "run"))
    inputs = {task.inputs: inputs for _, task, inputs in planned}
    if client and waiting:
        finished = cluster.run_on_cluster(client, waiting, inputs)
    else:
        finished = run_here(waiting, inputs, jobs)
    with closing(finished):
        for key, outcome in _shown(finished, name, len(tasks), kept):
            journal.add(key, outcome)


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


def _by_cell(planned: Planned) -> list[Planned]:
    groups = defaultdict(list)
    for entry in planned:
        groups[id(entry[0])].append(entry)
    return list(groups.values())


def _gather(manifest: dict[str, Any], planned: Planned, outcomes: dict[str, Outcome]) -> Results:
    runs, tables, curves = [], [], []
    for group in _by_cell(planned):
        cell, settings = group[0][0], group[0][0].settings
        names = pd.DataFrame(
            [task.names[1:] for _, task, _ in group],
            columns=["dataset", "opinions", "repeat", "method"],
        )
        found = pd.DataFrame([outcomes[task.key] for _, task, _ in group])
        numbers = ["before", "after", "benefit", *(["upper_bound"] if settings.certify else [])]
        frame = names.assign(budget=settings.budget).join(found[numbers].astype(float))
        runs.append(frame.assign(**cell.place))
        tables.append(summarize(frame, settings.methods, settings.average).assign(**cell.place))
        if settings.curve_points:
            place = {curve_axis(axis): value for axis, value in cell.place.items()}
            curves.append(_curves(cell, names.join(found)).assign(**place))
    first = planned[0][0].settings.methods[0]
    ours = [outcomes[task.key]["stopped_early"] for _, task, _ in planned if task.names[4] == first]
    if any(ours):
        log.info("%s stopped early in %s: no further pick gains.", first, counted(sum(ours), "run"))
    table, *others = (
        as_written(pd.concat(frames, ignore_index=True)) if frames else None
        for frames in (tables, runs, curves)
    )
    return Results(manifest, table, *others)


def _curves(cell: Cell, runs: pd.DataFrame) -> pd.DataFrame:
    """The mean curve over the repeats, with intervals. The unit benefit is its latest slope."""
    settings, frames = cell.settings, []
    whole = settings.problem == "eop" and not settings.costs
    budgets = curve_budgets(settings.budget, settings.curve_points, whole)
    keys = ["dataset", "opinions", "method"]
    for names, group in runs.groupby(keys, sort=False):
        benefit = np.array(group["curve"].tolist())
        before = group["before"].to_numpy()[:, None]
        repeats = {
            "overall": before + (-benefit if settings.minimize else benefit),
            "benefit": benefit,
            "unit_benefit": np.c_[np.nan * before, np.diff(benefit) / np.diff(budgets)],
        }
        columns = {"budget": budgets} | {name: x.mean(axis=0) for name, x in repeats.items()}
        for name, values in repeats.items():
            half = half_width(values)
            columns |= {f"{name}_low": columns[name] - half, f"{name}_high": columns[name] + half}
        frames.append(pd.DataFrame(dict(zip(keys, names, strict=True)) | columns))
    return pd.concat(frames)


def _timings(planned: Planned) -> pd.DataFrame:
    """Never reused and never in parallel: a time belongs to its moment and its machine."""
    groups = defaultdict(list)
    for cell, task, inputs in planned:
        check_dense_fits(inputs.network)
        groups[id(cell), task.names[1]].append((cell, task, inputs))
    rows = []
    for group in _shown(groups.values(), "timing", len(groups)):
        cell, task, inputs = group[0]
        draws = [task.opinions(inputs) for _, task, _ in group]
        times = time_picks(inputs.network, draws, cell.settings)
        rows.append({"dataset": task.names[1]} | times | cell.place)
    return as_written(pd.DataFrame(rows))
