"""From finished runs to the tables of a results folder."""

import logging
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from opmax.errors import counted
from opmax.experiments.config.grid import Cell
from opmax.experiments.execution.batches import curve_budgets
from opmax.experiments.execution.tasks import Outcome, Planned
from opmax.experiments.results.folder import Results, curve_axis, redrawn
from opmax.experiments.results.summary import (
    ENOUGH_REPEATS,
    half_width,
    single_repeat_ranges,
    summarize,
)
from opmax.formats.export import as_written
from opmax.methods.objectives.quadratic import MEASURES
from opmax.methods.problem import is_stepwise

log = logging.getLogger("opmax")


def _by_cell(planned: Planned) -> list[Planned]:
    groups = defaultdict(list)
    for entry in planned:
        groups[id(entry[0])].append(entry)
    return list(groups.values())


def gather(manifest: dict[str, Any], planned: Planned, outcomes: dict[str, Outcome]) -> Results:
    """The runs, their summary and their mean curves, for every point of the grid."""
    runs, tables, curves = [], [], []
    for group in _by_cell(planned):
        cell, settings = group[0][0], group[0][0].settings
        campaign = settings.campaign()
        names = pd.DataFrame([task.run for _, task, _ in group])
        found = pd.DataFrame([outcomes[task.key] for _, task, _ in group])
        numbers = [
            "budget",
            "before",
            "after",
            "benefit",
            *(["upper_bound"] if campaign.certify else []),
            *(["seconds"] if settings.timed else []),
            *(name for name in found if name.startswith(MEASURES)),
        ]
        frame = names.join(found[numbers].astype(float))
        runs.append(frame.assign(**cell.place))
        tables.append(summarize(frame, settings.methods, settings.average).assign(**cell.place))
        if settings.repeats >= ENOUGH_REPEATS:
            tables[-1] = tables[-1].join(
                single_repeat_ranges(
                    frame, settings.methods, settings.average, redrawn(settings.model_dump())
                )
            )
        if settings.curve_points:
            place = {curve_axis(axis): value for axis, value in cell.place.items()}
            curves.append(_curves(cell, names.join(found)).assign(**place))
    first = planned[0][0].settings.methods[0]
    ours = [
        outcomes[task.key]["stopped_early"] for _, task, _ in planned if task.run.method == first
    ]
    if any(ours):
        log.info("%s stopped early in %s: no further pick gains.", first, counted(sum(ours), "run"))
    table, *others = (
        as_written(pd.concat(frames, ignore_index=True)) if frames else None
        for frames in (tables, runs, curves)
    )
    return Results(manifest, table, *others)


def _curves(cell: Cell, runs: pd.DataFrame) -> pd.DataFrame:
    """The mean curve over the repeats, with intervals. The unit benefit is its latest slope."""
    settings, campaign, frames = cell.settings, cell.settings.campaign(), []
    whole = is_stepwise(settings.kind, campaign) and not campaign.costs
    budgets = curve_budgets(campaign.budget or 0, settings.curve_points, whole)
    keys = ["dataset", "opinions", "method"]
    for names, group in runs.groupby(keys, sort=False):
        benefit = np.array(group["curve"].tolist())
        before = group["before"].to_numpy()[:, None]
        overall = before + (-benefit if campaign.minimize else benefit)
        repeats = {
            "overall": np.array(group["overall"].tolist()) if "overall" in group else overall,
            "benefit": benefit,
            "unit_benefit": np.c_[np.nan * before, np.diff(benefit) / np.diff(budgets)],
        }
        columns = {"budget": budgets} | {name: x.mean(axis=0) for name, x in repeats.items()}
        for name, values in repeats.items():
            half = half_width(values)
            columns |= {f"{name}_low": columns[name] - half, f"{name}_high": columns[name] + half}
        frames.append(pd.DataFrame(dict(zip(keys, names, strict=True)) | columns))
    return pd.concat(frames)
