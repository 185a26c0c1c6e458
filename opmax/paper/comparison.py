"""Every cell of Tables 1 and 2 beside both settings, with a computed verdict."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.results.folder import Results
from opmax.methods.method_table import OWN
from opmax.paper.nearness import nearness
from opmax.paper.published import BEYOND, TABLE_NUMBERS, TABLES, agreeing_range, agrees, column_of
from opmax.paper.settings import ADJUSTED, CONFIGS, DESCRIBED, place_of, switches_at, table_in

AGREES, SWITCHED, UNEXPLAINED = "agrees", "agrees with switches", "unexplained"
_ENDS = ("", "_low", "_high")


def compare_cells(runs: Mapping[str, Results]) -> pd.DataFrame:
    """comparison.csv: a row for each printed value."""
    rows = []
    for problem, columns in TABLES.items():
        tables = {setting: table_in(runs, problem, setting) for setting in CONFIGS}
        for column in columns:
            for dataset in column_of(problem, column):
                ours = {
                    setting: [table.at[dataset, column + end] for end in _ENDS]
                    for setting, table in tables.items()
                    if table is not None
                }
                rows.append(_cell(runs, problem, dataset, column, ours))
    return pd.DataFrame(rows)


def _cell(
    runs: Mapping[str, Results], problem: str, dataset: str, column: str, ours: dict[str, list[Any]]
) -> dict[str, Any]:
    """`ours` has the mean and the ends of its interval, for each setting that was run."""
    printed = column_of(problem, column)[dataset]
    row: dict[str, Any] = {"table": TABLE_NUMBERS[problem], "column": column, "dataset": dataset}
    row["paper"] = ">10" if printed == BEYOND else f"{printed:g}"
    for setting in CONFIGS:
        estimate = ours.get(setting, [np.nan] * len(_ENDS))
        row |= {setting + end: value for end, value in zip(_ENDS, estimate, strict=True)}
        row[f"{setting}_difference"] = np.nan if printed == BEYOND else row[setting] / printed - 1

    agreeing = {setting for setting in ours if agrees(printed, row[setting])}
    row["verdict"] = _verdict(agreeing)
    needed = _switches_needed(runs, problem, dataset, column) if row["verdict"] == SWITCHED else []
    row["switches"] = " + ".join(needed)
    row["published_agrees"] = ADJUSTED in agreeing
    row |= nearness(runs, problem, dataset, column, printed, explained=bool(agreeing))

    doubtful = {setting for setting in ours if _spans_an_edge(printed, *ours[setting][1:])}
    row["borderline"] = _verdict(agreeing - doubtful) != _verdict(agreeing | doubtful)
    return row


def _verdict(agreeing_settings: set[str]) -> str:
    if DESCRIBED in agreeing_settings:
        return AGREES
    return SWITCHED if ADJUSTED in agreeing_settings else UNEXPLAINED


def _spans_an_edge(printed: float, low: float, high: float) -> bool:
    """Whether the interval contains both values that agree with `printed` and values that don't."""
    high = math.inf if math.isnan(high) else high
    return any(low < edge < high for edge in agreeing_range(printed))


def check_complete(results: Results) -> None:
    """Raise if a setting's run lacks a cell of the paper's table."""
    problem, name = results.config["problem"], results.manifest["name"]
    datasets = list(results.table["dataset"])
    is_first = results.config["methods"][0] == OWN[problem].name
    columns = list(results.table) if is_first else []
    for column in TABLES[problem]:
        for dataset in column_of(problem, column):
            if datasets.count(dataset) != 1 or column not in columns:
                raise OpmaxError(
                    f"The run {name} has no single {column} for {dataset}. "
                    f"Redo it with `opmax run {name}`."
                )


def _switches_needed(
    runs: Mapping[str, Results], problem: str, dataset: str, column: str
) -> list[str]:
    """The fewest of the adjusted setting's switches under which the cell agrees.

    Without an ablation run, return all the switches that can affect the data set.
    """
    printed = column_of(problem, column)[dataset]
    adjusted = place_of(CONFIGS[ADJUSTED][problem])
    axes = [axis for axis in adjusted if "." not in axis or axis.startswith(f"{dataset}.")]
    allowed = switches_at({axis: adjusted[axis] for axis in axes})
    enough = [allowed]
    ablation = runs.get(f"{problem}-ablation")
    for row in ablation.table.to_dict("records") if ablation else []:
        on = switches_at({axis: row[axis] for axis in axes if axis in row})
        is_candidate = on and set(on) <= set(allowed) and row["dataset"] == dataset
        if is_candidate and column in row and agrees(printed, row[column]):
            enough.append(on)
    return min(enough, key=len)
