"""From finished runs to the tables of a results folder."""

import logging
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from opmax.experiments.config.grid import Cell
from opmax.experiments.config.schema import Settings
from opmax.experiments.execution.details import dataset_rows, pick_rows
from opmax.experiments.execution.records import curve_budgets
from opmax.experiments.execution.tasks import RunRecord, Schedule
from opmax.experiments.results.folder import Results, curve_axis, sets_share_draws
from opmax.experiments.results.intervals import half_width
from opmax.experiments.results.observations import Observations
from opmax.experiments.results.summary import ENOUGH_REPEATS, single_repeat_ranges, summarize
from opmax.formats.export import as_written
from opmax.methods.objective_weights import MEASURES
from opmax.methods.problem import budget_counts_nodes
from opmax.notes import warn
from opmax.wording import counted

log = logging.getLogger("opmax")


def _by_cell(schedule: Schedule) -> list[Schedule]:
    groups = defaultdict(list)
    for entry in schedule:
        groups[id(entry.cell)].append(entry)
    return list(groups.values())


def gather(manifest: dict[str, Any], schedule: Schedule, records: dict[str, RunRecord]) -> Results:
    """The runs, their summary and their mean curves, for every point of the grid."""
    runs, tables, curves, first_draws = [], [], [], []
    for group in _by_cell(schedule):
        cell = group[0].cell
        names = pd.DataFrame([entry.task.run for entry in group])
        own = [records[entry.task.key] for entry in group]
        found = pd.DataFrame([{**record, **record.get("measures", {})} for record in own])
        frame = names.join(found[_number_columns(cell.settings, found)].astype(float))
        runs.append(frame.assign(**cell.place))
        tables.append(_table_rows(cell, frame))
        if cell.settings.curve_points:
            place = {curve_axis(axis): value for axis, value in cell.place.items()}
            with_curves = names.join(found)
            curves.append(_curves(cell, with_curves).assign(**place))
            first = with_curves[
                (with_curves["repeat"] == 0) & (with_curves["method"] == cell.settings.methods[0])
            ]
            first_draws.append(_curves(cell, first).loc[:, :"unit_benefit"].assign(**place))
    _log_notices(schedule, records)
    return Results(
        manifest,
        table=_one_frame(tables),
        runs=_one_frame(runs),
        curves=_one_frame(curves) if curves else None,
        first_draw=_one_frame(first_draws) if curves else None,
        datasets=dataset_rows(schedule),
        picks=pick_rows(schedule, records) if schedule[0].task.details else None,
    )


def _log_notices(schedule: Schedule, records: dict[str, RunRecord]) -> None:
    """Log how many runs of the first method stopped early, and each distinct warning once."""
    first = schedule[0].cell.settings.methods[0]
    ours = [records[task.key] for _, task, _ in schedule if task.run.method == first]
    if early := sum(record["stopped_early"] for record in ours):
        log.info(
            "%s left some of the budget in %s, where no further pick gains.",
            first,
            counted(early, "run"),
        )
    warnings = (text for _, task, _ in schedule for text in records[task.key]["warnings"])
    for warning in dict.fromkeys(warnings):
        warn(warning)


def _one_frame(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return as_written(pd.concat(frames, ignore_index=True))


def _number_columns(settings: Settings, records: pd.DataFrame) -> list[str]:
    """The fields of the records that become columns of runs.csv."""
    columns = ["budget", "before", "after", "benefit"]
    if settings.campaign().certify:
        columns.append("upper_bound")
    if settings.timed:
        columns.append("seconds")
    return columns + [name for name in records if name.startswith(MEASURES)]


def _table_rows(cell: Cell, runs: pd.DataFrame) -> pd.DataFrame:
    """One grid point's rows of table.csv."""
    settings = cell.settings
    table = summarize(runs, settings.methods, settings.average).assign(**cell.place)
    if settings.repeats < ENOUGH_REPEATS:
        return table
    are_tied = sets_share_draws(settings.model_dump())
    return table.join(single_repeat_ranges(runs, settings.methods, settings.average, are_tied))


def _curves(cell: Cell, runs: pd.DataFrame) -> pd.DataFrame:
    """The mean curve over the repeats, with intervals. Unit benefit is the slope up to a point.

    With drawn prices, a budget in per cent is a different amount in each repeat. A point then lies
    at the same fraction of each repeat's budget, and its `budget` is the mean of those amounts.
    """
    settings = cell.settings
    campaigns = {name: settings.for_dataset(name).campaign() for name in settings.datasets}
    frames = []
    observed = {name: Observations(group) for name, group in runs.groupby("dataset")}
    keys = ["dataset", "opinions", "method"]
    for names, group in runs.groupby(keys, sort=False):
        dataset, opinions, method = names
        campaign = campaigns[dataset]
        whole = budget_counts_nodes(settings.kind, campaign)
        at = {it: curve_budgets(it, settings.curve_points, whole) for it in set(group["budget"])}
        budgets = np.array([at[amount] for amount in group["budget"]])
        benefit = np.array(group["curve"].tolist())
        before = group["before"].to_numpy()[:, None]
        overall = before + (-benefit if campaign.minimize else benefit)
        repeats = {
            "overall": np.array(group["overall"].tolist()) if "overall" in group else overall,
            "benefit": benefit,
            "unit_benefit": np.c_[np.nan * before, np.diff(benefit) / np.diff(budgets)],
        }
        columns = {name: x.mean(axis=0) for name, x in ({"budget": budgets} | repeats).items()}
        varies = observed[dataset].vary(method, opinions=opinions)
        for name, values in repeats.items():
            half = half_width(values if varies else values[:1])
            columns |= {f"{name}_low": columns[name] - half, f"{name}_high": columns[name] + half}
        frames.append(pd.DataFrame(dict(zip(keys, names, strict=True)) | columns))
    return pd.concat(frames)
