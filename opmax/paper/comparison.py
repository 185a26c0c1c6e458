"""Every cell of Tables 1 and 2 beside both profiles, with a computed verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.results.folder import Results
from opmax.paper.nearness import nearness
from opmax.paper.published import BEYOND, TABLE_NUMBERS, TABLES, agrees, column_of

AGREES, SWITCHED, UNEXPLAINED = "agrees", "agrees with switches", "unexplained"
# Each switch: its axis in the ablations, and the value that turns it on.
SWITCHES = {
    "Elec weights": ("elec.weight_scale", "10"),
    "row sums": ("trust_sum", "row"),
    "released accounting": ("accounting", "released"),
}


def compare_cells(runs: Mapping[str, Results]) -> pd.DataFrame:
    """One row a cell. `runs` has the four profiles, and the ablations if there are any."""
    rows = []
    for problem, columns in TABLES.items():
        for column in columns:
            for dataset, printed in column_of(problem, column).items():
                row: dict[str, Any] = {
                    "table": TABLE_NUMBERS[problem],
                    "column": column,
                    "dataset": dataset,
                }
                row["paper"] = ">10" if printed == BEYOND else f"{printed:g}"
                for profile, name in (
                    ("described", problem),
                    ("published", f"{problem}-published"),
                ):
                    ours = _row(runs[name], dataset, column)
                    row |= {profile + end: ours[column + end] for end in ("", "_low", "_high")}
                    row[f"{profile}_difference"] = (
                        np.nan if printed == BEYOND else ours[column] / printed - 1
                    )
                row |= {"verdict": UNEXPLAINED, "switches": ""}
                if agrees(printed, row["described"]):
                    row["verdict"] = AGREES
                elif agrees(printed, row["published"]):
                    ablation = runs.get(f"{problem}-ablation")
                    row["verdict"] = SWITCHED
                    row["switches"] = " + ".join(_needed(problem, ablation, dataset, column))
                row["published_agrees"] = agrees(printed, row["published"])
                explained = row["verdict"] != UNEXPLAINED
                rows.append(row | nearness(runs, problem, dataset, column, printed, explained))
    return pd.DataFrame(rows)


def check_complete(results: Results) -> None:
    """Refuse a profile's run that lacks a cell of the paper's table."""
    problem = results.config["problem"]
    for column in TABLES.get(problem, ()):
        for dataset in column_of(problem, column):
            _row(results, dataset, column)


def _row(results: Results, dataset: str, column: str) -> dict[str, Any]:
    found = results.table[results.table["dataset"] == dataset]
    if len(found) != 1 or column not in found:
        name = results.manifest["name"]
        raise OpmaxError(
            f"The run {name} has no single {column} for {dataset}. Redo it with `opmax run {name}`."
        )
    return found.to_dict("records")[0]


def _needed(problem: str, ablation: Results | None, dataset: str, column: str) -> list[str]:
    """The fewest switches under which the cell agrees; without an ablation, all that apply."""
    applicable = [
        name
        for name, (axis, _) in SWITCHES.items()
        if (axis != "accounting" or problem == "iop") and ("." not in axis or dataset == "elec")
    ]
    enough, printed = [applicable], column_of(problem, column)[dataset]
    for row in ablation.table.to_dict("records") if ablation else []:
        on = [name for name in applicable if row.get(SWITCHES[name][0]) == SWITCHES[name][1]]
        if on and row["dataset"] == dataset and column in row and agrees(printed, row[column]):
            enough.append(on)
    return min(enough, key=len)
