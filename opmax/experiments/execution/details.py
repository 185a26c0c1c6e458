"""The tables from which a run can be checked: its networks, its draws and its picks."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.execution.tasks import RunRecord, Schedule, Task
from opmax.formats.export import as_written
from opmax.model.network import Network, NetworkStatistics
from opmax.wording import joined, quoted

_DRAWN_COLUMNS = {"costs": "cost", "resistance": "resistance", "audience": "audience"}


def dataset_rows(schedule: Schedule) -> pd.DataFrame:
    """datasets.csv. Where each repeat has a network of its own, statistics are averaged."""
    networks = {
        (task.run.dataset, task.run.repeat, id(cell)): (
            {"dataset": task.run.dataset} | inputs.statistics._asdict() | cell.place
        )
        for cell, task, inputs in schedule
    }
    axes, figures = list(schedule[0].cell.place), list(NetworkStatistics._fields)
    frame = pd.DataFrame(networks.values())
    means = frame.groupby(["dataset", *axes], sort=False, as_index=False).mean()
    axes = _axes_that_matter(as_written(means), ["dataset"], axes, figures)
    return as_written(means.drop_duplicates(["dataset", *axes])[["dataset", *figures, *axes]])


def pick_rows(schedule: Schedule, records: dict[str, RunRecord]) -> pd.DataFrame:
    """picks.csv: every pick of every run."""
    # Not every run has every column: only a plan that sets resistances has `new_resistance`.
    own = dict.fromkeys(name for _, task, _ in schedule for name in records[task.key]["picks"])
    columns: dict[str, list[Any]] = defaultdict(list)
    for cell, task, _ in schedule:
        picks = records[task.key]["picks"]
        count = len(picks["step"])
        for name, value in task.run._asdict().items():
            columns[name] += [value] * count
        for name in own:
            columns[name] += picks.get(name, [math.nan] * count)
        for axis, value in cell.place.items():
            columns[axis] += [value] * count
    return as_written(pd.DataFrame(columns))


def draw_rows(schedule: Schedule, records: dict[str, RunRecord]) -> Iterator[pd.DataFrame]:
    """draws.csv, one draw at a time, since the whole may not fit in memory.

    The values are drawn again, and verified against the checksums in the runs' records.
    """
    keys, axes = ["dataset", "opinions", "repeat"], list(schedule[0].cell.place)
    runs = pd.DataFrame(
        task.run._asdict() | cell.place | {"checksum": records[task.key]["draws_checksum"]}
        for cell, task, _ in schedule
    )
    axes = _axes_that_matter(runs, keys, axes, ["checksum"])
    drawn = {option for _, task, _ in schedule for option in task.drawn_options}
    columns = {option: column for option, column in _DRAWN_COLUMNS.items() if option in drawn}
    latest: dict[str, Network] = {}
    for number, checksum in runs.drop_duplicates([*keys, *axes, "checksum"])["checksum"].items():
        cell, task, inputs = schedule[number]
        if inputs.key not in latest:
            latest = {inputs.key: inputs.new_network()}
        network = latest[inputs.key]
        draws = task.draws(inputs, network)
        if draws.checksum != checksum:
            raise _unrepeatable(task)
        names = {key: getattr(task.run, key) for key in keys}
        values = {"node": network.labels, "opinion": draws.opinions}
        values |= {column: draws.options.get(it, math.nan) for it, column in columns.items()}
        yield pd.DataFrame(names | values | {axis: cell.place[axis] for axis in axes})


def _unrepeatable(task: Task) -> OpmaxError:
    suspects = [f"The opinion set {quoted(task.run.opinions)}"]
    suspects += [f"the distribution of {option}" for option in task.drawn_options]
    return OpmaxError(
        f"{joined(suspects, 'or')} gives other values when it is drawn again, so draws.csv would "
        "not be true. Let its function draw only from `rng`."
    )


def _axes_that_matter(
    frame: pd.DataFrame, keys: list[str], axes: list[str], values: list[str]
) -> list[str]:
    """The axes that are needed, together with the columns `keys`, to determine a row's `values`."""
    needed = list(axes)
    for axis in axes:
        others = [other for other in needed if other != axis]
        if not frame.drop_duplicates([*keys, *others, *values]).duplicated([*keys, *others]).any():
            needed = others
    return needed
