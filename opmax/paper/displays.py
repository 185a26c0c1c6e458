"""The comparison, the claims and the readings, ready to display."""

import math
from typing import Any

import pandas as pd

from opmax.paper.comparison import AGREES, SWITCHED, UNEXPLAINED
from opmax.report.display import Display, Entry, amount, dataset_title, method_title, ratio
from opmax.report.tables import estimate

_TONES = {AGREES: "good", SWITCHED: "mixed", UNEXPLAINED: "bad", "holds": "good", "fails": "bad"}


def column_title(table: int, column: str) -> str:
    """A column's heading in the paper."""
    if column == "benefit":
        return "SIOP benefit" if table == 1 else "SEOP benefit"
    return f"vs {method_title(column.removeprefix('vs_'))}"


def tally(comparison: pd.DataFrame) -> str:
    """How many cells got each verdict."""
    count = comparison["verdict"].value_counts().reindex(list(_TONES), fill_value=0)
    return (
        f"Of the {len(comparison)} cells in Tables 1 and 2, {count[AGREES]} agree as the text "
        f"describes them, {count[SWITCHED]} more agree only under named switches, and "
        f"{count[UNEXPLAINED]} are unexplained."
    )


def comparison_tables(comparison: pd.DataFrame) -> list[Display]:
    """One table for each of the paper's."""
    headings = ["Column", "Data set", "Verdict", "Paper"]
    headings += ["Described", "Off by", "Published", "Off by"]
    note = 'A cell agrees if it is within 5%, or past 10 where the paper prints ">10x".'
    return [
        Display(
            f"Table {number}",
            headings,
            list(map(_cell_row, cells.to_dict("records"))),
            note,
            (0, 1, 2),
        )
        for number, cells in comparison.groupby("table")
    ]


def _cell_row(cell: dict[str, Any]) -> list[Entry]:
    is_ratio, printed = cell["column"] != "benefit", float(cell["paper"].replace(">10", "inf"))
    row = [column_title(cell["table"], cell["column"]), dataset_title(cell["dataset"])]
    verdict = Entry(cell["verdict"], cell["switches"], _TONES[cell["verdict"]])
    entries = [*map(Entry, row), verdict, Entry(ratio(printed) if is_ratio else amount(printed))]
    for profile in ("described", "published"):
        entries.append(
            estimate(cell[profile], cell[f"{profile}_low"], cell[f"{profile}_high"], is_ratio)
        )
        difference = cell[f"{profile}_difference"]
        entries.append(Entry("" if math.isnan(difference) else f"{difference:+.1%}"))
    return entries


def claims_table(claims: pd.DataFrame) -> Display:
    """The claims in words."""
    rows = [
        [
            Entry(claim),
            Entry(profile),
            Entry(verdict, tone=_TONES.get(verdict, "")),
            Entry(evidence),
        ]
        for claim, profile, verdict, evidence in claims.to_numpy()
    ]
    return Display(
        "The paper's claims", ["Claim", "Profile", "Verdict", "Evidence"], rows, words=(0, 1, 2, 3)
    )


def readings_table(readings: pd.DataFrame) -> Display:
    """For each reading and open column, the most networks that agree under any one setting."""
    best = readings.groupby(["reading", "table", "column"], sort=False)["agreeing"].max()
    columns = list(dict.fromkeys(key[1:] for key in best.index))

    def cell(count: int | None) -> Entry:
        return (
            Entry("n/a")
            if count is None
            else Entry(f"{count} of 4", tone="good" if count == 4 else "")
        )

    rows = [
        [Entry(name), *(cell(best.get((name, *column))) for column in columns)]
        for name in readings["reading"].unique()
    ]
    headings = [
        "Reading",
        *(f"Table {table}, {column_title(table, column)}" for table, column in columns),
    ]
    whole = readings["reading"][readings["adopted"]].unique()
    outcome = f"These explain one: {', '.join(whole)}." if len(whole) else "None does."
    note = f"Networks that agree, at best. A reading must explain a whole column. {outcome}"
    return Display("Further readings", headings, rows, note)
